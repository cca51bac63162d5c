import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { documentOf } from "../helpers/html.js";
import { assertColours, BLUE, flat, GREEN, RED } from "../helpers/images.js";
import { built, Site } from "../helpers/site.js";

const [red, green, blue] = await Promise.all(
  [RED, GREEN, BLUE].map((colour) => flat(colour, 60, 40).jpeg().toBuffer()),
);
const COVERS = { "cover.jpg": red, "a/cover.jpg": green, "b/cover.jpg": blue };

describe("added twice", () => {
  const NAMES = { shortcodes: { respfigure: "fig", picture: "pic" } };
  const twice = (first, second) => ({
    options: first,
    allow: null,
    after: `eleventyConfig.addPlugin(figure, ${JSON.stringify(second)});`,
  });

  test("each instance keeps its options and its files, and the head is completed once", async () => {
    const body =
      '<img src="a/cover.jpg" alt="">{% picture "cover.jpg", "", priority=true %}{% pic "b/cover.jpg", "", priority=true %}';
    for (const [first, second] of [
      [{ html: true }, {}],
      [{}, { html: true }],
    ]) {
      const site = new Site(
        { ...COVERS, "index.njk": documentOf(body) },
        twice({ ...first, clean: true, widths: [10] }, { ...second, ...NAMES, clean: true, widths: [20] }),
      );
      for (const build of [1, 2, 3]) {
        assert.doesNotMatch((await site.build()).log, /Warning|deleted/, `build ${build}`);
        await assertColours(site, "/", [GREEN, RED, BLUE]);
      }
      const page = site.page();
      assert.deepEqual(
        page.all("img").map(({ attrs }) => attrs.width),
        [first.html ? "10" : "20", "10", "20"],
      );
      assert.deepEqual([page.all("style").length, page.all("link").length], [1, 2]);
    }
  });

  test("with the same options, it counts once", async () => {
    const site = await built(
      { ...COVERS, "index.njk": '<img src="cover.jpg" alt="">' },
      twice({ html: true }, { html: true }),
    );
    assert.equal(site.log.match(/\[figure\]/g).length, 1);
  });

  test("options that cannot both hold stop the build", async () => {
    const both = { "index.njk": '{% picture "cover.jpg", "" %}{% pic "a/cover.jpg", "" %}' };
    for (const [first, second, message] of [
      [{}, { widths: [9] }, /Both have a shortcode named picture\. Rename one in the shortcodes option/],
      [{ html: true }, { ...NAMES, html: true }, /Both have html: true/],
      [{ styles: "link" }, NAMES, /They differ in styles/],
      [{ filename: "[name]" }, { ...NAMES, filename: "[name]" }, /\[name-conflict\]/],
    ])
      assert.match(await new Site({ ...COVERS, ...both }, twice(first, second)).failure(), message);
  });
});
