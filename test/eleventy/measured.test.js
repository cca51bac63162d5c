import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { candidatesOf, documentOf, outline, parse, urlsOf } from "../helpers/html.js";
import { assertFilesMatch, fixture, flat, GREEN } from "../helpers/images.js";
import { download, freePort } from "../helpers/server.js";
import { built, Site, until, untilNoticed } from "../helpers/site.js";

/** As version 1 wrote it for this layout, with a picture in `main` and in its `figure` and `p`. */
const STORED = fixture("figure-measurements-1.json");
const CSS = "body{margin:0}figure{margin:0}main{max-width:720px;margin:auto;padding:0 16px}.wide{margin:0 -16px}";
const COLUMN = "(max-width: 752px) calc(100vw - 32px), 720px";

const PHOTO = await flat(GREEN, 2000, 500).jpeg().toBuffer();
const FILES = {
  "a.jpg": PHOTO,
  "_includes/page.njk": documentOf("<main>{{ content | safe }}</main>", CSS),
  "_data/layout.json": '"page.njk"',
  "figure-measurements.json": STORED,
};
const FAR_DOWN = `<p>${"Words. ".repeat(900)}</p>\n\n`;

const widthsOf = (img) => candidatesOf(img).map(({ descriptor }) => Number.parseInt(descriptor, 10));
const shapeOf = (img) => [img.attrs.sizes, widthsOf(img).join(), img.attrs.loading, img.attrs.fetchpriority];
const written = (site) =>
  site
    .list("_site/img")
    .map((name) => /-(\d+)-\w+(\.\w+)$/.exec(name).slice(1).join(""))
    .sort();

test("every way in gets its place's sizes, files and loading, and no other file is encoded", async () => {
  const ways = {
    "shortcode.njk": '{% respfigure "a.jpg", "A" %}{% endrespfigure %}',
    "liquid.liquid": '{% picture "a.jpg", "A" %}',
    "markdown.md": "![A](a.jpg)",
    "component.webc": '<eleventy-figure src="a.jpg" alt="A"></eleventy-figure>',
    "tag.html": '<eleventy-figure src="a.jpg" alt="A"></eleventy-figure>',
    "plain.html": '<p><img src="a.jpg" alt="A"></p>',
  };
  const pages = Object.entries(ways).flatMap(([name, text]) => [
    [name, text],
    [`low-${name}`, FAR_DOWN + text],
  ]);
  const options = { markdown: true, html: true, report: "report.html" };
  const site = await built({ ...FILES, ...Object.fromEntries(pages) }, { options, webc: true });
  for (const name of Object.keys(ways).map((file) => file.split(".")[0])) {
    const [high, low] = [site.page(`/${name}/`), site.page(`/low-${name}/`)];
    assert.deepEqual(shapeOf(high.one("img")), [COLUMN, "800,1280,1440", "eager", "high"], name);
    assert.deepEqual(shapeOf(low.one("img")), [`auto, ${COLUMN}`, "800,1280,1440", "lazy", undefined], name);
    assert.deepEqual([high.one("link").attrs.imagesrcset, low.all("link")], [high.one("source").attrs.srcset, []]);
    await assertFilesMatch(high, (url) => site.file(url));
  }
  assert.deepEqual(written(site), ["1280.jpg", "1280.webp", "1440.jpg", "1440.webp", "800.jpg", "800.webp"]);
  assert.equal(site.encoded, 6);
  assert.doesNotMatch(site.log, /Warning|not published/);
  assert.doesNotMatch(readFileSync(site.path("report.html"), "utf8"), /a-(400|1920)-/);
});

test("a measured picture is the one that an expert would have written", async () => {
  const site = await built({
    ...FILES,
    "index.njk": '{% picture "a.jpg", "A", widths=[500, 1000], placeholder="blur" %}',
  });
  const measured = site.page();
  site.remove("figure-measurements.json");
  site.write({
    "index.njk": `{% picture "a.jpg", "A", widths=[500, 1000], placeholder="blur", priority=true, sizes="${COLUMN}" %}`,
  });
  await site.build();
  assert.deepEqual(outline(measured), outline(site.page()));
});

test("what the author wrote wins, in a request, a preset or a selector, and the site's defaults give way", async () => {
  const picture = (fields) => `{% picture "a.jpg", "A", ${fields} %}`;
  const ALL = "400,800,1280,1920";
  const cases = {
    sizes: [picture('sizes="50vw"'), ["50vw", ALL, "eager", "high"]],
    auto: [picture('sizes="auto, 50vw"'), ["auto, 50vw", ALL, "lazy", "high"]],
    widths: [picture("widths=[400, 800, 1280, 1920]"), [COLUMN, ALL, "eager", "high"]],
    lazy: [picture('loading="lazy"'), [`auto, ${COLUMN}`, "800,1280,1440", "lazy", undefined]],
    plain: [picture("priority=false"), [`auto, ${COLUMN}`, "800,1280,1440", "lazy", undefined]],
    priority: [FAR_DOWN + picture("priority=true"), [COLUMN, "800,1280,1440", "eager", "high"]],
    eager: [FAR_DOWN + picture('loading="eager"'), [COLUMN, "800,1280,1440", "eager", undefined]],
    preset: [picture('preset="half"'), ["50vw", ALL, "lazy", undefined]],
    selector: ['<p><img class="half" src="a.jpg" alt="A"></p>', ["50vw", ALL, "lazy", undefined]],
    defaults: [picture('className=""'), [COLUMN, "800,1280,1440", "eager", "high"]],
    // Its markup is that of the one after it.
    twins: [
      picture('loading="lazy"').concat(picture('className=""')),
      [`auto, ${COLUMN}`, "800,1280,1440", "lazy", undefined],
    ],
  };
  const half = { sizes: "50vw", priority: false };
  const site = await built(
    { ...FILES, ...Object.fromEntries(Object.entries(cases).map(([name, [text]]) => [`${name}.njk`, text])) },
    { options: { html: true, sizes: "auto, 90vw", presets: { half }, selectors: { ".half": half } } },
  );
  for (const [name, [, expected]] of Object.entries(cases))
    assert.deepEqual(shapeOf(site.page(`/${name}/`).all("img")[0]), expected, name);
});

test("a place is known by the names that its layout depends on, and any other is left as it was", async () => {
  const figure = (name) => `{% respfigure "a.jpg", "A", className="${name}" %}{% endrespfigure %}`;
  const site = await built({
    ...FILES,
    "tagged.njk": figure("tag-owls post-17"),
    "wide.njk": figure("wide"),
    "aside.njk": `<aside>${figure("")}</aside>`,
    "styled.njk": '{% respfigure "a.jpg", "A", style="width:50%" %}{% endrespfigure %}',
    "painted.njk": '{% respfigure "a.jpg", "A", style="color:red;--order:3" %}{% endrespfigure %}',
  });
  for (const name of ["tagged", "painted"]) assert.equal(site.page(`/${name}/`).one("img").attrs.sizes, COLUMN);
  const others = () => ["wide", "aside", "styled"].map((name) => site.text(`/${name}/`));
  const withFile = others();
  await assertFilesMatch(site.page("/wide/"), (url) => site.file(url));
  site.remove("figure-measurements.json");
  await site.build();
  assert.deepEqual(withFile, others());
});

test("feeds, links and lightboxes keep URLs that exist, under a path prefix, and clean removes the rest", async () => {
  const files = {
    ...FILES,
    "b.jpg": await flat(GREEN, 2000, 400).jpeg().toBuffer(),
    "post.md": "---\ntags: post\n---\n![A](a.jpg)",
    "links.njk": '{% picture "b.jpg", "B", link=true %}{% picture "b.jpg", "B", lightbox=true %}',
    "feed.njk": `---\npermalink: feed.xml\nlayout: false\n---
      {% for post in collections.post %}{{ post.content | renderTransforms(post.data.page, "https://example.com/") | safe }}{% endfor %}`,
  };
  const imports = 'import rss from "@11ty/eleventy-plugin-rss";';
  const site = new Site(files, {
    options: { markdown: true, clean: true },
    imports,
    after: "eleventyConfig.addPlugin(rss);",
  });
  site.remove("figure-measurements.json");
  await site.build("--pathprefix=blog");
  const feed = site.text("/feed.xml");
  site.write({ "figure-measurements.json": STORED });
  await site.build("--pathprefix=blog");
  assert.equal(site.text("/feed.xml"), feed);
  assert.equal(widthsOf(site.page("/post/").one("img")).at(-1), 1440);
  const links = site
    .page("/links/")
    .all("a")
    .map(({ attrs }) => attrs.href);
  assert.deepEqual(
    links.map((href) => /-(\d+)-/.exec(href)[1]),
    ["1920", "2000"],
  );
  for (const url of [...links, ...[parse(feed), site.page("/post/"), site.page("/links/")].flatMap(urlsOf)])
    assert.ok(site.file(url.replace(/^(https:\/\/example\.com)?\/blog/, "")).length > 0);
  assert.deepEqual(
    site.list("_site/img").filter((name) => name.includes("/b-400-")),
    [],
  );
});

test("with lean and a theme, each picture of the pair gets the files that its screens take", async () => {
  const site = await built(
    { ...FILES, "b.jpg": PHOTO, "index.njk": '{% picture "a.jpg", "A", darkSrc="b.jpg" %}' },
    { imports: 'import { lean } from "eleventy-plugin-figure";', options: '{ ...lean, theme: { dark: ".dark" } }' },
  );
  assert.equal(site.page().all("picture").length, 2);
  for (const picture of site.page().all("picture")) {
    assert.deepEqual(picture.all("source").map(widthsOf), [[1260, 2160], [840, 1440], [800]]);
    assert.deepEqual(shapeOf(picture.one("img")), [COLUMN, "1280", "lazy", "high"]);
    for (const url of urlsOf(picture)) assert.ok(site.file(url).length > 0);
  }
});

test("each art direction gets the files for its own windows", async () => {
  const widths = '[{ media: "(max-width: 600px)", aspect: "4/1" }, { aspect: "8/1" }]';
  const site = new Site(
    { ...FILES, "index.njk": `{% picture "a.jpg", "A", widths=${widths} %}` },
    { options: { formats: "jpeg" } },
  );
  await site.build();
  assert.deepEqual([site.page().one("source"), site.page().one("img")].map(widthsOf), [
    [800, 1136],
    [800, 1440],
  ]);
});

test("a change to the style sheets gives one warning, with the command", async () => {
  const picture = '{% picture "a.jpg", "A" %}';
  const site = new Site(
    { ...FILES, "a.njk": picture, "b.njk": picture },
    { before: 'eleventyConfig.addPassthroughCopy("*.css");' },
  );
  const logWith = async (head, files = {}) => {
    site.write({ "_includes/page.njk": `<!doctype html>${head}<main>{{ content | safe }}</main>`, ...files });
    return (await site.build("--output=dist")).log;
  };
  const warnings = async (...change) => (await logWith(...change)).match(/Warning.*/g) ?? [];
  const link = '<link rel="stylesheet" href="/site.css?v=2">';
  assert.deepEqual(await warnings(`<style>${CSS}:root{--accent:#f00}</style>`), []);
  assert.deepEqual(await warnings(link, { "site.css": `/* Ours */\r\n${CSS.replaceAll("}", ";\r\n}\r\n")}` }), []);
  assert.match(await logWith(link.replace("site", "later")), /\[figure\] \/later\.css is not in the output.*--write/);
  for (const change of [
    [link, { "site.css": CSS.replace("720px", "1100px") }],
    [link, { "site.css": `@import "more.css";${CSS}`, "more.css": "main{width:100vw}" }],
    [`<style>${CSS}</style><style>img{width:100vw}</style>`],
    // No measured place is left.
    ["<style>.page{width:100vw}</style><div class=page>"],
  ]) {
    const found = await warnings(...change);
    assert.equal(found.length, 1, change[0]);
    assert.match(
      found[0],
      /figure-measurements\.json is out of date.* \/a\/ .*"npx eleventy-figure audit dist --write"/,
    );
  }
});

test("a damaged or newer file is an error that says what to do", async () => {
  const site = new Site({ ...FILES, "index.njk": '{% picture "a.jpg", "A" %}' });
  const text = STORED.toString();
  for (const [content, message] of [
    [
      "",
      /is damaged \(.*JSON.*\)\. Restore it from version control\. Or delete it, build, and run "npx eleventy-figure audit _site --write"/,
    ],
    [text.replace('"places"', '<<<<<<< HEAD\n"places"'), /is damaged/],
    ["[]", /is damaged \(it cannot be \[\]\)/],
    ['{ "version": 1 }', /is damaged \(places is missing\)/],
    [text.replace("720px", '720px\\" onload=\\"'), /is damaged \(width cannot be/],
    [text.replace(/"1": \d+/, '"1": "all"'), /is damaged \(priority cannot be "all"\)/],
    [text.replace('".wide"', '"[href"'), /is damaged/],
    ['{ "version": 2 }', /has version 2, and this release reads up to 1\. Upgrade/],
  ]) {
    site.write({ "figure-measurements.json": content });
    const log = await site.failure();
    assert.match(log, /figure-measurements\.json: The file .*\[invalid-measurements\]/);
    assert.match(log, message);
  }
  site.write({ "figure-measurements.json": `\uFEFF${text.replaceAll("\n", "\r\n")}` });
  await site.build();
  assert.equal(site.page().one("img").attrs.sizes, COLUMN);
});

test("the dev server serves measured files, and follows the file as it comes and goes", async (t) => {
  const site = new Site({ ...FILES, "index.njk": '{% picture "a.jpg", "A" %}' });
  const port = await freePort();
  const server = site.start("--serve", "--incremental", `--port=${port}`);
  t.after(() => server.child.kill("SIGKILL"));
  const shows = (sizes) =>
    until(
      () => /Server at/.test(server.log) && site.text().includes(` sizes="${sizes}"`),
      () => server.log,
    );
  await shows(COLUMN);
  await assertFilesMatch(site.page(), (url) => download(`http://localhost:${port}${url}`));
  await untilNoticed(server, () => site.write({ "index.njk": '{% picture "a.jpg", "B" %}' }));
  site.remove("figure-measurements.json");
  await shows("auto, 100vw");
  site.write({ "figure-measurements.json": STORED });
  await shows(COLUMN);
  assert.doesNotMatch(server.log, /Warning/);
});
