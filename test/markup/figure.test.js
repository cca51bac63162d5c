import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { holdImages, imagesShown, inTab, NEEDS_BROWSER, serveFolder } from "../helpers/browser.js";
import { documentOf } from "../helpers/html.js";
import { assertNear, BLUE, colourAt, fixture, flat, painted, quadrants, RED } from "../helpers/images.js";
import { built } from "../helpers/site.js";
import { apng } from "../helpers/unusual-images.js";

const DIRECTED = [
  { media: "(prefers-color-scheme: dark)", src: "night.jpg", width: 700, aspect: "2/1" },
  { media: "(max-width: 599px)", width: 300, densities: [1, 2, 3], aspect: "4/5" },
  { media: "(max-width: 999px)", width: 600, densities: [1, 2], aspect: 1 },
  { widths: [1400, 2800, 3000], sizes: "100vw", aspect: "3/1" },
];

/** By viewport: the file for 1x, 2x and 3x in light mode, and the shape on screen. */
const EXPECTED = {
  390: [["day-300", "day-600", "day-900"], 4 / 5],
  820: [["day-600", "day-1200", "day-1200"], 1],
  1400: [["day-1400", "day-2800", "day-3000"], 3],
};

describe("in Chromium", NEEDS_BROWSER, () => {
  let server;
  before(async () => {
    const figure = (fields) => `{% respfigure "day.jpg", "Day", ${fields} %}Caption{% endrespfigure %}<p>After</p>`;
    const site = await built(
      {
        "day.jpg": await quadrants(3000, 2000).jpeg().toBuffer(),
        "night.jpg": await flat(BLUE, 1400, 900).jpeg().toBuffer(),
        "stripes.png": await painted(600, 400, (x) => (Math.floor(x / 6) % 2 ? RED : BLUE))
          .png()
          .toBuffer(),
        "moving.avif": fixture("animated.avif"),
        "moving.png": apng("SECRET"),
        "hdr.avif": fixture("pq.avif"),
        "_data/directed.json": DIRECTED,
        "lazy.njk": documentOf(figure("widths=directed")),
        "priority.njk": documentOf(figure("widths=directed, priority=true")),
        "default.njk": documentOf(figure("width=null")),
        "styled.njk": documentOf(
          figure("width=300"),
          "@layer reset { :where(img) { height: 50px } } * { max-width: 100px }",
        ),
        "far.njk": documentOf(`<div style="height: 20000px"></div>${figure("width=300")}`),
        "blur.njk": documentOf('{% picture "stripes.png", "", width=600, placeholder="blur" %}', "body { margin: 0 }"),
        "color.njk": documentOf(
          '{% picture "stripes.png", "", width=600, placeholder="color" %}',
          "body { margin: 0 }",
        ),
        "unusual.njk": documentOf(
          '{% for src in ["moving.avif", "moving.png", "hdr.avif"] %}{% picture src, "" %}{% endfor %}',
        ),
      },
      { options: { effort: "fast" } },
    );
    server = await serveFolder(site.path("_site"));
  });
  after(() => server?.close());

  const layoutOf = (tab) =>
    tab.evaluate(() => ({
      boxes: ["img", "p"].map((name) => document.querySelector(name).getBoundingClientRect().toJSON()),
      overflow: document.documentElement.scrollWidth - innerWidth,
    }));

  for (const [width, [files, shape]] of Object.entries(EXPECTED)) {
    for (const density of [1, 2, 3]) {
      for (const scheme of ["light", "dark"]) {
        test(`${width} px at ${density}x, ${scheme}: one file, the intended one, and nothing moves or overflows`, async () => {
          for (const page of ["lazy", "priority"]) {
            await inTab({ width: Number(width), density, scheme }, async (tab, images) => {
              const release = await holdImages(tab);
              await tab.goto(`${server.origin}/${page}/`, { waitUntil: "domcontentloaded" });
              const waiting = await layoutOf(tab);
              release();
              await tab.waitForLoadState();
              await imagesShown(tab);
              const shown = await layoutOf(tab);
              assert.deepEqual(
                images,
                [`${scheme === "dark" ? `night-${density > 1 ? 1400 : 700}` : files[density - 1]}.webp`],
                page,
              );
              assertNear(
                [shown.boxes[1].top, shown.boxes[0].width],
                [waiting.boxes[1].top, waiting.boxes[0].width],
                0.5,
                page,
              );
              assertNear([shown.boxes[0].width / shown.boxes[0].height], [scheme === "dark" ? 2 : shape], 0.01, page);
              assert.equal(shown.overflow, 0);
            });
          }
        });
      }
    }
  }

  test("the preload is what fetches a priority image", () =>
    inTab({ width: 820 }, async (tab) => {
      await tab.route("**/priority/", async (route) =>
        route.fulfill({
          contentType: "text/html",
          body: (await (await route.fetch()).text()).replace(/<body>.*/s, ""),
        }),
      );
      await tab.goto(`${server.origin}/priority/`, { waitUntil: "networkidle" });
      assert.match(
        String(
          await tab.evaluate(() =>
            performance
              .getEntriesByType("resource")
              .map(({ name }) => name)
              .filter((name) => name.includes("/img/")),
          ),
        ),
        /^[^,]*day-600-\w+\.webp$/,
      );
    }));

  test("with no options, a phone takes a small file", () =>
    inTab({ width: 390, density: 2 }, async (tab, images) => {
      await tab.goto(`${server.origin}/default/`);
      await imagesShown(tab);
      assert.deepEqual([images, (await layoutOf(tab)).overflow], [["day-800.webp"], 0]);
    }));

  test("the site's weakest rule wins over ours", () =>
    inTab({}, async (tab) => {
      await tab.goto(`${server.origin}/styled/`);
      assert.deepEqual(
        await tab.$eval("img", (img) => [getComputedStyle(img).height, getComputedStyle(img).maxWidth]),
        ["50px", "100px"],
      );
    }));

  test("a figure far below the fold is fetched only when it nears", () =>
    inTab({}, async (tab, images) => {
      await tab.goto(`${server.origin}/far/`, { waitUntil: "networkidle" });
      assert.deepEqual(images, []);
      await tab.$eval("img", (img) => img.scrollIntoView());
      await imagesShown(tab);
      assert.deepEqual(images, ["day-300.webp"]);
    }));

  for (const kind of ["blur", "color"]) {
    test(`a ${kind} placeholder shows, and is then covered`, () =>
      inTab({}, async (tab) => {
        const seen = async () =>
          colourAt(await tab.screenshot({ clip: { x: 297, y: 200, width: 1, height: 1 } }), 0, 0);
        const release = await holdImages(tab);
        await tab.goto(`${server.origin}/${kind}/`);
        assertNear(await seen(), [125, 45, 125], 20);
        release();
        await imagesShown(tab);
        assertNear(await seen(), RED, 20);
      }));
  }

  test("files that lost their metadata in place, or gained a profile of ours, still show", () =>
    inTab({}, async (tab) => {
      await tab.goto(`${server.origin}/unusual/`);
      await imagesShown(tab);
      assert.deepEqual(await tab.$$eval("img", (images) => images.map((img) => img.width)), [64, 30, 64]);
      assertNear(await colourAt(await tab.locator("img").last().screenshot(), 0.9, 0.5), [238, 238, 238], 6);
    }));
});
