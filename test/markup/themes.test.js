import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import sharp from "sharp";
import { imagesShown, inTab, launchChromium, NEEDS_BROWSER, serveFolder } from "../helpers/browser.js";
import { GAINS, hdrPhoto } from "../helpers/hdr.js";
import { documentOf, parse } from "../helpers/html.js";
import { assertNear, BLUE, colourAt, flat, GREEN, quadrants, RED } from "../helpers/images.js";
import { built } from "../helpers/site.js";

const DARK = "(prefers-color-scheme: dark)";
const WAYS = {
  "shortcode.njk": '{% picture "/day.png", "A chart", darkSrc="/night.png", id="chart" %}',
  "priority.njk":
    '{% respfigure "/day.png", "A chart", darkSrc="/night.png", priority=true, preset="lean" %}{% endrespfigure %}',
  "webc.webc": '<eleventy-figure src="/day.png" alt="A chart" dark-src="/night.png" width="100"></eleventy-figure>',
  "data.njk": `{% picture "/day.png", "A chart", widths=[{ media: "(max-width: 9px), not ${DARK}" }, { src: "/night.png" }] %}`,
  "authored.njk": `<picture><source media="${DARK}" srcset="/night.png"><img src="/day.png" alt="A chart"></picture>`,
  "plain.njk": '<img src="/day.png" alt="A chart" figure:dark-src="/night.png" width="120">',
};
const FILES = {
  "day.png": await flat(RED, 300, 200).png().toBuffer(),
  "night.png": await flat(BLUE, 300, 200).png().toBuffer(),
  ...Object.fromEntries(Object.entries(WAYS).map(([name, body]) => [name, documentOf(body, "picture{display:block}")])),
  "post.md": `---\ntags: post\n---\n${WAYS["shortcode.njk"]}\n\n${WAYS["authored.njk"]}`,
  "feed.njk":
    "---\npermalink: feed.xml\n---\n{% for post in collections.post %}{{ post.content | renderTransforms(post.data.page) | safe }}{% endfor %}",
};

function served(files, options) {
  const setup = {
    webc: true,
    imports: 'import { lean } from "eleventy-plugin-figure";',
    options: `{ presets: { lean }, ...${JSON.stringify(options)} }`,
  };
  const host = {};
  before(async () => {
    host.site = await built(files, setup);
    assert.doesNotMatch(host.site.log, /Warning/);
    Object.assign(host, await serveFolder(host.site.path("_site")));
  });
  after(() => host.close?.());
  return host;
}

/** The colour of the one image that assistive technology finds. */
async function shown(tab) {
  const image = tab.getByRole("img", { name: "A chart" });
  assert.equal(await image.count(), 1);
  await image.evaluate((img) => img.decode());
  return colourAt(await image.screenshot(), 0.5, 0.5);
}
const setClass = (tab, className) =>
  tab.evaluate((name) => Object.assign(document.documentElement, { className: name }) && null, className);
const picturesIn = (requests) => requests.map((name) => name.split("-")[0]);

describe("with no theme, darkSrc follows the system", NEEDS_BROWSER, () => {
  const host = served(FILES, { html: true });
  for (const [scheme, colour, name] of [
    ["light", RED, "day"],
    ["dark", BLUE, "night"],
  ]) {
    test(scheme, () =>
      inTab({ scheme }, async (tab, requests) => {
        await tab.goto(`${host.origin}/priority/`);
        assertNear(await shown(tab), colour);
        assert.deepEqual(picturesIn(requests), [name]);
      }),
    );
  }
});

describe("with a theme", NEEDS_BROWSER, () => {
  const host = served(FILES, { html: true, theme: { dark: ".dark" } });
  for (const way of Object.keys(WAYS)) {
    test(`${way} follows the switch and not the system, and fetches only what it shows`, () =>
      inTab({ scheme: "dark" }, async (tab, requests) => {
        await tab.goto(`${host.origin}/${way.split(".")[0]}/`);
        assertNear(await shown(tab), RED);
        assert.deepEqual(picturesIn(requests), ["day"]);
        const box = () => tab.getByRole("img").boundingBox();
        const before = await box();
        await setClass(tab, "dark");
        assertNear(await shown(tab), BLUE);
        assert.deepEqual([picturesIn(requests), await box()], [["day", "night"], before]);
      }));
  }

  test("a feed gets one image for each, and a page each id once", () => {
    assert.equal(parse(host.site.text("/feed.xml")).all("img").length, 2);
    assert.deepEqual(
      host.site
        .page("/shortcode/")
        .all("picture")
        .map(({ attrs }) => attrs.id),
      ["chart", undefined],
    );
  });
});

describe("with both selectors, and linked styles", NEEDS_BROWSER, async () => {
  const files = {
    ...FILES,
    "small.png": await flat(GREEN, 300, 200).png().toBuffer(),
    "crops.njk": documentOf(`<div>{% picture "/day.png", "A chart", darkSrc="/night.png", widths=[
      { media: "(max-width: 99px)", src: "/small.png" }, { media: "(max-width: 999px)", aspect: 1, width: 50 }, { width: 90 }] %}</div>`),
  };
  const host = served(files, { html: true, styles: "link", theme: { dark: "html.dark, div.dark", light: ".light" } });
  for (const [scheme, system] of [
    ["light", RED],
    ["dark", BLUE],
  ]) {
    test(`the switch wins over a ${scheme} system, in the same crop`, () =>
      inTab({ scheme, width: 800 }, async (tab) => {
        await tab.goto(`${host.origin}/crops/`);
        for (const [className, colour] of [
          ["", system],
          ["light", RED],
          ["dark", BLUE],
        ]) {
          await setClass(tab, className);
          assertNear(await shown(tab), colour, 10, className);
          assert.equal((await tab.getByRole("img").boundingBox()).height, 50);
        }
        await tab.evaluate(() => document.querySelector("div").classList.add("light"));
        assertNear(await shown(tab), RED);
        assert.equal(await tab.locator("style").count(), 0);
      }));
  }
});

describe("retina screenshots", NEEDS_BROWSER, async () => {
  const png = (density) => quadrants(1200, 800).withMetadata({ density }).png().toBuffer();
  const host = served(
    {
      "shot@2x.png": await png(72),
      "mac.png": await png(144),
      "phone.png": await png(216),
      "print.png": await png(300),
      "photo.jpg": await sharp(await png(144))
        .withMetadata({ density: 144 })
        .jpeg()
        .toBuffer(),
      "index.md": ["![x](./shot@2x.png)", "![x](./mac.png)"].join("\n\n"),
      "others.md": `![x](./phone.png) ![x](./print.png) ![x](./photo.jpg) ![x|300](./mac.png) {% picture "mac.png", "", width=900 %}
{% picture "print.png", "", pixelRatio=2, preset="lean" %} {% picture "mac.png", "", widths=[400, 1200] %} {% picture "mac.png", "", pixelRatio=false %}`,
    },
    { markdown: true, pixelRatio: "auto" },
  );
  const widthsIn = (tab) => tab.$$eval("img", (images) => images.map((img) => img.offsetWidth));

  for (const density of [1, 2]) {
    test(`show at half their pixels, from the file for ${density}x`, () =>
      inTab({ density }, async (tab, requests) => {
        await tab.goto(host.origin);
        await imagesShown(tab);
        assert.deepEqual(await widthsIn(tab), [600, 600]);
        assert.deepEqual(requests.sort(), [`mac-${600 * density}.webp`, `shot-2x-${600 * density}.webp`]);
      }));
  }

  test("a print resolution does not count, and a width wins", () =>
    inTab({}, async (tab) => {
      await tab.goto(`${host.origin}/others/`);
      assert.deepEqual(await widthsIn(tab), [400, 1200, 1200, 300, 900, 600, 600, 1200]);
    }));
});

describe("hdr", NEEDS_BROWSER, async () => {
  const page = documentOf('{% picture "a.jpg", "", hdr=true, priority=true, preset="lean", widths=[200] %}');
  const host = served({ "a.jpg": await hdrPhoto(), "index.njk": page }, { filename: "[name]" });

  test("an ordinary screen gets the usual file alone", () =>
    inTab({}, async (tab, requests) => {
      await tab.goto(host.origin);
      assert.deepEqual(requests, ["a.avif"]);
    }));

  test("an HDR screen gets the JPEG alone, and each part of it as much brighter as the map says", async (context) => {
    const browser = await launchChromium(undefined, [
      "--force-color-profile=hdr10",
      "--enable-experimental-web-platform-features",
    ]);
    context.after(() => browser.close());
    const tab = await browser.newPage();
    const requests = [];
    tab.on("request", (request) => request.url().includes("/img/") && requests.push(request.url().split("/").at(-1)));
    await tab.goto(host.origin);
    assert.deepEqual(requests, ["a-hdr.jpg"]);
    const brightest = (stops) =>
      tab.evaluate((globalHDRHeadroom) => {
        const canvas = new OffscreenCanvas(200, 120).getContext("2d", { colorType: "float16" });
        Object.assign(canvas, { globalHDRHeadroom }).drawImage(document.images[0], 0, 0, 200, 120);
        const at = (x, y) => canvas.getImageData(x, y, 1, 1, { pixelFormat: "rgba-float16" }).data.slice(0, 3);
        return [at(50, 30), at(150, 30), at(50, 90), at(150, 90)].map((colour) => Math.max(...colour));
      }, stops);
    const [plain, bright] = [await brightest(0), await brightest(3)];
    const light = (signal) => ((signal + 0.055) / 1.055) ** 2.4;
    assertNear(
      bright.map((signal, index) => Math.log2(light(signal) / light(plain[index]))),
      GAINS.map((level) => (2.5 * level) / 255),
      0.1,
    );
  });
});
