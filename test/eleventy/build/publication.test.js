import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { documentOf, urlsOf } from "../../helpers/html.js";
import { assertFilesMatch, CAR, grainy } from "../../helpers/images.js";
import { built, Site } from "../../helpers/site.js";
import { rottenPng } from "../../helpers/unusual-images.js";

const SLOW = await grainy(2400, 1600).jpeg().toBuffer();
const PICTURE = '{% picture "/slow.jpg", "Slow" %}';
const FS = 'import fs from "node:fs";';
const counting = (event) =>
  `eleventyConfig.on("${event}", () => console.log("Found", fs.existsSync("_site/img") ? fs.readdirSync("_site/img").length : 0));`;

describe("every file exists before an after-handler starts", () => {
  const SETUPS = {
    "added before the plugin": { before: counting("eleventy.after") },
    "added after it": { after: counting("eleventy.after") },
    "under its old name": { before: counting("afterBuild") },
    "in sequential mode": { before: `eleventyConfig.setEventEmitterMode("sequential"); ${counting("eleventy.after")}` },
    "with a transform, which needs the main thread": {
      before: counting("eleventy.after"),
      options: "{ transform: (image) => image.greyscale() }",
    },
  };
  for (const [name, setup] of Object.entries(SETUPS)) {
    test(name, async () => {
      const site = await built({ "slow.jpg": SLOW, "index.njk": PICTURE }, { ...setup, imports: FS });
      assert.match(site.log, /^Found 8$/m);
    });
  }

  test("when only a copied style sheet asks for it", async () => {
    const site = await built(
      { "slow.jpg": SLOW, "a.css": "a { background: url(slow.jpg?width=2000) }" },
      {
        imports: FS,
        options: { css: true },
        before: `${counting("eleventy.after")} eleventyConfig.addPassthroughCopy("a.css");`,
      },
    );
    assert.match(site.log, /^Found 1$/m);
  });

  for (const place of ["before", "after"]) {
    test(`the Vite plugin, added ${place}, bundles them all`, async () => {
      const site = await built(
        { "slow.jpg": SLOW, "index.njk": documentOf(PICTURE) },
        {
          imports: 'import vite from "@11ty/eleventy-plugin-vite";',
          [place]: "eleventyConfig.addPlugin(vite, { viteOptions: { build: { assetsInlineLimit: 0 } } });",
        },
      );
      assert.equal(urlsOf(site.page()).filter((url) => url.startsWith("/assets/")).length, 8);
      await assertFilesMatch(site.page(), (url) => site.file(url));
    });
  }
});

test("no after-handler runs for a site whose images failed", async () => {
  const site = new Site(
    { "slow.jpg": await rottenPng(1), "index.njk": PICTURE },
    { imports: FS, before: counting("eleventy.after") },
  );
  assert.doesNotMatch(await site.failure(), /Found/);
});

test("an image that an after-handler asks for is written too", async () => {
  const before = `eleventyConfig.on("eleventy.after", async () => {
    await new Promise((resolve) => setTimeout(resolve, 50));
    eleventyConfig.getFilter("figureUrl")("/slow.jpg");
  });`;
  assert.equal((await built({ "slow.jpg": SLOW }, { before })).list("_site/img").length, 1);
});

describe("only what a written output shows is published", () => {
  const draft = (body, tags = "draft") => `---\npermalink: false\ntags: ${tags}\n---\n${body}`;
  const picture = (name) => `{% picture "/${name}.jpg", "" %}`;
  const FILES = {
    "markdown.md": draft("![](/markdown.jpg) ![](/shared.jpg)"),
    "shortcode.njk": draft(`${picture("shortcode")} {{ "/url.jpg" | figureUrl }}`),
    "computed.njk": `---\npermalink: false\neleventyComputed:\n  card: '{{ "/computed.jpg" | figureUrl }}'\n---`,
    "listed.md": draft("![](/listed.jpg)", "listed"),
    "fed.md": draft("![](/fed.jpg)", "fed"),
    "encoded.md": draft("![](/encoded.jpg)", "encoded"),
    "index.njk": `{% set unused %}${picture("unused")}{% endset %}${picture("shared")}{{ collections.listed[0].content | safe }}
      {{ collections.encoded[0].content | urlencode }} {% html %}${picture("bundled")}{% endhtml %}{% getBundleFileUrl "html" %}`,
    "feed.njk": `---\npermalink: feed.json\n---\n{{ collections.fed[0].content | dump | replace("/", "\\\\/") | safe }}`,
    "locked.njk": picture("locked"),
  };
  const SHOWN = ["bundled", "encoded", "fed", "listed", "locked", "shared"];
  const HIDDEN = ["markdown", "shortcode", "url", "computed", "unused"];
  const after = `eleventyConfig.addBundle("html", { toFileDirectory: "FOLDER" });
    eleventyConfig.addTransform("lock", function (html) { return this.page.url === "/locked/" ? btoa(html) : html; });`;
  const OPTIONS = {
    "with the usual names": "",
    "with names that differ only by folder": 'filename: "[name]/[width]"',
    "with an image service": 'cdn: "netlify"',
    "with a service that hides the name": 'cdn: ({ src }) => "/i/" + Buffer.from(src).toString("hex")',
  };

  for (const [index, [name, options]] of Object.entries(OPTIONS).entries()) {
    test(name, async () => {
      const images = Object.fromEntries([...SHOWN, ...HIDDEN].map((image) => [`${image}.jpg`, CAR]));
      // The bundle plugin remembers the folders that it has made, for as long as its process runs.
      const folder = `bundle-${index}`;
      const site = new Site(
        { ...images, ...FILES },
        { after: after.replace("FOLDER", folder), options: `{ markdown: true, widths: [50], ${options} }` },
      );
      for (const run of ["cold", "warm"]) {
        assert.match((await site.build()).log, /; 5 not published, as no written output shows them$/m);
        const published = site.list("_site/img").map((path) => /img\/([a-z]+)/.exec(path)[1]);
        assert.deepEqual([...new Set(published)], SHOWN, run);
      }
    });
  }
});

test("a page whose content a filter has encoded gets a warning, and a draft gets none", async () => {
  const picture = '{% picture "/car.jpg", "", width=WIDTH %}';
  const site = await built(
    {
      "car.jpg": CAR,
      "_includes/locked.njk": "{{ content | encode }}",
      "secret.njk": `---\nlayout: locked.njk\n---\n${picture.replace("WIDTH", 10)}${picture.replace("WIDTH", 30)}`,
      "draft.njk": `---\npermalink: false\n---\n${picture.replace("WIDTH", 50)}`,
    },
    { before: 'eleventyConfig.addFilter("encode", btoa);' },
  );
  const warnings = site.log.match(/Warning.*/g);
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /secret\.njk.*car\.jpg.*do that in a transform/);
  assert.deepEqual(site.list("_site/img"), []);
});
