// Random fields, with blank and undefined values among them, give one figure however they are written.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { documentOf, outline } from "../../helpers/html.js";
import { BLUE, CAR, flat } from "../../helpers/images.js";
import { built, WEBC } from "../../helpers/site.js";

const SEED = Number(process.env.SEED ?? 38);
const BLANKS = [undefined, null, "", " "];

const FIELDS = {
  caption: ["Parked", `<b>"A" & 'B'</b> {{ x }}`, 1984],
  captionHtml: ["By <b>me</b>"],
  className: ["wide", "a b"],
  imgClass: ["round"],
  slot: ["before"],
  width: [40, "60"],
  widths: [[30, 60], "20, 40", [{ media: "(max-width: 449px)", width: "20" }, { width: "", media: "" }, { width: 40 }]],
  sizes: ["50vw"],
  aspect: [1, "16/9", false],
  focus: ["left", { x: 1, y: 0 }],
  maxHeight: [20],
  densities: [[1], "1, 3"],
  formats: ["jpeg", ["png", "webp"]],
  priority: [true, false, "true"],
  link: [true, false, "/cars/"],
  lightbox: [true, false],
  placeholder: ["color"],
  darkSrc: ["/night.jpg"],
  preset: ["soft"],
  optional: [true, false],
  attributes: [{ img: { id: "car", loading: undefined } }],
};

/** A row cannot set these, so they are typed beside it. */
const HTML_ATTRIBUTES = { loading: ["eager", false], fetchpriority: ["low"], title: ["A title"], role: ["group"] };

const someOf = (choices) =>
  fc.record(
    Object.fromEntries(
      Object.entries(choices).map(([name, values]) => [
        name,
        fc.oneof(fc.constantFrom(...values), fc.constantFrom(...BLANKS)),
      ]),
    ),
    { requiredKeys: [] },
  );

const CASES = fc
  .sample(
    fc.record({
      source: fc.constantFrom(
        { src: "/car.jpg", alt: "A car" },
        { src: "/car.jpg", alt: "" },
        ...BLANKS.slice(0, 3).map((src) => ({ src, alt: "None", fallbackSrc: "/night.jpg" })),
      ),
      fields: someOf(FIELDS),
      html: someOf(HTML_ATTRIBUTES),
    }),
    { seed: SEED, numRuns: 40 },
  )
  .map(({ source, fields, html }) => ({ row: { ...source, ...fields }, html }));

const kebab = (name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
const named = (values, path) =>
  Object.keys(values)
    .map((name) => `, ${name}=${path}.${name}`)
    .join("");

/** A true flag is typed bare, as authors write it. */
const bound = (values, path) =>
  Object.entries(values)
    .map(([name, value]) => (value === true ? ` ${kebab(name)}` : ` :${kebab(name)}="${path}.${name}"`))
    .join("");

const withAttributes = (tag) => (each, path) =>
  `<${tag}${bound(each.row, `${path}.row`)}${bound(each.html, `${path}.html`)}></${tag}>`;
const withRow = (tag) => (each, path) =>
  `<${tag} @attributes="({ ...${path}.row, id: 7, sold: true })"${bound(each.html, `${path}.html`)}></${tag}>`;

const TEMPLATES = {
  "shortcode.njk": ({ row, html }, path) =>
    `{% respfigure ${(named(row, `${path}.row`) + named(html, `${path}.html`)).slice(2)} %}{% endrespfigure %}`,
  "shortcode-row.njk": ({ html }, path) =>
    `{% respfigure ${path}.row${named(html, `${path}.html`)} %}{% endrespfigure %}`,
  "component.webc": withAttributes("eleventy-figure"),
  "component-row.webc": withRow("eleventy-figure"),
  "wrapper.webc": withAttributes("my-figure"),
  "wrapper-row.webc": withRow("my-figure"),
};

/** WebC prints a `style` anew. */
const figuresOf = (page) =>
  page.all("figure").map((figure) => outline(figure).map((line) => line.replaceAll("; ", ";")));

for (const webc of WEBC)
  test(`the shortcode, the component, a wrapper and a data item agree, with ${webc} and seed ${SEED}`, async () => {
    const files = {
      "car.jpg": CAR,
      "night.jpg": await flat(BLUE).jpeg().toBuffer(),
      "_data/cases.js": `export default ${fc.stringify(CASES).replaceAll("__proto__:null,", "")};`,
      "_components/my-figure.webc": "<eleventy-figure @attributes></eleventy-figure>",
      "_includes/frame.webc": documentOf('\n<main @html="content"></main>\n'),
    };
    for (const [name, template] of Object.entries(TEMPLATES)) {
      const body = CASES.map((each, index) => template(each, `cases[${index}]`)).join("\n");
      files[`direct/${name}`] = body;
      files[`framed/${name}`] = `---\nlayout: frame.webc\n---\n${body}`;
    }
    const site = await built(files, { webc, options: { widths: [50], presets: { soft: { className: "soft" } } } });
    const expected = figuresOf(site.page("/direct/shortcode/"));
    assert.equal(expected.length, CASES.length);
    assert.ok(new Set(expected.map(String)).size > CASES.length * 0.8);
    for (const url of Object.keys(files).flatMap((name) => /^(direct|framed)\/[\w-]+/.exec(name)?.[0] ?? [])) {
      const figures = figuresOf(site.page(`/${url}/`));
      for (const [index, each] of CASES.entries())
        assert.deepEqual(
          figures[index],
          expected[index],
          `${url}: ${fc.stringify(each)}\n${figures[index]}\n${expected[index]}`,
        );
    }
  });
