import assert from "node:assert/strict";
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import Image, * as named from "eleventy-plugin-figure/eleventy-img";
import { SOURCES } from "../../helpers/eleventy-img.js";
import { parse } from "../../helpers/html.js";
import { assertCorners, assertNear, BLUE, colourAt, fixture, flat, quadrants, RED } from "../../helpers/images.js";
import { serve } from "../../helpers/server.js";
import { temporaryFolder } from "../../helpers/site.js";

process.chdir(temporaryFolder());
const entriesOf = (metadata) => Object.values(metadata).flat();
const bytesOf = async (src, options) =>
  entriesOf(await Image(src, options)).map(({ outputPath }) => readFileSync(outputPath));
const ROUTES = [{}, { transform: (image) => image.sharpen() }];

test("on request, calls that differ in any encoder's options get different URLs", async () => {
  for (const name of ["Avif", "Webp", "Jpeg", "Png", "Gif"]) {
    writeFileSync(`${name}.jpg`, SOURCES["a.jpg"]);
    const urlWith = async (encoder) => {
      const options = { formats: [name.toLowerCase()], transformOnRequest: true, [`sharp${name}Options`]: encoder };
      return entriesOf(await Image(`${name}.jpg`, options))[0].url;
    };
    assert.notEqual(await urlWith({ quality: 20, colours: 4 }), await urlWith({ quality: 90, colours: 64 }), name);
  }
});

test("photos are upright and lose their private metadata, however they are made", async () => {
  const photo = await quadrants(90, 60)
    .rotate(180)
    .withMetadata({ orientation: 3 })
    .withExifMerge({ IFD0: { Artist: "Private" } })
    .jpeg()
    .toBuffer();
  for (const route of ROUTES) {
    for (const bytes of await bytesOf(photo, { ...route, formats: ["webp", "auto", "passthrough"] })) {
      await assertCorners(bytes);
      assert.ok(!bytes.includes("Private"));
    }
  }
  const [kept] = await bytesOf(photo, { formats: ["jpeg"], transform: (image) => image.keepExif() });
  assert.ok(kept.includes("Private"));
});

test("transparency is white in a JPEG, unless the transform names a colour", async () => {
  for (const route of ROUTES)
    assertNear(
      await colourAt((await bytesOf(SOURCES["clear.png"], { ...route, formats: ["jpeg"] }))[0], 0.5, 0.5),
      [255, 255, 255],
    );
  const [blue] = await bytesOf(SOURCES["clear.png"], {
    formats: ["jpeg"],
    transform: (image) => image.flatten({ background: "#1e3cdc" }),
  });
  assertNear(await colourAt(blue, 0.5, 0.5), BLUE);
});

test("auto is a format that browsers show, and HEIC is read", async () => {
  for (const route of ROUTES)
    assert.deepEqual(Object.keys(await Image(fixture("p3.heic"), { ...route, formats: ["auto"] })), ["jpeg"]);
  assert.deepEqual(Object.keys(await Image(await flat(RED).avif().toBuffer(), { formats: ["auto"] })), ["avif"]);
});

test("the same call gets the same promise until its source changes or its files go", async () => {
  writeFileSync("same.jpg", await flat(RED).jpeg().toBuffer());
  const first = Image("same.jpg", { outputDir: "same" });
  assert.notEqual(Image("same.jpg", { widths: [9] }), first);
  const { url, outputPath } = (await first).webp[0];
  assert.equal(Image("same.jpg", { outputDir: "same" }), first);
  rmSync("same", { recursive: true });
  await Image("same.jpg", { outputDir: "same" });
  assert.ok(existsSync(outputPath));
  const { mtimeMs } = statSync(outputPath);
  await Image("same.jpg", { outputDir: "same", useCache: false });
  assert.notEqual(statSync(outputPath).mtimeMs, mtimeMs);
  writeFileSync("same.jpg", await flat(BLUE).jpeg().toBuffer());
  assert.notEqual((await Image("same.jpg", { outputDir: "same" })).webp[0].url, url);
});

test("other bytes get another name, and a name of the site's own gets the new bytes", async () => {
  const tinted = (tint) => ({ transform: (image) => image.tint(tint) });
  const variants = [{}, tinted("red"), tinted("blue"), { sharpWebpOptions: { quality: 5 } }];
  const results = await Promise.all(variants.map((options) => Image(SOURCES["w.webp"], options)));
  assert.equal(new Set(results.map(({ webp }) => webp[0].url)).size, variants.length);
  assert.ok(results[3].webp[0].size < results[0].webp[0].size);
  for (const colour of [RED, BLUE]) {
    writeFileSync("own.jpg", await flat(colour).jpeg().toBuffer());
    assertNear(
      await colourAt((await bytesOf("own.jpg", { formats: ["png"], filenameFormat: () => "own.png" }))[0], 0.5, 0.5),
      colour,
    );
  }
});

test("cacheOptions set the age, the folder, the headers and what counts as one URL", async (context) => {
  const { url, requests } = await serve(context, (_, response) => response.end(SOURCES["w.webp"]));
  const cacheOptions = {
    directory: "kept",
    removeUrlQueryParams: true,
    duration: "*",
    fetchOptions: { headers: { "X-Key": "k" } },
  };
  const { webp } = await Image(`${url}/a?token=1`, { cacheOptions });
  assert.equal((await Image(`${url}/a?token=2`, { cacheOptions })).webp[0].url, webp[0].url);
  assert.equal(Image.statsByDimensionsSync(`${url}/a?token=3`, 120, 90, { cacheOptions }).webp[0].url, webp[0].url);
  assert.deepEqual(
    requests.map((request) => [request.url, request.headers["x-key"]]),
    [["/a?token=1", "k"]],
  );
  assert.ok(existsSync("kept/figure"));
  await Image(`${url}/a`, { cacheOptions: { ...cacheOptions, duration: "0s" } });
  assert.equal(requests.length, 2);
});

test("what cannot be honoured is named", async (context) => {
  const { mock } = context.mock.method(console, "warn", () => {});
  const unhonoured = {
    formatHooks: {},
    widhts: [1],
    extensions: "html",
    cacheOptions: { verbose: true, fetchOptions: { method: "POST" } },
  };
  await Image(SOURCES["w.webp"], { ...unhonoured, statsOnly: true });
  await Image(SOURCES["w.webp"], { widths: [9, 10], filenameFormat: () => "clash.webp" });
  const printed = mock.calls.map((call) => call.arguments[0]).join("\n");
  for (const name of [
    "formatHooks",
    'Did you mean "widths"',
    "extensions",
    "cacheOptions.verbose",
    "fetchOptions.method",
    "both named /img/clash.webp",
  ])
    assert.ok(printed.includes(name), name);
  await assert.rejects(Image(SOURCES["w.webp"], { formats: ["tiff"] }), /formats cannot be "tiff"/);
  await assert.rejects(
    Image(SOURCES["w.webp"], { sharpOptions: { limitInputPixels: 100 } }),
    /sharpOptions\.limitInputPixels/,
  );
  await assert.rejects(
    Image(SOURCES["a.jpg"].subarray(0, 2000), { sharpOptions: { failOn: "none" } }),
    /sharpOptions\.failOn/,
  );
});

test("a quotation mark ends no attribute", async () => {
  const title = '" onload="x';
  const html = Image.generateHTML(await Image(SOURCES["w.webp"], { statsOnly: true }), { alt: "", title });
  assert.equal(parse(html).one("img").attrs.title, title);
});

test("require gives the function, with every export on it", () => {
  const required = createRequire(import.meta.url)("eleventy-plugin-figure/eleventy-img");
  assert.equal(required, Image);
  for (const name of Object.keys(named).filter((key) => key !== "module.exports"))
    assert.equal(required[name], named[name], name);
});
