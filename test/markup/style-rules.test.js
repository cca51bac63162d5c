import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { before, describe, test } from "node:test";
import { BROWSER, measureBoxes } from "../helpers/boxes.js";
import { imagesShown, inTab, NEEDS_BROWSER, serveFolder } from "../helpers/browser.js";
import { documentOf } from "../helpers/html.js";
import { flat, grainy, RED } from "../helpers/images.js";
import { built, REPO } from "../helpers/site.js";

const RESPONSIVE = "img{max-width:100%;height:auto}";

/** `.box` holds the image and some text. Rules that limit the image's width are also tried on a phone. */
const STYLES = {
  none: "",
  responsive: RESPONSIVE,
  "both sides auto": "img{width:auto;height:auto;max-width:100%}",
  "full width in a flex item": ".case{display:flex}img{width:100%}",
  "a reset that makes picture a block": "img,picture{display:block;max-width:100%}",
  "a height alone": "img{height:60px}",
  "a width alone": "img{width:100px}",
  "a largest height": "img{max-height:200px}",
  "largest width and height": "img{max-width:100%;max-height:150px}",
  cover: "img{width:100%;object-fit:cover}",
  "a square": "img{width:200px;height:auto;aspect-ratio:1;object-fit:cover}",
  "a grid column": "img,picture{display:block}.box{display:grid;grid-template-columns:100px 1250px}img{grid-column:2}",
  "a grid's children": ".box{display:grid;grid-template-columns:100px 1250px}.box>*{grid-column:2;margin-top:9px}",
  "a flex row": `.box{display:flex;gap:20px;align-items:center}${RESPONSIVE}`,
  "a flex column": `.box{display:flex;flex-direction:column;gap:20px;align-items:start}${RESPONSIVE}`,
  "fit-content": `.box{width:fit-content;margin:auto}${RESPONSIVE}`,
  table: `.box{display:table;margin:auto}${RESPONSIVE}`,
  float: `.box{float:right}${RESPONSIVE}`,
  "a frame": `img{box-sizing:border-box;padding:4px;border:1px solid}${RESPONSIVE}`,
  "utilities in a layer": `@layer base,utilities;@layer base{${RESPONSIVE}}@layer utilities{img{width:96px}}`,
};

/** Attributes of a plain image, and the rules under which a browser would show it larger than the files made for it. */
const AUTO_HEIGHT = Object.keys(STYLES).filter((name) => STYLES[name].includes("height:auto"));
const TAGS = [
  ['src="/a.jpg"'],
  ['src="/a.jpg" style="height:60px"'],
  ['src="/a.jpg" style="max-height:90px"'],
  // Browsers disagree on whether a plain image with a width in percent shrinks in a flex row.
  ['src="/a.jpg" width="50%"', BROWSER === "Firefox" ? ["a flex row"] : []],
  ['src="/a.jpg" width="50%" height="70"', BROWSER === "Firefox" ? ["a flex row"] : []],
  ['src="/a.jpg" width="300"', ["both sides auto", "full width in a flex item"]],
  ['src="/a.jpg" width="48" height="48"', ["both sides auto"]],
  ['src="/a.jpg" width="300px" height="200px"', ["both sides auto"]],
  ['src="/a.jpg" height="100"', AUTO_HEIGHT],
  ['src="/small.png"'],
  ['src="/logo.svg" style="height:60px"'],
  // Where a policy blocks that style, WebKit lets a plain SVG with no size overflow its grid column. Ours fits it.
  ['src="/shape.svg" style="height:60px"', BROWSER === "WebKit" ? ["a grid column"] : []],
];
const HTML_ONLY = [
  ['<img src="/small.png" srcset="/a.jpg 20x" alt="" LOADING>'],
  ['<img src="/a.jpg" srcset="/a.jpg 1200w" sizes="(max-width: 500px) 50vw, calc(200px + 100px)" alt="" LOADING>'],
  [
    '<picture><source media="(min-width: 1px)" srcset="/a.jpg"><img src="/a.jpg" height="40" alt="" LOADING></picture>',
    AUTO_HEIGHT,
  ],
];

/** A figure has the box of a plain image in a figure. */
const FIGURE_WAYS = {
  Nunjucks: (eager) => `{% respfigure "/a.jpg", "", priority=${eager} %}{% endrespfigure %}`,
  WebC: (eager) =>
    `{% renderTemplate "webc" %}<eleventy-figure src="/a.jpg" alt="" priority="${eager}"></eleventy-figure>{% endrenderTemplate %}`,
  tag: (eager) => `<eleventy-figure src="/a.jpg" alt="" priority="${eager}"></eleventy-figure>`,
  createFigures: (eager) => `{{ made[${Number(eager)}] | safe }}`,
};

const CASES = ["lazy", "eager"].flatMap((loading) => {
  const img = (attributes) => `<img ${attributes} alt="" loading="${loading}">`;
  const markdown = (attributes) => `{{ '![](/x){${attributes} loading="${loading}"}' | markdown | safe }}`;
  return [
    ...TAGS.flatMap(([attributes, except]) => [
      { name: `html, ${loading}: ${attributes}`, plain: img(attributes), except },
      {
        name: `Markdown, ${loading}: ${attributes}`,
        plain: img(attributes),
        ours: markdown(attributes.replace(/src="(.*?)"/, "")).replace("/x", /src="(.*?)"/.exec(attributes)[1]),
        except,
      },
    ]),
    ...HTML_ONLY.map(([html, except]) => ({
      name: `${loading}: ${html}`,
      plain: html.replace("LOADING", `loading="${loading}"`),
      except,
    })),
    ...Object.entries(FIGURE_WAYS).map(([way, write]) => ({
      name: `${way}, ${loading}`,
      plain: `<figure>\n<picture>\n${img('src="/a.jpg"')}\n</picture>\n</figure>`,
      ours: write(loading === "eager"),
      // Our max-width holds the figure to its column, where the plain one would overflow it.
      except: ["a grid column", "a grid's children"],
    })),
  ];
});

// The cases lie on top of each other, so that every lazy image is on screen.
const STACKED = "body{margin:0}.case{position:absolute;inset:0 0 auto}";
const bodyOf = (markups) =>
  markups
    .map((markup) => `<div class="case"><div class="box">${markup}<i>${"Some text. ".repeat(20)}</i></div></div>`)
    .join("");
const isNear = (a, b, tolerance = 1) => a.every((value, index) => Math.abs(value - b[index]) <= tolerance);
const svg = (attributes) =>
  `<svg xmlns="http://www.w3.org/2000/svg" ${attributes}><rect width="30" height="20"/></svg>`;
const IMAGES = {
  "a.jpg": await flat(RED, 1200, 800).jpeg().toBuffer(),
  "small.png": await flat(RED, 60, 40).png().toBuffer(),
  "logo.svg": svg('width="300" height="200"'),
  "shape.svg": svg('viewBox="0 0 30 20"'),
};

function setupFor(options) {
  return {
    webc: true,
    options: { html: true, markdown: true, effort: "fast", selectors: { ".plain img": { ignore: true } }, ...options },
    imports: `import markdownIt from "markdown-it"; import attrs from "markdown-it-attrs";
      import { RenderPlugin } from "@11ty/eleventy"; import { createFigures } from "eleventy-plugin-figure";`,
    after: `const md = markdownIt().use(attrs);
      eleventyConfig.setLibrary("md", md);
      eleventyConfig.addFilter("markdown", (text) => md.renderInline(text));
      eleventyConfig.addPlugin(RenderPlugin);
      eleventyConfig.addPassthroughCopy("*.{jpg,png,svg,css}");
      const figures = createFigures(${JSON.stringify({ effort: "fast", ...options })});
      eleventyConfig.addGlobalData("made", () => Promise.all([false, true].map((priority) => figures.html({ src: "a.jpg", alt: "", priority }))));`,
  };
}

/** One test for each style and screen: every case has the plain page's box, and moves no more than that one does. */
function compareWithPlain({ styles, cases, options, headers, pageOf, after = () => {} }) {
  const screens = styles.flatMap((style) =>
    (STYLES[style].includes("max-width:100%") ? [1400, 390] : [1400]).map((width) => ({
      style,
      width,
      id: styles.indexOf(style),
    })),
  );
  let results;
  before(async () => {
    const files = { ...IMAGES };
    for (const [id, style] of styles.entries()) {
      const link = `<link rel="stylesheet" href="/${id}.css">`;
      files[`${id}.css`] = STACKED + STYLES[style];
      files[`plain-${id}.njk`] = pageOf(link, `<div class="plain">${bodyOf(cases.map(({ plain }) => plain))}</div>`);
      files[`ours-${id}.njk`] = pageOf(link, `<div>${bodyOf(cases.map(({ plain, ours }) => ours ?? plain))}</div>`);
    }
    const site = await built(files, setupFor(options));
    after(site);
    const visits = screens.flatMap(({ id, width }) =>
      ["plain", "ours"].map((name) => ({ url: `/${name}-${id}/`, width })),
    );
    results = await measureBoxes(site, visits, headers);
  });

  for (const [index, { style, width }] of screens.entries()) {
    test(`${style}, at ${width} px`, () => {
      const [plain, ours] = results.slice(index * 2);
      const wrong = cases.flatMap(({ name, except = [] }, at) => {
        assert.match(ours.after[at].file, /\/img\//, name);
        assert.doesNotMatch(plain.after[at].file, /\/img\//, name);
        assert.ok(!ours.before[at].loaded, name);
        const [expected, waiting, shown] = [plain.after, ours.before, ours.after].map((boxes) => boxes[at].box);
        // Until an image loads, Firefox counts its border in its shape, and any browser trusts its attributes.
        const waitedRightly =
          isNear(waiting, expected, style === "a frame" ? 4 : 1) ||
          (name.includes('height="48"') && Math.abs(waiting[2] - waiting[3]) < 1);
        const isRight = except.includes(style) || (isNear(shown, expected) && waitedRightly);
        return isRight ? [] : [`${name}: ${waiting} and then ${shown}, not ${expected}`];
      });
      assert.deepEqual(wrong, []);
    });
  }
}

const whole = (link, body) => documentOf(body).replace("</head>", `${link}</head>`);
const FEW = ["both sides auto", "a height alone", "a grid column"];

describe("an image keeps the box of a plain one", NEEDS_BROWSER, () => {
  compareWithPlain({ styles: Object.keys(STYLES), cases: CASES, pageOf: whole });
});

describe("on a page with no doctype or head", NEEDS_BROWSER, () => {
  compareWithPlain({ styles: FEW, cases: CASES, pageOf: (link, body) => link + body });
});

describe("under default-src 'self', with styles: link", NEEDS_BROWSER, () => {
  compareWithPlain({
    styles: FEW,
    cases: CASES,
    options: { styles: "link" },
    headers: { "content-security-policy": "default-src 'self'" },
    pageOf: whole,
  });
});

/** What a router does: a page's body comes under the head of another, and only the site's own CSS is sure to be there. */
function underHeadOf(other) {
  return (site) => {
    const foreign = site.page(other).one("head").children;
    const ours = foreign.map(({ name, text, attrs }) =>
      name === "style"
        ? `<style>${text}</style>`
        : attrs.href?.startsWith("/img/") && attrs.rel === "stylesheet"
          ? `<link rel="stylesheet" href="${attrs.href}">`
          : "",
    );
    site.write({ "_site/figure.css": readFileSync(join(REPO, "components/figure.css")) });
    for (const file of site.list("_site").filter((name) => /^_site\/(ours-\d+\/)?index\.html$/.test(name))) {
      const [, link, body] = /(<link rel="stylesheet" href="\/\w+\.css">).*?(<body>.*)/s.exec(
        readFileSync(site.path(file), "utf8"),
      );
      site.write({ [file]: `<!doctype html>${ours.join("")}<link rel="stylesheet" href="/figure.css">${link}${body}` });
    }
  };
}

/** Other browsers need the rules that are written for each page. */
const READS_SIZES = { skip: NEEDS_BROWSER.skip || (BROWSER !== "Chromium" && `${BROWSER} lacks if()`) };

describe("under the head of a page with no figure, with figure.css", READS_SIZES, () => {
  const styles = ["none", "a reset that makes picture a block", "a flex row", "table", "a width alone", ...FEW];
  compareWithPlain({ styles, cases: CASES, pageOf: whole, after: underHeadOf("/plain-0/") });
});

describe("sizes that only the plugin decides", NEEDS_BROWSER, () => {
  const DIRECTED = [
    { media: "(max-width: 599px)", widths: [150, 300], aspect: "3/4" },
    { media: "(max-width: 999px)", widths: [250, 500], aspect: 1 },
    { widths: [450, 900], aspect: 3 },
  ];
  /** By screen width: each image's size. */
  const EXPECTED = {
    390: ["300x400", "300x400", "390x260", "390x260", "390x260", "200x100"],
    820: ["500x500", "500x500", "820x546", "820x546", "820x547", "200x100"],
    1600: ["900x300", "900x300", "1400x933", "1280x853", "1200x800", "200x100"],
  };
  const body = bodyOf([
    '{% picture "/a.jpg", "", widths=directed %}',
    '{% picture "/a.jpg", "", widths=directed, priority=true %}',
    '{% picture "/large.jpg", "", widths=[600, 1400] %}',
    '{% picture "/large.jpg", "" %}',
    '<img src="/a.jpg" alt="" width="1200" height="800">',
    '{% picture "/a.jpg", "", width=200, class="banner" %}',
  ]);

  for (const [styles, head] of [
    [true],
    ["link"],
    [true, "other"],
    ["link", "other"],
    [true, "bare"],
    [false, "bare"],
  ]) {
    const under = head ? `, under the ${head} page's head` : "";
    test(
      `each direction has its own, named widths the largest, and nothing overflows, with styles: ${styles}${under}`,
      head ? READS_SIZES : {},
      async () => {
        const css = `${STACKED}picture:not(.banner) img:not([height="800"]){width:auto}.banner img{height:100px}`;
        const site = await built(
          {
            ...IMAGES,
            "large.jpg": await flat(RED, 2400, 1600).jpeg().toBuffer(),
            "_data/directed.json": DIRECTED,
            "a.css": css,
            "bare.njk": documentOf(""),
            // Its image has the size of the first ones' fallback, and the same second source.
            "other.njk": documentOf(
              '{% picture "/a.jpg", "", widths=[directed[1], directed[2]] %}{% picture "/a.jpg", "", widths=[900], aspect=3 %}',
            ),
            "index.njk": whole('<link rel="stylesheet" href="/a.css">', body),
          },
          setupFor({ styles }),
        );
        if (head) underHeadOf(`/${head}/`)(site);
        const visits = Object.keys(EXPECTED).map((width) => ({ url: "/", width }));
        const policy = styles === "link" ? { "content-security-policy": "default-src 'self'" } : {};
        const results = await measureBoxes(site, visits, policy);
        for (const moment of ["before", "after"]) {
          const sizes = results.map((result) =>
            result[moment].map(({ box }) => box.slice(2).map(Math.round).join("x")),
          );
          assert.deepEqual(sizes, Object.values(EXPECTED), moment);
        }
      },
    );
  }
});

test(
  "an image map has the box of the plain image, whatever the site's sizes and the screen",
  NEEDS_BROWSER,
  async () => {
    const tags = `<!doctype html><img src="/a.jpg" usemap="#m" alt="" IGNORE><a href="/"><img src="/a.jpg" ismap alt="" IGNORE></a>
    <img src="/a.jpg" usemap="#m" width="900" alt="" IGNORE>`;
    const site = await built(
      {
        "a.jpg": await flat(RED, 1800, 100).jpeg().toBuffer(),
        "ours.html": tags.replaceAll("IGNORE", ""),
        "plain.html": tags.replaceAll("IGNORE", "figure:ignore"),
      },
      {
        options: { html: true, widths: [200], aspect: 1, lightbox: true, selectors: { img: { maxHeight: 20 } } },
        after: 'eleventyConfig.addPassthroughCopy("a.jpg");',
      },
    );
    const [ours, plain] = await measureBoxes(
      site,
      ["/ours/", "/plain/"].map((url) => ({ url, width: 700 })),
    );
    assert.deepEqual(
      ours.after.map(({ box }) => box),
      plain.after.map(({ box }) => box),
    );
    assert.equal(site.page("/ours/").all("a").length, 1);
  },
);

test("a wide image in content keeps its plain box, up to its largest file", NEEDS_BROWSER, async (context) => {
  const widths = [1300, 1600, 1920, 2400];
  const files = {
    "index.html": documentOf(widths.map((width) => `<p><img src="${width}.jpg" alt=""></p>`).join("")),
    "post.md": documentOf(`\n\n${widths.map((width) => `![](${width}.jpg)`).join("\n\n")}\n\n`),
  };
  for (const width of widths) files[`${width}.jpg`] = await grainy(width, 100).jpeg().toBuffer();
  const server = await serveFolder((await built(files, { options: { html: true, markdown: true } })).path("_site"));
  context.after(() => server.close());
  for (const url of ["/", "/post/"]) {
    const shown = await inTab({ width: 2560 }, async (tab) => {
      await tab.goto(server.origin + url);
      await imagesShown(tab);
      return tab.evaluate(() =>
        [...document.images].map((img) => [img.width, Number(/-(\d+)-/.exec(img.currentSrc)[1])]),
      );
    });
    assert.deepEqual(
      shown,
      [1300, 1600, 1920, 1920].map((width) => [width, width]),
    );
  }
});
