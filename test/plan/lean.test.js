import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import sharp from "sharp";
import { lean } from "../../dist/index.js";
import { filesOf, workshop } from "../helpers/figures.js";
import { outline, parse, urlsOf } from "../helpers/html.js";
import { describeFile, flat, grainy, NEEDS_SHARED, painted, RED, SHARED } from "../helpers/images.js";
import { built } from "../helpers/site.js";

const PHOTO = await grainy(1600, 800).jpeg({ quality: 95 }).toBuffer();
const lettering = painted(1200, 600, (x, y) =>
  y % 40 < 9 && (x * 7 + y * 3) % 11 < 4 ? [20, 20, 20] : [255, 255, 255],
);
const { plan, make } = workshop();
const brief = ({ sources }) =>
  sources.map(
    ({ type, media = "all", srcset }) => `${type.slice(6)} ${media}: ${srcset.replace(/\S+-(\d+)-\w+\.\w+/g, "$1")}`,
  );
const bytesOf = (files, width, dense) => files.find((file) => file.width === width && file.dense === dense).bytes;

test("maxDensity adds a source and no file", async () => {
  const [capped, usual] = [await plan(PHOTO, { maxDensity: 2 }), await plan(PHOTO)];
  assert.deepEqual(brief(capped), [
    "webp (min-resolution: 2.5dppx): 400 600w, 800 1200w, 1280 1920w, 1600 2400w",
    "webp all: 400 400w, 800 800w, 1280 1280w, 1600 1600w",
  ]);
  const hashes = (figure) => filesOf(figure).map(({ url }) => url.replace(/image\d+/, ""));
  assert.deepEqual(hashes(capped), hashes(usual));
  assert.deepEqual(brief(await plan(PHOTO, { width: 100, densities: [1, 2, 3], maxDensity: "1.5x" })), [
    "webp all: 100 1x, 150 1.5x",
  ]);
  await assert.rejects(plan(PHOTO, { maxDensity: 0.5 }), /0.5 is not a density of 1 or more/);
});

test("a density narrows each kind of media query", async () => {
  for (const [media, narrowed] of [
    ["(a: 1), screen", "(a: 1) and R, screen and R"],
    ["(a: 1) or (b: 2)", "((a: 1) or (b: 2)) and R"],
    ["not (a: 1)", "(not (a: 1)) and R"],
    ["not print", "not print"],
  ]) {
    const { sources } = await plan(PHOTO, { maxDensity: 2, widths: [{ media }, {}] });
    assert.equal(sources[0].media, narrowed.replaceAll("R", "(min-resolution: 2.5dppx)"));
  }
});

test("denseQuality lightens what only dense screens get, with w and x candidates", async () => {
  const byWidth = await make(PHOTO, { denseQuality: 40, widths: [600, 1200] });
  assert.equal(byWidth.sources[0].media, "(min-resolution: 1.5dppx)");
  for (const width of [600, 1200])
    assert.ok(bytesOf(byWidth.files.webp, width, true) < bytesOf(byWidth.files.webp, width) * 0.7);
  const [one, two] = (await make(PHOTO, { denseQuality: 40, width: 600 })).files.webp;
  assert.equal(one.bytes, bytesOf(byWidth.files.webp, 600));
  assert.equal(two.bytes, bytesOf(byWidth.files.webp, 1200, true));
});

test("a small source keeps its quality where it would be stretched, and so does a picture that names one", async () => {
  const small = await plan(await grainy(700, 400).jpeg().toBuffer(), lean);
  const isLowered = ({ srcset }) =>
    Boolean(small.files.avif.find(({ url }) => srcset.split(", ").at(-1).startsWith(url)).dense);
  assert.deepEqual(small.sources.map(isLowered), [true, false, false]);
  const named = filesOf(await workshop(lean).plan(PHOTO, { quality: 90 }));
  assert.deepEqual(new Set(named.map(({ dense }) => dense)), new Set([undefined]));
});

test("a quality named after the spread of lean holds on dense screens, unless a denseQuality is named too", async () => {
  const zoomable = { ...lean, quality: 90, maxDensity: false };
  const isLowered = (figure) => filesOf(figure).some(({ dense }) => dense);
  for (const fields of [zoomable, structuredClone(zoomable)]) {
    assert.ok(!isLowered(await workshop(fields).plan(PHOTO)));
    assert.ok(!isLowered(await workshop({ presets: { zoom: fields } }).plan(PHOTO, { preset: "zoom" })));
    assert.ok(!isLowered(await plan(PHOTO, fields)));
  }
  assert.ok(isLowered(await plan(PHOTO, { ...zoomable, denseQuality: 70 })));
  assert.ok(isLowered(await plan(PHOTO, { ...lean, quality: { jpeg: 90 } })));
  assert.ok(isLowered(await plan(PHOTO, { quality: 90, denseQuality: { avif: 48, webp: 60 } })));
});

test("denseWidths, singleFallback and photoFormats each work alone", async () => {
  assert.equal(
    brief(await plan(PHOTO, { denseWidths: [500, 1000] }))[0],
    "webp (min-resolution: 1.5dppx): 500 500w, 1000 1000w, 1280 1280w, 1600 1600w",
  );
  const widthsOf = async (fields) =>
    (await plan(PHOTO, { singleFallback: true, ...fields })).files.jpeg.map(({ width }) => width);
  assert.deepEqual(
    [await widthsOf(), await widthsOf({ link: true }), await widthsOf({ formats: "jpeg" })],
    [[1280], [1280, 1600], [400, 800, 1280, 1600]],
  );
  assert.deepEqual(Object.keys((await plan(PHOTO, { photoFormats: "avif, webp, jpeg" })).files), [
    "avif",
    "webp",
    "jpeg",
  ]);
  assert.deepEqual(Object.keys((await plan(PHOTO, { ...lean, formats: "webp" })).files), ["webp"]);
});

test("a screenshot gets lighter files: AVIF, or WebP where it has transparency", NEEDS_SHARED, async () => {
  for (const [name, format] of [
    ["diagram-unused-alpha", "avif"],
    ["dialog-transparent", "webp"],
  ]) {
    const source = readFileSync(join(SHARED, `screens/${name}.png`));
    const { files, img } = await make(source, { ...lean, widths: [800] });
    assert.equal(Object.keys(files)[0], format);
    const [{ buffer }] = files[format];
    const [actual, expected] = await Promise.all(
      [sharp(buffer), sharp(source).resize(800, img.height, { fit: "fill" })].map((image) =>
        image.flatten({ background: "#0f0" }).raw().toBuffer(),
      ),
    );
    assert.ok(actual.reduce((sum, level, at) => sum + Math.abs(level - expected[at]), 0) / actual.length < 2, name);
    if (format === "avif") assert.ok(buffer.length < 0.75 * (await sharp(source).resize(800).webp().toBuffer()).length);
    const [ours, usual] = [await plan(source, lean), await plan(source)];
    assert.deepEqual(
      ours.files[format].slice(0, 2).map(({ width }) => width),
      [400, 800],
    );
    assert.deepEqual([ours.img.width, ours.img.height], [usual.img.width, usual.img.height]);
  }
});

test("an exact graphic that is lighter, and transparency, keep their usual files, and a screenshot saved as JPEG its quality", async () => {
  for (const image of [lettering.clone().png(), flat(RED).ensureAlpha(0.5).png()]) {
    const bytes = await image.toBuffer();
    const [ours, usual] = [await make(bytes, lean), await make(bytes)];
    assert.deepEqual(
      filesOf(ours).map(({ buffer }) => buffer),
      filesOf(usual).map(({ buffer }) => buffer),
    );
  }
  const { files } = await make(await lettering.clone().jpeg({ quality: 95 }).toBuffer(), {
    denseQuality: 10,
    widths: [600, 1200],
  });
  assert.equal(bytesOf(files.webp, 1200, true), bytesOf(files.webp, 1200));
});

test("an image service is asked for the lower quality, and the files of a pattern with no hash differ in name", async () => {
  const cdn = ({ width, format, quality = "" }) => `https://example.com/${width}.${format}?q=${quality}`;
  const { sources } = await workshop({ ...lean, cdn }).plan(PHOTO);
  assert.match(sources[0].srcset, /^https:\/\/example.com\/420.avif\?q=48 630w/);
  assert.match(sources[2].srcset, /^https:\/\/example.com\/400.avif\?q= 400w/);
  const { files } = await workshop({ ...lean, filename: "[width]" }).plan(PHOTO, { widths: [100, 1200] });
  assert.deepEqual(
    files.avif.map(({ url }) => url),
    ["/img/100-dense.avif", "/img/1200-dense.avif", "/img/100.avif", "/img/1200.avif"],
  );
});

test("one line gives the same picture in every syntax, the feed and the report", async () => {
  const site = await built(
    {
      "a.jpg": await grainy(900, 450).jpeg().toBuffer(),
      "njk.njk": '{% picture "a.jpg", "A" %}',
      "liquid.liquid": '{% picture "a.jpg", "A" %}',
      "webc.webc": '<eleventy-figure src="a.jpg" alt="A"></eleventy-figure>',
      "md.md": "---\ntags: post\ntitle: T\n---\n![A](a.jpg)",
      "html.html": '<img src="a.jpg" alt="A">',
    },
    {
      webc: true,
      imports: 'import { lean } from "eleventy-plugin-figure"; import { feedPlugin } from "@11ty/eleventy-plugin-rss";',
      options: '{ ...lean, html: true, markdown: true, report: "report.html" }',
      after:
        'eleventyConfig.addPlugin(feedPlugin, { outputPath: "/feed.xml", collection: { name: "post" }, metadata: { base: "https://example.com/", author: {} } });',
    },
  );
  const sourcesOf = (page) => page.all("source").flatMap(outline);
  assert.equal(sourcesOf(site.page("/njk/")).length, 3);
  for (const name of ["liquid", "webc", "md", "html"])
    assert.deepEqual(sourcesOf(site.page(`/${name}/`)), sourcesOf(site.page("/njk/")));
  const urls = urlsOf(site.page("/md/"));
  for (const url of urls) assert.equal((await describeFile(site.file(url))).width, Number(url.split("-")[1]));
  assert.deepEqual(
    urlsOf(parse(site.page("/feed.xml").one("content").text)),
    urls.map((url) => `https://example.com${url}`),
  );
  const rows = parse(readFileSync(site.path("report.html"), "utf8"))
    .one("tbody")
    .all("tr");
  assert.equal(rows.length, urls.length);
  assert.ok(rows.some(({ text }) => /\.avif.*, high density/.test(text)));
});

test("lean as an option or a field is told to be spread", () => {
  for (const options of [{ lean }, { lean: true }, { presets: { a: { lean } } }, { lean, failOnError: false }])
    assert.throws(() => workshop(options), /spread it into your options or a preset: \{ \.\.\.lean \}/);
});
