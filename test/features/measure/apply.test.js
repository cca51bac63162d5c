import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import CleanCSS from "clean-css";
import { transformSync } from "esbuild";
import { candidatesOf, documentOf, outline, parse, urlsOf } from "../../helpers/html.js";
import { assertFilesMatch, fixture, flat, GREEN } from "../../helpers/images.js";
import { download, freePort } from "../../helpers/server.js";
import { built, Site, until, untilNoticed } from "../../helpers/site.js";

/** As the audit wrote it for this layout, with a picture in `main` and in its `figure` and `p`. */
const STORED = fixture("figure-measurements-2.json");
const CSS = "body{margin:0}figure{margin:0}main{max-width:720px;margin:auto;padding:0 16px}.wide{margin:0 -16px}";
const COLUMN = "(max-width: 752px) calc(100vw - 32px), 720px";
const ALL = "400,800,1280,1920";

const PHOTO = await flat(GREEN, 2000, 500).jpeg().toBuffer();
const FILES = {
  "a.jpg": PHOTO,
  "_includes/page.njk": documentOf("<main>{{ content | safe }}</main>", CSS),
  "_data/layout.json": '"page.njk"',
  "figure-measurements.json": STORED,
};
const PICTURE = '{% picture "a.jpg", "A" %}';
const FAR_DOWN = `<p>${"Words. ".repeat(900)}</p>\n\n`;

const widthsOf = (img) => candidatesOf(img).map(({ descriptor }) => Number.parseInt(descriptor, 10));
const shapeOf = ({ attrs }) => [attrs.sizes, attrs.loading, attrs.fetchpriority];

test("every syntax gets its place's sizes and loading, and the files that it has unmeasured", async () => {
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
  const options = { markdown: true, html: true };
  const site = await built({ ...FILES, ...Object.fromEntries(pages) }, { options, webc: true });
  for (const name of Object.keys(ways).map((file) => file.split(".")[0])) {
    const [high, low] = [site.page(`/${name}/`), site.page(`/low-${name}/`)];
    assert.deepEqual(shapeOf(high.one("img")), [COLUMN, "eager", "high"], name);
    assert.deepEqual(shapeOf(low.one("img")), [`auto, ${COLUMN}`, "lazy", undefined], name);
    assert.deepEqual([high.one("link").attrs.imagesrcset, low.all("link")], [high.one("source").attrs.srcset, []]);
    await assertFilesMatch(high, (url) => site.file(url));
  }
  assert.equal(widthsOf(site.page("/shortcode/").one("source")).join(), ALL);
  assert.doesNotMatch(site.log, /Warning|not published|measuring/);
  const files = site.list("_site/img");
  for (const name of ["figure-measurements.json", "_site"]) site.remove(name);
  assert.equal((await site.build()).encoded, 0);
  assert.deepEqual(site.list("_site/img"), files);
});

test("a measured picture is the one that an expert would have written", async () => {
  const site = await built({
    ...FILES,
    "index.njk": '{% picture "a.jpg", "A", widths=[500, 1000], placeholder="blur" %}',
  });
  // Only a picture that was rendered with `auto` has this, and the page's rules give the other the same.
  const measured = parse(site.text().replace('style="contain-intrinsic-size:1000px 250px;', 'style="'));
  site.remove("figure-measurements.json");
  site.write({
    "index.njk": `{% picture "a.jpg", "A", widths=[500, 1000], placeholder="blur", priority=true, sizes="${COLUMN}" %}`,
  });
  await site.build();
  assert.deepEqual(outline(measured), outline(site.page()));
});

test("what the author wrote wins, in a request, a preset or a selector, and the site's defaults give way", async () => {
  const picture = (fields) => `{% picture "a.jpg", "A", ${fields} %}`;
  const cases = {
    sizes: [picture('sizes="50vw"'), ["50vw", "eager", "high"]],
    auto: [picture('sizes="auto, 50vw"'), ["auto, 50vw", "lazy", "high"]],
    widths: [picture("widths=[400, 800, 1280, 1920]"), [COLUMN, "eager", "high"]],
    lazy: [picture('loading="lazy"'), [`auto, ${COLUMN}`, "lazy", undefined]],
    plain: [picture("priority=false"), [`auto, ${COLUMN}`, "lazy", undefined]],
    priority: [FAR_DOWN + picture("priority=true"), [COLUMN, "eager", "high"]],
    eager: [FAR_DOWN + picture('loading="eager"'), [COLUMN, "eager", undefined]],
    preset: [picture('preset="half"'), ["50vw", "lazy", undefined]],
    selector: ['<p><img class="half" src="a.jpg" alt="A"></p>', ["50vw", "lazy", undefined]],
    defaults: [picture('className=""'), [COLUMN, "eager", "high"]],
    // Its markup is that of the one after it.
    twins: [picture('loading="lazy"').concat(picture('className=""')), [`auto, ${COLUMN}`, "lazy", undefined]],
  };
  const half = { sizes: "50vw", priority: false };
  const site = await built(
    { ...FILES, ...Object.fromEntries(Object.entries(cases).map(([name, [text]]) => [`${name}.njk`, text])) },
    { options: { html: true, sizes: "auto, 90vw", presets: { half }, selectors: { ".half": half } } },
  );
  for (const [name, [, expected]] of Object.entries(cases))
    assert.deepEqual(shapeOf(site.page(`/${name}/`).all("img")[0]), expected, name);
});

test("a picture that the site's own transform has given sizes or loading keeps them", async () => {
  const site = await built(
    { ...FILES, "sized.njk": PICTURE, "eager.njk": FAR_DOWN + PICTURE },
    {
      after: `eleventyConfig.addTransform("own", function (html) {
        return this.page.url === "/sized/" ? html.replaceAll("auto, 100vw", "50vw") : html.replace('"lazy"', '"eager"');
      });`,
    },
  );
  assert.deepEqual(shapeOf(site.page("/sized/").one("img")), ["50vw", "eager", "high"]);
  assert.deepEqual(shapeOf(site.page("/eager/").one("img")), [COLUMN, "eager", undefined]);
});

/** Builds a page for each `[css, body, head]`, and gives the attributes of its last picture. */
async function shapesWith(cases, stored = STORED) {
  const pages = Object.entries(cases).flatMap(([name, [css, body = `<main>${PICTURE}</main>`, head = ""]]) => [
    [`${name}.njk`, `<!doctype html>${head}<link rel="stylesheet" href="/${name}.css">${body}`],
    [`${name}.css`, css],
  ]);
  const files = { "a.jpg": PHOTO, "figure-measurements.json": stored, "more.css": "main{width:100vw}" };
  const site = await built(
    { ...files, ...Object.fromEntries(pages) },
    { before: 'eleventyConfig.addPassthroughCopy("*.css");' },
  );
  assert.doesNotMatch(site.log, /Warning/);
  const shapes = Object.keys(cases).map((name) => [name, shapeOf(site.page(`/${name}/`).all("img").at(-1))]);
  return { site, shapes: Object.fromEntries(shapes) };
}
const each = (cases, shape) => Object.fromEntries(Object.keys(cases).map((name) => [name, shape]));

test("an edit that leaves the box alone changes nothing", async () => {
  const spelt = `/* Ours */\r\nBODY , figure { margin : 0px 0px }\r\n
    main { margin-left: auto; margin-right: auto; padding: 2em 16.0px 1em; max-width: calc(700px + 20px); }`;
  const cases = {
    colour: [`${CSS}:root{--accent:#f00}main{color:var(--accent);border:1px solid var(--accent)}a:hover{padding:1px}`],
    type: [`${CSS}body{font:18px/1.5 serif}main{margin-top:3em}`],
    utility: [`${CSS}.table{display:table}`],
    spelt: [spelt],
    marked: [`\uFEFF${CSS}`],
    esbuild: [transformSync(spelt, { loader: "css", minify: true }).code],
    "clean-css": [new CleanCSS({ level: 2 }).minify(spelt).styles],
    nested: ["body{margin:0;& main{max-width:720px;margin:auto;padding:0 16px}}"],
    layered: [`@layer base,site;@layer site{${CSS}}@layer base{main{max-width:none}}`],
    print: [`${CSS}@media print{main{max-width:none}}`],
    slug: [CSS, `<body class="post-17"><main class="tag-owls" style="color:red;--order:3">${PICTURE}</main>`],
    logo: [CSS, `<header>{% picture "a.jpg", "Logo", width=32 %}</header><main>${PICTURE}</main>`],
    fonts: [CSS, undefined, '<link rel="stylesheet" href="https://fonts.googleapis.com/css2?family=Inter">'],
  };
  const { site, shapes } = await shapesWith(cases);
  assert.deepEqual(shapes, each(cases, [COLUMN, "eager", "high"]));
  assert.equal(site.page("/logo/").all("img")[0].attrs.loading, "lazy");
});

test("after an edit that may change the box, a picture has the default sizes and keeps its priority", async () => {
  const wider = (condition) => [`${CSS}${condition}{main{max-width:none}}`];
  const measurable = {
    widened: [CSS.replace("720px", "1100px")],
    variable: [`:root{--column:1100px}${CSS.replace("720px", "var(--column)")}`],
    imported: [`@import "more.css";${CSS}`],
    inline: [CSS, `<main style="max-width:none">${PICTURE}</main>`],
    class: [CSS, `<main class="wide">${PICTURE}</main>`],
    has: [`${CSS}main:has(table){max-width:none}`, `<main>${PICTURE}<table></table></main>`],
    important: [`@layer base{main{max-width:none!important}}${CSS}`],
    breakpoint: wider("@media (min-width:1200px)"),
    deferred: [CSS, undefined, `<link rel="stylesheet" href="/more.css" media="print" onload="this.media='all'">`],
  };
  const cases = {
    ...measurable,
    portrait: wider("@media (orientation:portrait)"),
    height: wider("@media (min-height:1000px)"),
    touch: wider("@media (hover:none)"),
    motion: wider("@media (prefers-reduced-motion:no-preference)"),
    target: [`${CSS}main:target{max-width:none}`],
    unfocused: [`${CSS}main:not(:focus-within){max-width:none}`],
    animated: [`${CSS}@keyframes grow{to{max-width:none}}main{animation:grow 1s both}`],
    remote: [CSS, undefined, '<link rel="stylesheet" href="https://cdn.example/remote.css">'],
    broken: [`${CSS}main{max-width:none`],
  };
  const { site, shapes } = await shapesWith(cases);
  assert.deepEqual(shapes, each(cases, ["100vw", "eager", "high"]));
  const count = Object.keys(measurable).length;
  assert.match(
    site.log,
    new RegExp(`\\] ${count} pictures would gain from a new measuring: npx eleventy-figure audit _site --write`),
  );
  assert.equal(site.page("/widened/").all("link").at(-1).attrs.imagesizes, "100vw");
});

test("a page that matches no measurement gives priority to its first large picture, if that is near the top", async () => {
  const icon = '{% picture "a.jpg", "Icon", width=100 %}';
  const { shapes } = await shapesWith({
    opens: [CSS, `<section>${icon}${PICTURE}</section>`],
    second: [CSS, `<section>${PICTURE}${PICTURE}</section>`],
    low: [CSS, `<section>${FAR_DOWN}${PICTURE}</section>`],
    chosen: [CSS, `<section>{% picture "a.jpg", "B", width=100, priority=true %}${PICTURE}</section>`],
  });
  const lazy = ["auto, 100vw", "lazy", undefined];
  assert.deepEqual(shapes, { opens: ["100vw", "eager", "high"], second: lazy, low: lazy, chosen: lazy });
});

test("a style sheet that is written last is checked too, before and after the site's own handlers", async () => {
  const site = new Site(
    {
      ...FILES,
      "_includes/page.njk": '<!doctype html><link rel="stylesheet" href="/site.css"><main>{{ content | safe }}</main>',
      "index.njk": PICTURE,
    },
    {
      imports: 'import { readFileSync, writeFileSync } from "node:fs";',
      after: `eleventyConfig.on("eleventy.after", ({ results }) => {
        writeFileSync("seen.json", JSON.stringify([results[0].content, readFileSync("_site/index.html", "utf8")]));
        if (process.env.CSS) writeFileSync("_site/site.css", process.env.CSS);
      });`,
    },
  );
  const sizesAfter = async (css) => {
    site.env = { CSS: css };
    await site.build();
    return [
      site.page().one("img").attrs.sizes,
      site
        .page()
        .all("link")
        .slice(1)
        .map(({ attrs }) => attrs.imagesizes),
    ];
  };
  assert.match((await site.build()).log, /\/site\.css is not in the output/);
  assert.deepEqual(await sizesAfter(CSS), [COLUMN, [COLUMN]]);
  assert.deepEqual(await sizesAfter(CSS.replace("720px", "1100px")), ["100vw", ["100vw"]]);
  const seen = JSON.parse(readFileSync(site.path("seen.json"), "utf8"));
  assert.deepEqual(
    seen.map((html) => parse(html).one("img").attrs.fetchpriority),
    ["high", "high"],
  );
});

test("a file from 1.3.0 still gives its priorities", async () => {
  const old = JSON.parse(fixture("figure-measurements-1.json"));
  const { width, styles } = old.places["main > picture > img"];
  Object.assign(old.places, {
    "header > picture > img:fixed": { width, styles, eager: { 1: 750 } },
    'body.home > div.hero[data-kind="a > b"]{max-width:40em} > a.link > picture > img': {
      width,
      styles,
      priority: { 2: 4000 },
    },
  });
  const text = `<p>${"Words. ".repeat(400)}</p>`;
  const logo = '<header>{% picture "a.jpg", "Logo", width=400 %}</header>';
  const { site, shapes } = await shapesWith(
    {
      post: [CSS],
      low: [CSS, `<main>${FAR_DOWN}${PICTURE}</main>`],
      home: [CSS, `<body class="home">${logo}${text}<div class="hero"><a class="link" href="/">${PICTURE}</a></div>`],
      plain: [CSS, logo],
    },
    old,
  );
  const [high, lazy] = [
    ["100vw", "eager", "high"],
    ["auto, 100vw", "lazy", undefined],
  ];
  assert.deepEqual(shapes, { post: high, low: lazy, home: high, plain: [undefined, "lazy", undefined] });
  assert.match(site.log, /3 pictures would gain from a new measuring/);
});

test("feeds, links and lightboxes keep URLs that exist, under a path prefix", async () => {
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
  assert.equal(site.page("/post/").one("img").attrs.sizes, COLUMN);
  assert.equal(site.page("/post/").one("link").attrs.imagesrcset, site.page("/post/").one("source").attrs.srcset);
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
});

test("with lean and a theme, each picture of the pair gets the sizes, and stays lazy", async () => {
  const site = await built(
    { ...FILES, "b.jpg": PHOTO, "index.njk": '{% picture "a.jpg", "A", darkSrc="b.jpg" %}' },
    { imports: 'import { lean } from "eleventy-plugin-figure";', options: '{ ...lean, theme: { dark: ".dark" } }' },
  );
  assert.equal(site.page().all("picture").length, 2);
  for (const picture of site.page().all("picture")) {
    for (const { attrs } of picture.all("source")) assert.equal(attrs.sizes, `auto, ${COLUMN}`);
    assert.deepEqual(shapeOf(picture.one("img")), [`auto, ${COLUMN}`, "lazy", "high"]);
    for (const url of urlsOf(picture)) assert.ok(site.file(url).length > 0);
  }
});

test("each art direction gets the sizes for its own width", async () => {
  const widths = '[{ media: "(max-width: 600px)", aspect: "4/1", widths: [250, 500] }, { aspect: "8/1" }]';
  const site = await built(
    { ...FILES, "index.njk": `{% picture "a.jpg", "A", widths=${widths} %}` },
    { options: { formats: "jpeg" } },
  );
  assert.deepEqual(
    [site.page().one("source").attrs.sizes, site.page().one("img").attrs.sizes],
    ["(max-width: 532px) calc(100vw - 32px), 500px", COLUMN],
  );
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
    ["[]", /is damaged/],
    ['{ "version": 1 }', /is damaged \(at "places"/],
    [text.replace("720px", '720px\\" onload=\\"'), /is damaged \(at "width"/],
    [text.replace(/"1": \d+/, '"1": "all"'), /is damaged \(at "1".*"all"/],
    ['{ "version": 3 }', /has version 3, and this release reads up to 2\. Upgrade/],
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

test("the dev server follows the file as it comes and goes, and a style sheet as it changes", async (t) => {
  const layout = '<!doctype html><link rel="stylesheet" href="/site.css"><main>{{ content | safe }}</main>';
  const site = new Site(
    { ...FILES, "_includes/page.njk": layout, "site.css": CSS, "index.njk": PICTURE },
    { before: 'eleventyConfig.addPassthroughCopy("site.css");' },
  );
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
  site.write({ "site.css": CSS.replace("720px", "1100px") });
  await shows("100vw");
  assert.doesNotMatch(server.log, /Warning/);
});
