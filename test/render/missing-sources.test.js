import assert from "node:assert/strict";
import { test } from "node:test";
import { workshop } from "../helpers/figures.js";
import { outline, urlsOf } from "../helpers/html.js";
import { assertCorners, BLUE, CAR, flat } from "../helpers/images.js";
import { serve } from "../helpers/server.js";
import { built, Site } from "../helpers/site.js";

const FILES = { "car.jpg": CAR, "blank.jpg": await flat(BLUE).jpeg().toBuffer() };
const warningsIn = (log) => log.match(/Warning: .*/g) ?? [];

/** Each shows the rows, with these further fields. */
const PAGES = (name, value, attribute) => ({
  "njk.njk": `{% for row in rows %}{% respfigure row, ${name}=${JSON.stringify(value)} %}{% endrespfigure %}{% endfor %}`,
  "liquid.liquid": `{% for row in rows %}{% respfigure row, preset: "spare" %}{% endrespfigure %}{% endfor %}`,
  "webc.webc": `<eleventy-figure webc:for="row of rows" @attributes="row" ${attribute}></eleventy-figure>`,
  "img.njk": `{% for row in rows %}<img src="{{ row.src or '' }}" alt="{{ row.alt }}" figure:caption="{{ row.caption }}" figure:${attribute}>{% endfor %}`,
  "md.md": `{% for row in rows %}![{{ row.alt }}](<{{ row.src or '' }}?figure:preset=spare> "{{ row.caption }}")\n\n{% endfor %}`,
});

async function builtWith(context, name, value, attribute) {
  const server = await serve(context, ({ url }, response) =>
    url === "/page.jpg" ? response.end("<!doctype html><title>Gone</title>") : response.writeHead(404).end(),
  );
  const sources = [
    "/car.jpg",
    "",
    null,
    false,
    undefined,
    "/gone.jpg",
    `${server.url}/a.jpg`,
    `${server.url}/page.jpg`,
  ];
  const rows = sources.map((src, index) => ({ src, alt: `Alt ${index}`, caption: `No. ${index}` }));
  const pages = PAGES(name, value, attribute);
  const options = { html: true, markdown: true, widths: [40], aspect: 1, presets: { spare: { [name]: value } } };
  const site = await built({ ...FILES, ...pages, "_data/rows.json": rows }, { webc: true, options });
  // One for each page and each source that is gone, and none for an empty one.
  assert.equal(warningsIn(site.log).length, 5 * 3, site.log);
  assert.equal(server.requests.length, 2);
  return Object.assign(site, { pages: Object.keys(pages).map((file) => site.page(`/${file.split(".")[0]}/`)) });
}

test("optional writes nothing for a source that is empty, missing or cannot be downloaded", async (context) => {
  const site = await builtWith(context, "optional", true, "optional");
  for (const page of site.pages) assert.deepEqual([page.one("img").attrs.alt, page.text.trim()], ["Alt 0", "No. 0"]);
  assert.match(site.log, /njk\.njk: \/gone\.jpg: The image was not found\..* The figure is left out\./);
});

test("fallbackSrc is shown for them, with the same size, crop and text", async (context) => {
  const site = await builtWith(context, "fallbackSrc", "/blank.jpg", 'fallback-src="/blank.jpg"');
  for (const page of site.pages) {
    const figures = page.all("figure");
    assert.equal(figures.length, 8);
    for (const [index, figure] of figures.entries()) {
      const { src, alt, width, height } = figure.one("img").attrs;
      assert.deepEqual([alt, figure.text.trim(), width, height], [`Alt ${index}`, `No. ${index}`, "40", "40"]);
      await assertCorners(site.file(src), index === 0 ? undefined : [BLUE, BLUE, BLUE, BLUE]);
    }
  }
});

test("as the site's defaults, they need no alt, and leave an image for a script alone", async () => {
  const files = {
    ...FILES,
    "index.njk": `{% picture nothing %}{% picture "gone.jpg", imgDir="photos" %}<img id="zoom" src="">
      <p>{{ nothing | figureUrl }}</p>`,
  };
  const optional = await built(files, { options: { optional: true, html: true } });
  assert.deepEqual(outline(optional.page().one("body")), ["body", "img id=zoom src=", "p"]);
  const site = await built(files, { options: { optional: true, fallbackSrc: "blank.jpg", html: true, widths: [40] } });
  assert.deepEqual(
    site
      .page()
      .all("img")
      .map(({ attrs }) => [attrs.src.slice(0, 13), attrs.alt]),
    [
      ["/img/blank-40", ""],
      ["/img/blank-40", ""],
      ["", undefined],
    ],
  );
  await assertCorners(site.file(site.page().one("p").text), [BLUE, BLUE, BLUE, BLUE]);
});

test("a missing darkSrc or entry gives way to the figure's own source", async () => {
  const site = await built({
    ...FILES,
    "index.njk": `{% picture "car.jpg", "Car", optional=true, darkSrc="dark.jpg",
      widths=[{ media: "print", src: "tall.jpg", width: 20 }, { width: 40 }] %}`,
  });
  assert.equal(warningsIn(site.log).length, 2);
  assert.deepEqual(
    site
      .page()
      .all("source")
      .map(({ attrs }) => attrs.media),
    ["print", "print", undefined],
  );
  for (const url of urlsOf(site.page())) await assertCorners(site.file(url));
});

test("other faults are still errors", async () => {
  const log = await new Site({
    ...FILES,
    "cut.jpg": CAR.subarray(0, 900),
    "index.njk": `{% picture "cut.jpg", "", optional=true %}{% picture "car.jpg", optional=true %}
      {% picture "", "", optional=true, fallbackSrc="none.jpg" %}{% picture "../out.jpg", "", optional=true %}`,
  }).failure();
  for (const pattern of [
    /cut\.jpg.*damaged-image/,
    /car\.jpg.*missing-alt/,
    /none\.jpg.*not-found/,
    /out\.jpg.*outside-roots/,
  ])
    assert.match(log, pattern);
});

test("createFigures gives nothing for an optional figure, and a data item's own values are ignored", async () => {
  const { figures } = workshop();
  assert.equal(await figures.html({ src: null, optional: true }), "");
  assert.equal(await figures.data({ src: "", optional: true }), undefined);
  const row = { src: "/car.jpg", alt: "", width: 20, optional: "extras", fallbackSrc: { id: 7 } };
  const site = await built({ ...FILES, "_data/row.json": row, "index.njk": "{% picture row %}" });
  await assertCorners(site.file(site.page().one("img").attrs.src));
});
