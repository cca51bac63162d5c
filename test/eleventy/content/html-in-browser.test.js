// Pages as sites have them. The right result is what Chromium shows of the same page without the plugin.
import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { holdImages, inTab, NEEDS_BROWSER, serveFolder } from "../../helpers/browser.js";
import { documentOf } from "../../helpers/html.js";
import { assertNear, BLUE, colourAt, flat, RED } from "../../helpers/images.js";
import { built } from "../../helpers/site.js";

const COVERS = {
  pixels: 'style="width:300px;height:600px;object-fit:cover"',
  "a width attribute": 'width="300" style="OBJECT-FIT: cover; height: 600px"',
  "a shape": 'style="width:300px;aspect-ratio:1/2;object-fit:cover"',
  "the window's height": 'style="width:300px;height:75vh;object-fit:cover"',
};
const SIZED = {
  "a row with the file's own size": ["{% picture row %}", 1600],
  "an <img> with the file's own size": ['<img src="/own.jpg" alt="" width="1600" height="1200">', 1600],
  "a retina picture": ['{% picture "/wide.jpg", "", pixelRatio=2 %}', 1200],
};
const LOADER =
  "for (const img of document.images) Object.assign(img, img.dataset.lazySrc ? { src: img.dataset.lazySrc } : img.dataset);";
const pageOf = (body, css = "") => documentOf(body, `body{margin:0;background:#fff}${css}`);
const numbered = (prefix, bodies) => Object.fromEntries(bodies.map((body, index) => [`${prefix}-${index}.njk`, body]));

describe("a page", NEEDS_BROWSER, () => {
  let host;
  before(async () => {
    const site = await built(
      {
        "wide.jpg": await flat(RED, 2400, 1200).jpeg().toBuffer(),
        "own.jpg": await flat(RED, 1600, 1200).jpeg().toBuffer(),
        "big.jpg": await flat(BLUE, 500, 250).jpeg().toBuffer(),
        "_data/row.json": { src: "/own.jpg", alt: "", width: 1600, height: 1200 },
        "lazy.njk":
          pageOf(`<img src="/own.jpg" data-src="/big.jpg" alt=""><img src="/own.jpg" data-lazy-src="/big.jpg" alt="">
          <img src="/own.jpg" data-srcset="/big.jpg" alt=""><script>${LOADER}</script>`),
        "auto.njk": pageOf(
          '{% picture "/wide.jpg", "", widths=[{ media: "(min-width: 9px)", widths: [400, 1920] }, { width: 200, densities: [1, 2] }] %}',
          "picture{display:block;width:300px}",
        ),
        ...numbered(
          "cover",
          Object.values(COVERS).map((attributes) => pageOf(`<img src="/wide.jpg" alt="" ${attributes}>`)),
        ),
        ...numbered(
          "sized",
          Object.values(SIZED).map(([body]) => pageOf(body)),
        ),
        ...numbered(
          "contain",
          ["blur", "color"].map((kind) =>
            pageOf(
              `{% picture "/wide.jpg", "", placeholder="${kind}" %}`,
              "img{display:block;width:300px;height:600px;object-fit:contain}",
            ),
          ),
        ),
      },
      {
        options: { html: true, formats: "jpeg", effort: "fast" },
        after: 'eleventyConfig.addPassthroughCopy("*.jpg");',
      },
    );
    host = await serveFolder(site.path("_site"));
  });
  after(() => host.close());

  const visit = (url, device) =>
    inTab(device, async (tab, requests) => {
      await tab.goto(host.origin + url);
      await tab.waitForFunction(() => [...document.images].every((img) => img.complete && img.naturalWidth > 0));
      const boxes = await tab.$$eval("img", (images) =>
        images.map((img) => [img.offsetWidth, img.offsetHeight, img.currentSrc]),
      );
      return { boxes, file: Number(/-(\d+)\./.exec(requests[0])?.[1]) };
    });

  test("shows what a lazy loader fills in", async () => {
    for (const [width, , url] of (await visit("/lazy/", { width: 2000 })).boxes)
      assert.deepEqual([width, url], [500, `${host.origin}/big.jpg`]);
  });

  for (const [index, name] of Object.keys(COVERS).entries())
    test(`covers a box of ${name} with enough pixels`, async () => {
      const { boxes, file } = await visit(`/cover-${index}/`, {});
      assert.deepEqual(boxes[0].slice(0, 2), [300, 600]);
      assert.ok(file >= 1200 && file <= 1280, `${file}`);
    });

  for (const [index, [name, [, width]]] of Object.entries(SIZED).entries())
    test(`gives a phone a file near its size for ${name}, in the same box`, async () => {
      assert.equal((await visit(`/sized-${index}/`, { width: 390, density: 2 })).file, 800);
      const { boxes, file } = await visit(`/sized-${index}/`, { width: 1800 });
      assert.deepEqual([boxes[0][0], file], [width, width]);
    });

  test("heeds a source's sizes=auto beside a fallback of fixed width", async () => {
    assert.equal((await visit("/auto/", {})).file, 400);
  });

  for (const index of [0, 1])
    test(`has no placeholder beside a contained picture, ${index + 1}`, () =>
      inTab({ width: 300 }, async (tab) => {
        const release = await holdImages(tab);
        await tab.goto(`${host.origin}/contain-${index}/`, { waitUntil: "domcontentloaded" });
        const shot = await tab.screenshot();
        release();
        assertNear(await colourAt(shot, 0.5, 300 / 800), RED);
        for (const y of [222, 378]) assertNear(await colourAt(shot, 0.5, y / 800), [255, 255, 255], 0);
      }));
});
