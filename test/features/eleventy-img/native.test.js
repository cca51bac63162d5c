// The step from eleventy-img to the native API.
import assert from "node:assert/strict";
import { test } from "node:test";
import { candidatesOf } from "../../helpers/html.js";
import { assertFilesMatch, CAR } from "../../helpers/images.js";
import { built, Site } from "../../helpers/site.js";

test("a site's own shortcode keeps its signature, in a macro and in Liquid, and finds a file beside the page", async () => {
  const site = await built(
    {
      "post/car.jpg": CAR,
      "post/a.njk": '{% macro card() %}{% image "./car.jpg", "Car", "50vw" %}{% endmacro %}{{ card() }}',
      "post/b.liquid": '{% image "./car.jpg", "Car", "50vw" %}',
    },
    {
      after: `eleventyConfig.addShortcode("image", function (src, alt, sizes) {
        return eleventyConfig.getShortcode("picture").call(this, { src, alt, sizes, widths: [30, 60] });
      });`,
    },
  );
  for (const page of [site.page("/post/a/"), site.page("/post/b/")]) {
    const img = page.one("img");
    assert.deepEqual(
      [img.attrs.alt, img.attrs.sizes, ...candidatesOf(img).map(({ descriptor }) => descriptor)],
      ["Car", "50vw", "30w", "60w"],
    );
    await assertFilesMatch(page, (url) => site.file(url));
  }
});

test("eleventy-img's options are all reported at once, each with its new spelling", async () => {
  const options = {
    widths: [300],
    failOnError: false,
    sharpWebpOptions: {},
    useCache: false,
    minimumThreshold: 1,
    htlm: true,
  };
  const log = await new Site({}, { options }).failure();
  for (const line of [
    'failOnError: false is onError: "warn"',
    "sharpWebpOptions is sharp.webp",
    "useCache: false is cacheDir: false",
    "minimumThreshold has no equivalent",
    'Did you mean "html"',
  ])
    assert.ok(log.includes(line), `${line}\n${log}`);
});
