import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { describe, test } from "node:test";
import { NEEDS_BROWSER } from "../../helpers/browser.js";
import { NEEDS_FFMPEG } from "../../helpers/clips.js";
import { documentOf } from "../../helpers/html.js";
import { grainy } from "../../helpers/images.js";
import { audit } from "../../helpers/measuring.js";
import { Site, succeeds } from "../../helpers/site.js";

const photo = (width, height, seed) => grainy(width, height, seed).jpeg({ quality: 95 }).toBuffer();
const PHOTOS = {
  "a.jpg": await photo(1600, 800),
  "b.jpg": await photo(1600, 800, 2),
  "banner.jpg": await photo(240, 80),
};
const picture = (name, fields = "") => `{% picture "/${name}.jpg", "A"${fields} %}`;
const loadingsOn = (site, path) =>
  site
    .page(path)
    .all("img")
    .map(({ attrs }) => attrs.fetchpriority ?? attrs.loading);

async function measured(files, setup) {
  const site = new Site({ ...PHOTOS, ...files }, { options: { formats: "jpeg" }, ...setup });
  await site.build();
  await succeeds(audit(site, "--write"));
  await site.build();
  return site;
}

describe("measured priority", NEEDS_BROWSER, () => {
  test("stays with the hero when a logo or a class is added", async () => {
    // With so much before it, the hero is not what a page without measurements would choose.
    const menu = `<nav hidden>${'<a href="/">Link</a>'.repeat(100)}</nav>`;
    const page = (header, classes) =>
      documentOf(
        `<header>${header}</header>${menu}<article class="${classes}">${picture("a")}</article>`,
        ".post{max-width:700px}.featured{padding:8px}.logo img{width:32px}",
      );
    const site = await measured({ "index.njk": page("", "post") });
    site.write({
      "logo.njk": page(picture("b", ", width=32"), "post"),
      "scaled.njk": page(`<div class="logo">${picture("b")}</div>`, "post"),
      "class.njk": page("", "post featured"),
      "renamed.njk": page("", "story"),
    });
    await site.build();
    assert.deepEqual(
      ["/", "/logo/", "/scaled/", "/class/", "/renamed/"].map((path) => loadingsOn(site, path)),
      [["high"], ["lazy", "high"], ["lazy", "high"], ["high"], ["high"]],
    );
  });

  test("goes to what Chromium reports as the largest paint", async () => {
    const slides = `.slides div{position:absolute;width:80%;opacity:0;animation:fade 60s infinite}.slides div+div{animation-delay:30s}
      @keyframes fade{0%,45%{opacity:1}50%,100%{opacity:0}}`;
    const site = await measured(
      {
        "slides.njk": documentOf(
          `<div class="slides"><div>${picture("a")}</div><div>${picture("b")}</div></div>`,
          slides,
        ),
        "banner.njk": documentOf(
          `<header>${picture("banner")}</header><section>${picture("a")}</section>`,
          "header img{width:100%}section{width:300px}",
        ),
        "background.njk": documentOf(
          `<div class="sky"></div><aside>${picture("a")}</aside>`,
          ".sky{height:500px;background:url(/b.jpg)}aside{width:200px}",
        ),
      },
      { before: 'eleventyConfig.addPassthroughCopy("b.jpg");' },
    );
    assert.deepEqual(
      ["/slides/", "/banner/", "/background/"].map((path) => loadingsOn(site, path)),
      [["high", "lazy"], ["eager", "high"], ["eager"]],
    );
  });

  test("preloads the poster of a clip", NEEDS_FFMPEG, async () => {
    const page = documentOf(
      `<main>{% picture "/clip.mp4", "A", poster="/a.jpg" %}</main><p>${picture("b", ", width=330")}</p>`,
    );
    const site = new Site({ ...PHOTOS, "index.njk": page });
    execFileSync("ffmpeg", [
      "-v",
      "error",
      "-f",
      "lavfi",
      "-i",
      "testsrc=s=640x360:d=0.2",
      "-pix_fmt",
      "yuv420p",
      site.path("clip.mp4"),
    ]);
    await site.build();
    assert.match((await audit(site).exited).log, /late +clip\.mp4 is lazy/);
    await succeeds(audit(site, "--write"));
    await site.build();
    const { poster, loading } = site.page().one("video").attrs;
    assert.deepEqual(
      [loading, site.page().one("link").attrs.href, loadingsOn(site, "/")],
      [undefined, poster, ["eager"]],
    );
  });
});
