import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { outline, parse, urlsOf } from "../../helpers/html.js";
import { assertFilesMatch, CAR } from "../../helpers/images.js";
import { built, Site } from "../../helpers/site.js";

const FIGURE = '{% respfigure "/car.jpg", "", width=50, link=true %}A <i>red</i> <b>car</b>{% endrespfigure %}';
const documentOf = (body, head = "") =>
  `<!doctype html>\n<html><head><meta charset="utf-8"><title>T</title>${head}</head><body>${body}</body></html>`;

describe("pathPrefix is applied exactly once", () => {
  const FEED =
    '{ outputPath: "/rss.xml", collection: { name: "post" }, metadata: { title: "T", base: "https://example.com/", author: { name: "A" } } }';
  const SETUPS = {
    "with no other plugin": {},
    "with HtmlBasePlugin first": {
      imports: 'import { HtmlBasePlugin } from "@11ty/eleventy";',
      before: "eleventyConfig.addPlugin(HtmlBasePlugin);",
    },
    "with the RSS plugin last": {
      imports: 'import { feedPlugin } from "@11ty/eleventy-plugin-rss";',
      after: `eleventyConfig.addPlugin(feedPlugin, ${FEED});`,
    },
  };
  for (const [name, setup] of Object.entries(SETUPS)) {
    test(name, async () => {
      const site = new Site(
        {
          "car.jpg": CAR,
          "post.md": `---\ntags: post\n---\n${FIGURE}\n\n![Markdown](/car.jpg)\n\n<img src="/car.jpg" alt="Plain">`,
          "index.njk": documentOf(
            '{% picture "/car.jpg", "Hero", priority=true %}<a href="{{ "/car.jpg" | figureUrl | url }}">x</a>',
            '<meta property="og:image" content="{{ "/car.jpg" | figureUrl }}"><style>a{background:url(/car.jpg?width=50)}</style>',
          ),
          "json.njk": "---\npermalink: feed.json\n---\n{{ collections.post[0].content | dump | safe }}",
        },
        { ...setup, options: { markdown: true, html: true, css: true, widths: [50, 60] } },
      );
      await site.build("--pathprefix=blog");
      for (const file of site.list("_site").filter((path) => !path.includes("/img/"))) {
        const prefixes = [...site.text(file.slice(5)).matchAll(/((?:\/blog)*)\/img\/car-/g)].map((match) => match[1]);
        assert.deepEqual([...new Set(prefixes)], ["/blog"], file);
      }
      await assertFilesMatch(site.page("/post/"), (url) => site.file(url.slice("/blog".length)));
    });
  }
});

test("figures survive beside eleventy-img's transform, which still handles other images", async () => {
  const files = { "car.jpg": CAR, "index.njk": `${FIGURE}<p><img src="/car.jpg" alt="Theirs"></p>` };
  const alone = await built(files);
  const site = await built(files, {
    imports: 'import { eleventyImageTransformPlugin } from "@11ty/eleventy-img";',
    before: 'eleventyConfig.addPlugin(eleventyImageTransformPlugin, { formats: ["png"] });',
  });
  assert.deepEqual(outline(site.page().one("figure")), outline(alone.page().one("figure")));
  assert.match(site.page().one("p").one("img").attrs.src, /-900\.png$/);
});

test("the style rule comes before the site's own, only on pages with a figure", async () => {
  const head = '<link rel="stylesheet" href="/site.css">';
  const site = await built({
    "car.jpg": CAR,
    "a.njk": documentOf(FIGURE + FIGURE, head),
    "b.njk": documentOf("<code>&lt;img data-figure ></code>", head),
  });
  assert.deepEqual(
    site
      .page("/a/")
      .one("head")
      .children.map(({ name }) => name),
    ["meta", "title", "style", "link"],
  );
  assert.equal(site.page("/b/").all("style").length, 0);
  const bytes = Buffer.byteLength(
    site
      .page("/a/")
      .all("style")
      .map(({ text }) => text)
      .join(""),
  );
  assert.ok(bytes < 700, `${bytes} bytes`);

  site.configure({ options: { styles: false } });
  await site.build();
  assert.equal(site.page("/a/").all("style").length, 0);
});

test("a priority figure is preloaded in its best format, under media queries that exclude each other", async () => {
  const widths = [
    { media: "screen and (max-width: 500px)", width: 50, densities: [1] },
    { media: "(max-width: 900px), print", widths: [60, 70] },
    { width: 80 },
  ];
  const site = await built(
    { "car.jpg": CAR, "index.njk": documentOf(`{% picture "car.jpg", "Hero", preset="hero" %}${FIGURE}`) },
    { options: { presets: { hero: { widths, priority: true } } } },
  );
  assert.deepEqual(site.page().one("head").all("link").flatMap(outline), [
    "link as=image fetchpriority=high href=/img/car-50.webp media=(max-width: 500px) rel=preload type=image/webp",
    "link as=image fetchpriority=high imagesizes=100vw imagesrcset=/img/car-60.webp 60w, /img/car-70.webp 70w media=(max-width: 900px) and (not (max-width: 500px)) rel=preload type=image/webp",
    "link as=image fetchpriority=high imagesrcset=/img/car-80.webp 1x, /img/car-160.webp 2x media=(not (max-width: 500px)) and (not (max-width: 900px)) rel=preload type=image/webp",
  ]);
});

test("minify keeps alt, srcset and the spaces between words, and passes over a page it cannot parse", async () => {
  const files = {
    "car.jpg": CAR,
    "a.njk": documentOf(`<!-- gone -->\n\n  ${FIGURE}`),
    "b.njk": "<p>I <3 u</p>\n\n<p>too</p>",
  };
  const [plain, site] = [await built(files), await built(files, { options: { minify: true } })];
  assert.doesNotMatch(site.text("/a/"), /\n|gone/);
  assert.deepEqual(site.page("/a/").one("img").attrs, plain.page("/a/").one("img").attrs);
  assert.equal(site.page("/a/").one("figcaption").text, "A red car");
  assert.equal(site.text("/b/"), files["b.njk"]);
  assert.match(site.log, /Warning: \.\/b\.njk: The page was written unminified/);
});

test("render gets the planned figure, and can reuse the default renderer and the escaper", async () => {
  const site = await built(
    {
      "car.jpg": CAR,
      "a.njk": '{% respfigure "car.jpg", "<x>", width=50 %}Hi{% endrespfigure %}',
      "b.webc": '<eleventy-figure src="car.jpg" alt="<x>" width="50">Hi</eleventy-figure>',
    },
    {
      webc: true,
      imports: 'import { escapeHtml, renderFigure } from "eleventy-plugin-figure";',
      options: `{ render: (figure) => '<div title="' + escapeHtml(figure.alt) + '" id="' + figure.files.webp[1].width + '">' + renderFigure(figure) + "</div>" }`,
    },
  );
  for (const page of [site.page("/a/"), site.page("/b/")]) {
    assert.deepEqual(page.one("div").attrs, { title: "<x>", id: "100" });
    assert.equal(page.one("div").one("figcaption").text, "Hi");
  }
});

test("urlPath, outputDir and filename decide where files go", async () => {
  const files = {
    "car.jpg": CAR,
    "index.njk": '{% picture "car.jpg", "Car", width=60, densities=1, formats="jpeg" %}',
  };
  const cases = [
    [
      { urlPath: "my pics", filename: "[name]/[width]x[height]" },
      "/my%20pics/car/60x40.jpg",
      "_site/my pics/car/60x40.jpg",
    ],
    [{ urlPath: "https://cdn.example/a", filename: "[name]" }, "https://cdn.example/a/car.jpg", "_site/a/car.jpg"],
    [
      '{ outputDir: "out", filename: ({ name, format }) => format + "_" + name }',
      "/img/jpeg_car.jpg",
      "out/jpeg_car.jpg",
    ],
  ];
  for (const [options, url, path] of cases) {
    const site = await built(files, { options });
    assert.deepEqual(urlsOf(site.page()), [url]);
    assert.deepEqual(
      [...site.list("_site"), ...site.list("out")].filter((file) => file.endsWith(".jpg")),
      [path],
    );
  }
  const clash = new Site(
    { "car.jpg": CAR, "index.njk": '{% picture "car.jpg", "Car" %}' },
    { options: { filename: "[name]" } },
  );
  assert.match(await clash.failure(), /Two different files would both be named \/img\/car\.webp\. Put \[hash\]/);
});

test("--dryrun and --to=json give the markup and write no image", async () => {
  const site = new Site({ "car.jpg": CAR, "index.njk": FIGURE });
  await site.build("--dryrun");
  assert.deepEqual([...site.list("_site"), ...site.list(".cache")], []);
  const [{ content }] = JSON.parse((await site.build("--to=json")).stdout);
  assert.equal(urlsOf(parse(content)).length, 4);
  assert.deepEqual([...site.list("_site"), ...site.list(".cache").filter((file) => file.endsWith(".variant"))], []);
});

test("a build ends with one summary line, which --quiet leaves out", async () => {
  const site = await built({ "car.jpg": CAR, "index.njk": FIGURE });
  assert.equal(site.log.match(/^\[figure\].*/gm).length, 1);
  assert.match(site.log, /^\[figure\] 1 image: 4 files encoded, 0 reused, \d\.\d kB$/m);
  assert.doesNotMatch((await site.build("--quiet")).log, /\[figure\]/);
});

test("art direction has the same size rules with a theme as without", async () => {
  const widths = '[{ media: "(max-width: 599px)", aspect: 1 }, { aspect: 3 }]';
  const files = {
    "car.jpg": CAR,
    "index.njk": documentOf(`{% picture "car.jpg", "", darkSrc="car.jpg", widths=${widths} %}`),
  };
  const site = await built(files, { options: { theme: { dark: ".dark" }, widths: [60] } });
  assert.match(
    site.page().all("style").at(-1).text,
    /@media \(max-width: 599px\) \{[^{]*\{ contain-intrinsic-size: 60px 60px/,
  );
});
