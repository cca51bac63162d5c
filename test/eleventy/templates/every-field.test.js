import assert from "node:assert/strict";
import { before, describe, test } from "node:test";
import { outline, parse, urlsOf } from "../../helpers/html.js";
import { assertCorners, assertFilesMatch, BLUE, CAR, flat, GREEN, RED, YELLOW } from "../../helpers/images.js";
import { built, LANGUAGES, WEBC } from "../../helpers/site.js";

const LAZY = "data-figure= decoding=async";
const TEXT = `<b :title="6*7">"A" & 'B'</b> {{ x }} {% y %} *z* | &amp;`;

const CASES = {
  defaults: {
    request: { src: "/car.jpg", alt: "A car", caption: "Parked" },
    expected: [
      "figure",
      "picture",
      "source height=600 sizes=auto, 100vw srcset=/img/car-400.webp 400w, /img/car-800.webp 800w, /img/car-900.webp 900w type=image/webp width=900",
      `img alt=A car ${LAZY} height=600 loading=lazy sizes=auto, 100vw src=/img/car-900.jpg srcset=/img/car-400.jpg 400w, /img/car-800.jpg 800w, /img/car-900.jpg 900w style=contain-intrinsic-size:900px 600px width=900`,
      'figcaption "Parked"',
    ],
  },
  legacy: {
    request: {
      src: "car.jpg",
      alt: "A red car",
      imgDir: "./images",
      caption: "A caption",
      className: "wide",
      widths: {
        one: { width: "320", media: "(max-width: 449px)" },
        two: { width: "550", media: "(min-width: 550px)" },
      },
    },
    expected: [
      "figure class=wide",
      "picture",
      "source height=213 media=(max-width: 449px) srcset=/img/car-320.webp 1x, /img/car-640.webp 2x type=image/webp width=320",
      "source height=213 media=(max-width: 449px) srcset=/img/car-320.jpg 1x, /img/car-640.jpg 2x type=image/jpeg width=320",
      "source height=367 media=(min-width: 550px) srcset=/img/car-550.webp 1x, /img/car-900.webp 1.64x type=image/webp width=550",
      "source height=367 media=(min-width: 550px) srcset=/img/car-550.jpg 1x, /img/car-900.jpg 1.64x type=image/jpeg width=550",
      "source height=213 srcset=/img/car-320.webp 1x, /img/car-640.webp 2x type=image/webp width=320",
      `img alt=A red car ${LAZY} height=213 loading=lazy src=/img/car-320.jpg srcset=/img/car-320.jpg 1x, /img/car-640.jpg 2x width=320`,
      'figcaption "A caption"',
    ],
  },
  directed: {
    request: {
      src: "/car.jpg",
      alt: "",
      caption: 1984,
      formats: "jpg",
      widths: [
        { media: "(prefers-color-scheme: dark)", src: "/night.jpg", width: 300, densities: [1] },
        { media: "(max-width: 599px)", width: 100, aspect: "1/2", focus: "right" },
        { widths: [200, 400], sizes: "50vw" },
      ],
    },
    expected: [
      "figure",
      "picture",
      "source height=200 media=(prefers-color-scheme: dark) srcset=/img/night-300.jpg type=image/jpeg width=300",
      "source height=200 media=(max-width: 599px) srcset=/img/car-100.jpg 1x, /img/car-200.jpg 2x type=image/jpeg width=100",
      "img alt= data-figure= data-figure-size=if(media((prefers-color-scheme: dark)): 300px 200px; media((max-width: 599px)): 100px 200px; else: 400px 267px) decoding=async height=267 loading=lazy sizes=50vw src=/img/car-400.jpg srcset=/img/car-200.jpg 200w, /img/car-400.jpg 400w width=400",
      'figcaption "1984"',
    ],
  },
  hero: {
    request: {
      src: "/car.jpg",
      alt: "Hero",
      caption: "Big",
      width: 600,
      aspect: "3:1",
      formats: "png, avif",
      priority: true,
      link: true,
      preset: "soft",
    },
    expected: [
      "figure class=soft",
      "a href=/img/car-900.png",
      "picture",
      "source height=200 srcset=/img/car-600.avif 1x, /img/car-900.avif 1.5x type=image/avif width=600",
      "img alt=Hero data-figure= fetchpriority=high height=200 loading=eager src=/img/car-600.png srcset=/img/car-600.png 1x, /img/car-900.png 1.5x width=600",
      'figcaption "Big"',
    ],
  },
  gallery: {
    request: {
      src: "/car.jpg",
      alt: "A",
      caption: "C",
      aspect: 1,
      maxHeight: 100,
      maxDensity: 1,
      formats: "jpg",
      imgClass: "a b",
      lightbox: true,
      attributes: { a: { class: "zoom" } },
    },
    expected: [
      "figure",
      "a class=zoom data-cropped=true data-pswp-height=600 data-pswp-srcset=/img/car-900.jpg 900w data-pswp-width=900 href=/img/car-900.jpg",
      "picture",
      "img alt=A class=a b data-figure=width decoding=async height=100 loading=lazy sizes=auto, (max-width: 100px) 100vw, 100px src=/img/car-100.jpg srcset=/img/car-100.jpg 100w style=contain-intrinsic-size:100px 100px width=100",
      'figcaption "C"',
    ],
  },
  screens: {
    request: {
      src: "/car.jpg",
      alt: "A",
      caption: "C",
      darkSrc: "/night.jpg",
      pixelRatio: 3,
      hdr: true,
      formats: "jpg",
      widths: [900],
      sizes: "9px",
      compactProfile: true,
    },
    expected: [
      "figure",
      "picture",
      "source height=133 media=(prefers-color-scheme: dark) sizes=9px srcset=/img/night-600.jpg 600w type=image/jpeg width=200",
      "img alt=A data-figure= data-figure-size=if(media((prefers-color-scheme: dark)): 200px 133px; else: 300px 200px) decoding=async height=200 loading=lazy sizes=9px src=/img/car-900.jpg srcset=/img/car-900.jpg 900w width=300",
      'figcaption "C"',
    ],
  },
  text: {
    request: {
      src: "/car.jpg",
      alt: TEXT,
      caption: TEXT,
      width: 50,
      densities: 1,
      formats: "webp",
      attributes: { figure: { title: TEXT }, img: { id: "i" } },
    },
    expected: [
      `figure title=${TEXT}`,
      "picture",
      `img alt=${TEXT} ${LAZY} height=33 id=i loading=lazy src=/img/car-50.webp width=50`,
      `figcaption "${TEXT}"`,
    ],
  },
};

const kebab = (name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
const quoted = (value) =>
  `"${(typeof value === "object" ? JSON.stringify(value) : String(value)).replace(/[&"<{]/g, (c) => `&#${c.charCodeAt(0)};`)}"`;
const each = (request, write, separator = " ") =>
  Object.entries(request)
    .map(([name, value]) => write(name, value))
    .join(separator);
const asAttributes = (request) => each(request, (name, value) => `${kebab(name)}=${quoted(value)}`);
const asImg = (request) =>
  each(request, (name, value) => `${/^(src|alt)$/.test(name) ? "" : "figure:"}${kebab(name)}=${quoted(value)}`);

/** By file name: the template for a case, given the path of its row in global data. */
const WAYS = {
  "object.njk": (row) => `{% respfigure ${row} %}{% endrespfigure %}`,
  "named.njk": (row, request) =>
    `{% respfigure ${each(request, (name) => `${name}=${row}.${name}`, ", ")} %}{% endrespfigure %}`,
  "liquid.liquid": (row) => `{% respfigure ${row} %}{% endrespfigure %}`,
  "pairs.liquid": (row, request) =>
    `{% respfigure ${each(request, (name) => `${name}: ${row}.${name}`, ", ")} %}{% endrespfigure %}`,
  "script.11ty.js": (row) => `export default function (data) { return this.respfigure("", data.${row}); }`,
  "spread.webc": (row) => `<eleventy-figure webc:for="row of [${row}]" @attributes="row"></eleventy-figure>`,
  "props.webc": (row, request) =>
    `<eleventy-figure ${each(request, (name) => `:@${kebab(name)}="${row}.${name}"`)}></eleventy-figure>`,
  "attributes.webc": (_, request) => `<eleventy-figure ${asAttributes(request)}></eleventy-figure>`,
  "table.md": (row) => `| Photo |\n| - |\n| {% respfigure ${row} %}{% endrespfigure %} |\n`,
  "image.md": (row) => `---\nrow: ${row.slice(5)}\n---\n![](/car.jpg)\n`,
  "tag.njk": (_, request) => `<eleventy-figure ${asAttributes(request)}></eleventy-figure>`,
  "block.hbs": (row) => `{{#respfigure ${row}}}{{/respfigure}}`,
  "hash.hbs": (row, request) => `{{#respfigure ${each(request, (name) => `${name}=${row}.${name}`)}}}{{/respfigure}}`,
  "vento.vto": (row) => `{{ respfigure ${row} }}{{ /respfigure }}`,
  "keys.vto": (row, request) =>
    `{{ respfigure { ${each(request, (name) => `${name}: ${row}.${name}`, ", ")} } }}{{ /respfigure }}`,
  // These languages have no shortcodes. Pug and Haml write `true` as priority="priority", and Haml drops an empty alt.
  "pug.pug": (_, request) =>
    `eleventy-figure(${each(request, (name, value) => `${kebab(name)}=${JSON.stringify(typeof value === "object" ? JSON.stringify(value) : value)}`)})`,
  "ejs.ejs": (_, request) => `<eleventy-figure ${asAttributes(request)}></eleventy-figure>`,
  "mustache.mustache": (_, request) => `<eleventy-figure ${asAttributes(request)}></eleventy-figure>`,
  "haml.haml": (row, request) =>
    `%eleventy-figure{ ${each(request, (name, value) => `${name}: ${typeof value === "object" ? `JSON.stringify(${row}.${name})` : `${row}.${name} || " "`}`, ", ")} }`,
  "img.html": (_, request) => `<img ${asImg(request)}>`,
};

/** Gives a Markdown image its row's fields as attributes, as markdown-it-attrs would. */
const ATTRIBUTES_FROM_ROW = `eleventyConfig.amendLibrary("md", (md) => md.core.ruler.after("inline", "row", ({ tokens, env }) => {
  if (!env.row) return;
  const [image] = tokens[1].children;
  image.attrs = Object.entries(env.bare[env.row]).map(([name, value]) =>
    [/^(src|alt)$/.test(name) ? name : "figure:" + name, typeof value === "object" ? JSON.stringify(value) : String(value)]);
}));`;

for (const webc of WEBC)
  describe(`one request gives the same elements and files in every syntax, with ${webc}`, () => {
    const presets = { soft: { className: "soft", effort: "fast" } };
    const rows = Object.fromEntries(
      Object.entries(CASES).map(([name, { request }]) => [name, { ...request, title: "Not ours", date: "2024" }]),
    );
    let site;
    let fromApi;

    before(async () => {
      const files = {
        "car.jpg": CAR,
        "images/car.jpg": CAR,
        "night.jpg": await flat(BLUE).jpeg().toBuffer(),
        "_data/rows.json": rows,
      };
      files["_data/bare.json"] = Object.fromEntries(
        Object.entries(CASES).map(([name, { request }]) => [name, request]),
      );
      for (const [name, { request }] of Object.entries(CASES)) {
        for (const [file, template] of Object.entries(WAYS))
          files[`${name}/${file}`] = template(`rows.${name}`, request);
      }
      site = await built(files, {
        webc,
        options: { presets, html: true, markdown: true },
        before: ATTRIBUTES_FROM_ROW,
        ...LANGUAGES,
      });
      fromApi = await site.script(`import { createFigures } from "eleventy-plugin-figure";
      const figures = createFigures(${JSON.stringify({ presets })});
      console.log(JSON.stringify(await Promise.all(${JSON.stringify(Object.values(rows))}.map((row) => figures.html(row)))));`);
    });

    for (const [index, [name, { expected }]] of Object.entries(CASES).entries()) {
      for (const file of Object.keys(WAYS)) {
        test(`${name}: ${file}`, () => {
          const figure = site.page(`/${name}/${file.split(".")[0]}/`).one("figure");
          assert.deepEqual(outline(figure), expected);
          assert.deepEqual(urlsOf(figure), urlsOf(parse(fromApi[index])));
        });
      }
      test(`${name}: createFigures, and the files`, async () => {
        const figure = parse(fromApi[index]).one("figure");
        assert.deepEqual(outline(figure), expected);
        await assertFilesMatch(figure, (url) => site.file(url));
      });
    }

    test("each direction shows its own picture and crop", async () => {
      const [night, crop, , whole] = urlsOf(site.page("/directed/object/")).map((url) => site.file(url));
      await assertCorners(night, [BLUE, BLUE, BLUE, BLUE]);
      await assertCorners(crop, [GREEN, GREEN, YELLOW, YELLOW]);
      await assertCorners(whole, [RED, GREEN, BLUE, YELLOW]);
    });

    test("each file is encoded once, however many pages ask", () => {
      assert.equal(site.encoded, site.list("_site/img").length);
      assert.doesNotMatch(site.log, /Warning/);
    });
  });
