import assert from "node:assert/strict";
import { test } from "node:test";
import Image, { generateHTML } from "eleventy-plugin-figure/eleventy-img";
import { ADAPTER } from "../../helpers/eleventy-img.js";
import { parse, urlsOf } from "../../helpers/html.js";
import { assertColours, BLUE, CAR, flat, GREEN, RED } from "../../helpers/images.js";
import { built, temporaryFolder } from "../../helpers/site.js";

process.chdir(temporaryFolder());
const withTransform = (options = "{}") => ({
  "eleventy.config.js": `import { eleventyImageTransformPlugin } from "${ADAPTER}";
    export default (config) => { config.addPlugin(eleventyImageTransformPlugin, ${options}); };`,
});

test("a URL in the markup leads to its file, whatever the name, and is never encoded twice", async () => {
  for (const name of ["my photo", "50% #1?", "a%20b", "é,", "tab\t"].filter(
    (each) => process.platform !== "win32" || !/[?\t]/.test(each),
  )) {
    for (const [urlPath, widths] of [
      ["/my images/", [10]],
      ["/my%20images/", [10, 20]],
      ["https://cdn.example/my images/", [10, 20]],
    ]) {
      const metadata = await Image(CAR, {
        widths,
        urlPath,
        filenameFormat: (_id, _src, width, format) => `${name}${width}.${format}`,
      });
      const urls = urlsOf(parse(generateHTML(metadata, { alt: "", sizes: "9px" })));
      assert.deepEqual(
        new Set(urls.map((url) => decodeURIComponent(new URL(url, "http://site").pathname))),
        new Set(Object.values(metadata).flatMap((entries) => entries.map(({ filename }) => `/my images/${filename}`))),
      );
    }
  }
});

test("under the transform, a listing shows each post's own image", async () => {
  const post = '---\ntags: post\n---\n<img src="./a.jpg" alt="">';
  const site = await built({
    ...withTransform("{ widths: [9] }"),
    "one/index.html": post,
    "one/a.jpg": await flat(RED).jpeg().toBuffer(),
    "two/index.html": post,
    "two/a.jpg": await flat(GREEN).jpeg().toBuffer(),
    "a.jpg": await flat(BLUE).jpeg().toBuffer(),
    "index.njk":
      '<img src="./a.jpg" alt="Own">{% for post in collections.post | sort(false, false, "url") %}{{ post.content | safe }}{% endfor %}',
  });
  await assertColours(site, "/", [BLUE, RED, GREEN]);
});

test("a picture too tall for WebP loses that format under the transform, and from Image() is named", async () => {
  const tall = await flat(RED, 8, 16_889).jpeg().toBuffer();
  const site = await built({
    ...withTransform(),
    "tall.jpg": tall,
    "index.html":
      '<img src="tall.jpg" alt=""><img src="tall.jpg" alt="" eleventy:formats="webp"><img src="tall.jpg" alt="" width="4">',
  });
  assert.deepEqual(
    urlsOf(site.page())
      .map((url) => url.replace(/.*-/, ""))
      .sort(),
    ["4.jpeg", "4.webp", "8.jpeg"],
  );
  await assert.rejects(Image(tall), /webp file cannot be 8x16889: its sides end at 16383 px/);
});
