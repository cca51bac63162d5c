// Where eleventy-img gives a broken page or no build, and what it guarantees of a source.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import Image, { generateHTML } from "eleventy-plugin-figure/eleventy-img";
import { ADAPTER } from "../helpers/eleventy-img.js";
import { filesOf, workshop } from "../helpers/figures.js";
import { parse, urlsOf } from "../helpers/html.js";
import { assertColours, assertCorners, BLUE, CAR, flat, GREEN, RED } from "../helpers/images.js";
import { built, Site, temporaryFolder } from "../helpers/site.js";

process.chdir(temporaryFolder());
const assertAll = (bytes, colour) => assertCorners(bytes, Array(4).fill(colour));
const withTransform = (options = "{}") => ({
  "eleventy.config.js": `import { eleventyImageTransformPlugin } from "${ADAPTER}";
    export default (config) => { config.addPlugin(eleventyImageTransformPlugin, ${options}); };`,
});

const ROUTES = {
  "a JPEG": ["jpeg", {}],
  "a PNG, which the engine has to inspect": ["png", {}],
  "a transform that looks later": [
    "png",
    { transform: async (image) => (await image.stats()).isOpaque && image.flip() },
  ],
};
for (const [name, [format, options]] of Object.entries(ROUTES)) {
  test(`a source is what it was at the call: ${name}`, async () => {
    const colours = Array.from({ length: 12 }, (_, index) => [index * 20, 90, name.length * 4]);
    const cards = await Promise.all(
      colours.map((colour) => flat(colour, 30, 20).toFormat(format, { compressionLevel: 0 }).toBuffer()),
    );
    const calls = cards.map((card) => writeFileSync("card", card) ?? Image("card", { formats: ["webp"], ...options }));
    rmSync("card");
    for (const [index, { webp }] of (await Promise.all(calls)).entries())
      await assertAll(readFileSync(webp[0].outputPath), colours[index]);
    assert.deepEqual(
      readdirSync(".cache", { recursive: true }).filter((file) => file.endsWith(".tmp")),
      [],
    );
  });
}

test("in the native API, a file that goes does not fail its twin", async () => {
  const { figures, save } = workshop({ widths: [20], formats: "png" });
  const twin = await flat(GREEN).jpeg().toBuffer();
  const paths = [save(twin), save(twin)];
  const [lost, healthy] = paths.map((src) => figures.data({ src }, { output: "buffers" }));
  writeFileSync(paths[0], CAR);
  await assert.rejects(lost, /image1\.bin: The source changed/);
  await assertAll(filesOf(await healthy)[0].buffer, GREEN);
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

test("the cache drops what has long gone unused, and keeps what any script still asks for", async () => {
  const script = (...widths) => `import Image from "${ADAPTER}";
    for (const width of ${JSON.stringify(widths)}) await Image("car.jpg", { widths: [width], formats: ["png"] }), await new Promise((resolve) => setTimeout(resolve, 40));`;
  const site = new Site({ "car.jpg": CAR, "a.js": script(10, 20, 30), "b.js": script(40) }, { ownProcess: true });
  const variants = () => site.list(".cache").filter((file) => file.endsWith(".variant")).length;
  const daysPass = (days) => {
    for (const file of site.list(".cache").map((name) => site.path(name)))
      utimesSync(file, 0, statSync(file).mtimeMs / 1000 - days * 86_400);
  };
  for (const name of ["a.js", "b.js"]) await site.run(name);
  site.write({ "a.js": script(10, 30) });
  for (const expected of [4, 3]) {
    daysPass(20);
    for (const name of ["a.js", "b.js"]) await site.run(name);
    assert.equal(variants(), expected);
  }
});
