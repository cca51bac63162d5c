import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import axe from "axe-core";
import { HtmlValidate } from "html-validate";
import { holdImages, imagesShown, inTab, NEEDS_BROWSER, serveFolder } from "./helpers/browser.js";
import { NEEDS_FFMPEG, probed } from "./helpers/clips.js";
import { parse } from "./helpers/html.js";
import { assertFilesMatch, assertNear, describeFile } from "./helpers/images.js";
import { eleventyCommand, REPO, start, succeeds, temporaryFolder } from "./helpers/site.js";
import { importSource } from "./helpers/source.js";

const PAGES = [
  "/",
  "/screens/",
  "/webc/",
  "/nunjucks/",
  "/markdown/",
  "/gallery/",
  "/journal/crossing/",
  "/albums/",
  "/albums/coast/",
];
const LIKE_AN_ALBUM = [
  "/albums/inland/",
  ...["hills", "lighthouse", "night", "sea", "sun"].map((word) => `/keywords/${word}/`),
];

describe("the demo", () => {
  const output = temporaryFolder();
  const read = (url) => readFileSync(join(output, url.replace(/\/$/, "/index.html")));
  before(async () => {
    const args = ["--import", "tsx", eleventyCommand(REPO), "--config=eleventy.config.ts", `--output=${output}`];
    assert.doesNotMatch((await succeeds(start(process.execPath, args, { cwd: REPO }))).log, /Warning|measuring/);
  });

  test("has these pages, each with true files, and a feed that holds a figure", async () => {
    assert.equal(
      readdirSync(output, { recursive: true }).filter((name) => name.endsWith(".html")).length,
      PAGES.length + LIKE_AN_ALBUM.length + 1,
    );
    for (const page of [...PAGES, ...LIKE_AN_ALBUM]) await assertFilesMatch(parse(String(read(page))), read);
    assert.equal(parse(String(read("/gallery/"))).all("figure").length, 6);
    assert.match(
      parse(parse(String(read("/feed.xml"))).one("content").text).one("img").attrs.src,
      /^https:\/\/example\.com\/img\/sailboat-/,
    );
  });

  test("shows beside each figure the source that made it and the markup that it gave", () => {
    for (const page of [...PAGES, "/clips/"].filter((each) => !each.startsWith("/journal"))) {
      const root = parse(String(read(page)));
      const examples = root.all("section");
      const mediaIn = (element) => [...element.all("img"), ...element.all("video")];
      assert.equal(examples.flatMap(mediaIn).length, mediaIn(root).length, page);
      for (const example of examples) {
        const [source, markup] = example.all("pre").map(({ text }) => text);
        assert.match(source, /\{%|<eleventy-figure|\]\(/);
        const [shown, real] = [mediaIn(parse(markup))[0], mediaIn(example)[0]];
        assert.deepEqual([shown.attrs.src, shown.attrs.sizes?.replace(/ +/g, " ")], [real.attrs.src, real.attrs.sizes]);
      }
    }
  });

  test("shows the dark picture's markup, and the data, presets and scripts that its examples need", () => {
    const [, markup] = parse(String(read("/")))
      .all("section")[0]
      .all("pre");
    assert.deepEqual(
      parse(markup.text)
        .all("img")
        .map(({ attrs }) => attrs.src.includes("night")),
      [false, true],
    );
    const withoutSpace = (text) => text.replace(/\s/g, "");
    const shown = parse(String(read("/gallery/")))
      .all("pre")
      .map(({ text }) => withoutSpace(text));
    for (const file of ["_data/scenes.json", "presets.js", "_includes/lightbox.njk"])
      assert.ok(shown.includes(withoutSpace(readFileSync(join(REPO, "demo-site", file), "utf8"))), file);
  });

  test("has a clip", NEEDS_FFMPEG, () => {
    const { src, poster } = parse(String(read("/clips/"))).one("video").attrs;
    assert.deepEqual([probed(read(src)).video.width, probed(read(poster)).video.width], [1280, 1280]);
  });

  test("has measurements of all its places, and of no others", async () => {
    const { readPages } = await importSource("features/measure/audit/pages");
    const pictures = readPages(output, join(REPO, ".cache/figure")).flatMap((page) => page.pictures);
    const { places } = JSON.parse(readFileSync(join(REPO, "figure-measurements.json")));
    const fix = 'Run "npm run demo", and then "node dist/cli.js audit _site --write".';
    assert.deepEqual(Object.keys(places), [...new Set(pictures.map(({ label }) => label))].sort(), fix);
  });

  test("is valid HTML", async () => {
    const validator = new HtmlValidate({
      extends: ["html-validate:standard", "html-validate:a11y", "html-validate:document"],
      rules: { "require-sri": "off" },
    });
    for (const page of PAGES) {
      const { results } = await validator.validateString(String(read(page)));
      assert.deepEqual(
        results.flatMap(({ messages }) => messages.map(({ message, selector }) => `${page} ${selector}: ${message}`)),
        [],
      );
    }
  });

  describe("in Chromium", NEEDS_BROWSER, () => {
    let server;
    before(async () => {
      server = await serveFolder(output);
    });
    after(() => server?.close());

    test("PhotoSwipe opens a cropped thumbnail as the whole picture, in its true shape", () =>
      inTab({ width: 1280 }, async (tab) => {
        await tab.goto(`${server.origin}/gallery/`);
        await tab.click(".gallery a");
        const slide = tab.locator('.pswp__item[aria-hidden="false"] img.pswp__img:not(.pswp__img--placeholder)');
        const shown = await slide.evaluate(async (img) => {
          await img.decode();
          return { url: new URL(img.currentSrc).pathname, width: img.offsetWidth, height: img.offsetHeight };
        });
        const [file, source] = await Promise.all(
          [read(shown.url), join(REPO, "demo-site/images/lighthouse.jpg")].map(describeFile),
        );
        assert.equal(new URL(tab.url()).pathname, "/gallery/");
        assert.ok(shown.width > 1000 && file.width >= shown.width, JSON.stringify([shown, file]));
        for (const { width, height } of [shown, file])
          assert.ok(Math.abs(width / height - source.width / source.height) < 0.01);
      }));

    test("the theme that is chosen on the start page changes its picture, and holds on the next page", () =>
      inTab({}, async (tab) => {
        const shownSource = () => tab.locator("main img:visible").first().getAttribute("src");
        await tab.goto(server.origin);
        await tab.getByLabel("dark").check();
        assert.match(await shownSource(), /lighthouse-night/);
        await tab.click("nav >> text=Screens");
        await tab.locator("#dark:checked").waitFor();
        assert.match(await shownSource(), /chart-dark/);
        await tab.getByLabel("system").check();
      }));

    test("on a phone, the gallery's lightbox hides the page and has a caption, and an album marks its section", () =>
      inTab({ width: 360 }, async (tab) => {
        await tab.goto(`${server.origin}/gallery/`);
        await tab.click(".gallery a");
        await tab.waitForFunction(() => window.pswp?.opener.isOpen);
        assert.equal(await tab.textContent(".pswp__caption"), "The headland, morning");
        assert.equal(await tab.$eval(".pswp__bg", (background) => background.style.opacity), "1");
        await tab.goto(`${server.origin}/albums/coast/`);
        const current = tab.locator(".masthead [aria-current]");
        assert.equal(await current.textContent(), "Albums");
        assert.ok((await current.boundingBox()).height >= 44);
      }));

    test("until the picture arrives, its cropped thumbnail stands in the picture's box", () =>
      inTab({ width: 1280 }, async (tab) => {
        await tab.goto(`${server.origin}/gallery/`);
        await imagesShown(tab);
        await holdImages(tab);
        await tab.click(".gallery a");
        await tab.waitForFunction(() => window.pswp?.opener.isOpen);
        const [placeholder, picture] = await tab.$$eval('.pswp__item[aria-hidden="false"] img', (images) =>
          images.map((img) => img.getBoundingClientRect()).map(({ x, y, width, height }) => [x, y, width, height]),
        );
        assertNear(placeholder, picture, 2);
      }));

    for (const width of [360, 1280]) {
      test(`an album's rows are justified and its lightbox has the settings, at ${width} px`, () =>
        inTab({ width }, async (tab) => {
          await tab.goto(`${server.origin}/albums/coast/`);
          const [frame, ...boxes] = await tab.$$eval(".rows, .rows img", (all) =>
            all.map((each) => each.getBoundingClientRect().toJSON()),
          );
          const rows = [...new Set(boxes.map(({ top }) => top))].map((top) => boxes.filter((box) => box.top === top));
          assert.ok(rows.length > 1);
          for (const row of rows)
            assertNear(
              row.map(({ height }) => height),
              row.map(() => row[0].height),
              1,
            );
          for (const row of rows.slice(0, -1)) assertNear([row.at(-1).right], [frame.right], 1);
          await tab.click(".rows a");
          assert.equal(await tab.textContent(".pswp__caption"), "The headland · 24 mm, f/8, 1/250 s, ISO 100");
        }));
      for (const scheme of ["light", "dark"]) {
        test(`axe finds no violation, and nothing overflows, at ${width} px, ${scheme}`, () =>
          inTab({ width, scheme }, async (tab) => {
            for (const page of PAGES) {
              await tab.goto(server.origin + page);
              await tab.evaluate(axe.source);
              const { violations } = await tab.evaluate("axe.run()");
              assert.deepEqual(
                violations.map(({ id, nodes }) => `${page} ${id} ${nodes[0].target}`),
                [],
              );
              assert.equal(await tab.evaluate(() => document.documentElement.scrollWidth), width, page);
            }
          }));
      }
    }
  });
});
