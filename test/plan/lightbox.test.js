import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { SOURCES } from "../helpers/eleventy-img.js";
import { workshop } from "../helpers/figures.js";
import { candidatesOf } from "../helpers/html.js";
import { CAR, describeFile, flat, grainy, RED } from "../helpers/images.js";
import { built } from "../helpers/site.js";

const pick = ({ attrs }, ...names) => names.map((name) => attrs[name]);
const LARGE = await grainy(3000, 2000).jpeg().toBuffer();
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"><path d="M0 0h9v9z"/></svg>';

describe("lightbox", () => {
  const { make, plan } = workshop();

  test("a thumbnail links to the whole picture, at the sizes that it states", async () => {
    const site = await built(
      {
        "a.jpg": LARGE,
        "index.njk":
          '{% picture "a.jpg", "A", width=200, aspect=1, lightbox=true %}{% picture "a.jpg", "A", width=200, lightbox=true %}',
      },
      {
        config: { pathPrefix: "/p/" },
        imports: 'import { HtmlBasePlugin } from "@11ty/eleventy";',
        after: "eleventyConfig.addPlugin(HtmlBasePlugin);",
      },
    );
    const [cropped, whole] = site.page().all("a");
    const read = (url) => describeFile(site.file(url.slice("/p".length)));
    assert.deepEqual(await read(cropped.attrs.href), { type: "image/jpeg", width: 2560, height: 1707 });
    assert.deepEqual(pick(cropped, "data-pswp-width", "data-pswp-height", "data-cropped"), ["2560", "1707", "true"]);
    assert.deepEqual(pick(whole, "href", "data-cropped"), [cropped.attrs.href, undefined]);
    const candidates = candidatesOf({ attrs: { srcset: cropped.attrs["data-pswp-srcset"] } });
    assert.equal(candidates.length, 3);
    for (const { url, descriptor } of candidates) assert.equal(`${(await read(url)).width}w`, descriptor);
  });

  test("transparency and SVG survive, and a link of the author's wins", async () => {
    assert.match(
      (await plan(await flat(RED).ensureAlpha(0.5).png().toBuffer(), { lightbox: true, width: 20 })).link,
      /-600-\w+\.png$/,
    );
    const recording = await make(SOURCES["moving.gif"], { lightbox: true, width: 10, aspect: 1 });
    assert.match(recording.link, /-60-\w+\.gif$/);
    const rule = Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" width="9000" height="1"/>');
    assert.equal((await plan(rule, { lightbox: true })).attributes.a["data-pswp-height"], "1");
    const drawing = await make(SVG, { lightbox: true, aspect: 1, width: 10 });
    assert.deepEqual([drawing.link.slice(-4), drawing.attributes.a["data-pswp-height"]], [".svg", "1280"]);
    const site = await built(
      {
        "car.jpg": CAR,
        "index.md":
          '[![A](car.jpg "T")](/x/ "Own")\n\n<a href="/y/"><img src="car.jpg" alt=""></a>\n\n{% picture "car.jpg", "", link="/z/" %}',
      },
      { options: { markdown: true, html: true, lightbox: true, width: 9, attributes: { a: { class: "zoom" } } } },
    );
    assert.deepEqual(
      site
        .page()
        .all("a")
        .map(({ attrs }) => attrs),
      [{ href: "/x/", title: "Own" }, { href: "/y/" }, { href: "/z/", class: "zoom" }],
    );
    await assert.rejects(plan(CAR, { attributes: { a: { href: "javascript:x" } } }), /cannot set href/);
  });
});
