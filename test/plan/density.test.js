import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { lean } from "../../dist/index.js";
import { inTab, NEEDS_BROWSER, serveFolder } from "../helpers/browser.js";
import { documentOf } from "../helpers/html.js";
import { grainy } from "../helpers/images.js";
import { built } from "../helpers/site.js";

const COLUMN = "body{max-width:720px;margin:0 auto}img{display:block;width:100%}";
const DIRECTIONS = [
  { media: "(prefers-color-scheme: dark)", src: "night.jpg" },
  { media: "screen and (max-width: 599px), (orientation: portrait) and (max-width: 620px)", aspect: 1 },
  {},
];
const picture = (fields) => `{% picture "a.jpg", "A", ${fields} %}`;
const LAYOUTS = ["", "img{width:auto}", "body{display:flex}", "img{height:60px}"];
const FILES = {
  "a.jpg": await grainy(2000, 1000).jpeg({ quality: 90 }).toBuffer(),
  "night.jpg": await grainy(1500, 750, 2).jpeg({ quality: 90 }).toBuffer(),
  "_data/directions.json": DIRECTIONS,
  "column.njk": documentOf(picture('preset="lean"'), COLUMN),
  "fixed.njk": documentOf(picture("width=200, densities=[1, 2, 3], maxDensity=2")),
  "capped.njk": documentOf(picture("maxDensity=1"), COLUMN),
  "hero.njk": documentOf(picture('preset="lean", priority=true, widths=directions, sizes="min(100vw, 720px)"'), COLUMN),
  ...Object.fromEntries(
    LAYOUTS.flatMap((css, index) =>
      ["lean", "usual"].map((preset) => [
        `${preset}${index}.njk`,
        documentOf(
          ["", ", priority=true", ", widths=directions"].map((more) => picture(`preset="${preset}"${more}`)).join(""),
          css,
        ),
      ]),
    ),
  ),
};

/** `decode()` rejects if a lazy image has yet to choose its file. */
const loaded = (tab) =>
  tab.waitForFunction(() =>
    [...document.images].every((img) => img.naturalWidth > 0 || img.getBoundingClientRect().top > innerHeight),
  );

describe("lean, in a browser", NEEDS_BROWSER, () => {
  let server;
  before(async () => {
    server = await serveFolder((await built(FILES, { options: { presets: { lean, usual: {} } } })).path("_site"));
  });
  after(() => server.close());
  const downloads = (page, device) =>
    inTab(device, async (tab, images) => {
      await tab.goto(`${server.origin}/${page}/`);
      await loaded(tab);
      return images;
    });

  for (const [page, device, file] of [
    ["column", { width: 390, density: 3 }, "a-840.avif"],
    ["column", { width: 412, density: 2.625 }, "a-840.avif"],
    ["column", { width: 1440, density: 2 }, "a-1440.avif"],
    ["column", { width: 1920, density: 1 }, "a-800.avif"],
    ["fixed", { density: 3 }, "a-400.webp"],
    ["capped", { width: 390, density: 3 }, "a-400.webp"],
    ["capped", { width: 1440, density: 2 }, "a-800.webp"],
    ["hero", { width: 390, density: 3 }, "a-840.avif"],
    ["hero", { width: 700, density: 1 }, "a-800.avif"],
    ["hero", { width: 1440, density: 2 }, "a-1440.avif"],
    ["hero", { width: 390, density: 3, scheme: "dark" }, "night-840.avif"],
    ["hero", { width: 1440, density: 1, scheme: "dark" }, "night-800.avif"],
  ]) {
    test(`${page} on ${JSON.stringify(device)} downloads ${file} alone`, async () =>
      assert.deepEqual(await downloads(page, device), [file]));
  }

  test("the layout is the same as without it", async () => {
    for (const device of [
      { width: 390, density: 3 },
      { width: 1440, density: 2 },
      { width: 1600, density: 3 },
    ]) {
      await inTab(device, async (tab) => {
        const boxes = async (page) => {
          await tab.goto(`${server.origin}/${page}/`);
          await loaded(tab);
          return tab.evaluate(() => [...document.images].map(({ width, height }) => [width, height]));
        };
        for (const index of LAYOUTS.keys())
          assert.deepEqual(await boxes(`lean${index}`), await boxes(`usual${index}`), LAYOUTS[index]);
      });
    }
  });
});
