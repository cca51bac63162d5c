// The expected value of every case is what the real eleventy-img gives for it.
import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { describe, test } from "node:test";
import Real from "@11ty/eleventy-img";
import Ours from "eleventy-plugin-figure/eleventy-img";
import fc from "fast-check";
import sharp from "sharp";
import { SOURCES, withoutHashes } from "../../helpers/eleventy-img.js";
import { flat, RED } from "../../helpers/images.js";
import { serve } from "../../helpers/server.js";
import { temporaryFolder } from "../../helpers/site.js";

process.chdir(temporaryFolder());
for (const [name, content] of Object.entries(SOURCES)) writeFileSync(name, content);

/** As text, so that the order of keys counts. */
function shapeOf(result) {
  const general = (key, value) => (key === "buffer" || key === "size" ? typeof value : value);
  return withoutHashes(JSON.stringify(result, general, 1));
}

async function filesOf(result) {
  const entries = typeof result === "string" ? [] : Object.values(result).flat();
  const made = entries.filter(({ size }) => size !== undefined);
  return Promise.all(
    made.map(async ({ buffer, outputPath }) => {
      const { format, width, height, pages = 1 } = await sharp(buffer ?? readFileSync(outputPath)).metadata();
      return { format, width, height, pages };
    }),
  );
}

async function assertAlike(src, options) {
  // The real one's memory does not tell functions apart, and it writes into the options that it is given.
  const fresh = () => ({ useCache: false, ...options, htmlOptions: structuredClone(options.htmlOptions ?? {}) });
  const expected = await Real(src, fresh());
  const expectedFiles = await filesOf(expected);
  const actual = await Ours(src, fresh());
  assert.equal(shapeOf(actual), shapeOf(expected));
  // sharp rounds a height either way, depending on how it decodes.
  const near = (file, index) => Math.abs(file.height - expectedFiles[index]?.height) <= 1;
  const files = (await filesOf(actual)).map((file, index) =>
    near(file, index) ? { ...file, height: expectedFiles[index].height } : file,
  );
  assert.deepEqual(files, expectedFiles);
  for (const { size, buffer, outputPath } of typeof actual === "string" ? [] : Object.values(actual).flat()) {
    if (buffer) assert.ok(!outputPath || !existsSync(outputPath), "a dry run writes nothing");
    if (size && !options.svgCompressionSize) assert.equal(size, (buffer ?? readFileSync(outputPath)).length);
  }
}

const JPEG = { formats: ["jpeg"], widths: [100, "auto"] };
const MOVING = { sharpOptions: { animated: true }, widths: [31] };

const CALLS = [
  ["a.jpg", {}],
  [SOURCES["a.jpg"], { formats: ["auto"] }],
  [Buffer.from(SOURCES["s.svg"]), { formats: ["auto", "png"] }],
  ...[[300, 100, 300], ["300", null], [719, 1000], [720, 1000], [1000, 2000], ["100px", 200.5], []].map((widths) => [
    "a.jpg",
    { ...JPEG, widths },
  ]),
  ["a.jpg", { ...JPEG, widths: [800, 1000], minimumThreshold: 1 }],
  ...[
    ["jpg", "avif"],
    [null, "jpeg"],
    "webp,png",
    ["svg", "gif"],
    ["passthrough", "webp"],
    ["passthrough", "jpeg"],
  ].map((formats) => ["a.jpg", { formats, widths: [50] }]),
  ...["", "pics", "../i/", "https://example.com/i", "https://example.com/i/"].map((urlPath) => [
    "a.jpg",
    { ...JPEG, urlPath, outputDir: "./out/x" },
  ]),
  [
    "a.jpg",
    {
      ...JPEG,
      filenameFormat: (id, src, width, format, { urlPath }) =>
        `${urlPath.length}/${src}_${id.length}-${width}.${format}`,
    },
  ],
  ["a.jpg", { ...JPEG, filenameFormat: () => undefined }],
  ["a.jpg", { ...JPEG, hashLength: 4, filenameFormat: (id, _, width) => `${id.length}-${width}.jpg` }],
  ...[true, false].map((statsOnly) => [
    "a.jpg",
    { ...JPEG, statsOnly, urlFormat: (parts) => JSON.stringify({ ...parts, hash: parts.hash?.length }) },
  ]),
  ["a.jpg", { ...JPEG, dryRun: true, outputDir: "dry" }],
  ["s.svg", { formats: ["svg", "png"], dryRun: true, outputDir: "dry" }],
  ["a.jpg", { ...JPEG, statsOnly: true }],
  ["a.jpg", { ...JPEG, transformOnRequest: true }],
  ...["imageMetadataOverride", "remoteImageMetadata"].flatMap((name) =>
    [true, false].map((statsOnly) => ["a.jpg", { ...JPEG, statsOnly, [name]: { width: 500, height: 333 } }]),
  ),
  ...[true, false].map((fixOrientation) => ["turned.jpg", { ...JPEG, fixOrientation }]),
  ...["clear.png", "unused-alpha.png", "opaque.png", "moving.gif", "w.webp", "s.svg"].flatMap((src) =>
    [
      ["webp", "jpeg"],
      ["avif", "jpeg", "auto"],
      ["jpeg", "png"],
    ].map((formats) => [src, { formats, widths: [40] }]),
  ),
  ["clear.png", { formats: ["jpeg", "png"], formatFiltering: [] }],
  ["moving.gif", { ...MOVING, formats: ["webp", "jpeg", "auto"] }],
  ["moving.gif", { formats: ["gif", "webp"], sharpOptions: { pages: -1 } }],
  ...["w.webp", "a.jpg", "clear.png"].map((src) => [src, { ...MOVING, formats: ["avif", "webp", "auto"] }]),
  ["moving.gif", { formats: ["png"], sharpOptions: { page: 1 } }],
  ["moving.gif", { ...MOVING, formats: ["webp"], transform: (image) => void image.greyscale() }],
  ...[false, true, "size"].flatMap((svgShortCircuit) =>
    ["s.svg", "dots.svg"].map((src) => [src, { formats: ["webp", "svg"], widths: [10, 600], svgShortCircuit }]),
  ),
  ["s.svg", { formats: ["png"], widths: [10, 300], svgAllowUpscale: false }],
  ["s.svg", { formats: ["png"], sharpOptions: { density: 144 } }],
  ["dots.svg", { formats: ["svg", "webp"], widths: [10, 600], svgShortCircuit: "size", svgCompressionSize: "br" }],
  ...["box.svg", "inches.svg"].map((src) => [src, { formats: ["auto"] }]),
  ...[
    (image) => void image.resize(300, 300),
    (image) => void image.resize({ width: 50 }),
    (image) => void image.resize({ height: 100 }),
    (image, { width }) => void image.resize(width, width),
    (image) => void image.rotate(90),
    (image) => void image.extract({ left: 0, top: 0, width: 200, height: 200 }),
    async (image) => void image.resize({ width: (await image.metadata()).width / 10 }),
  ].map((transform) => ["a.jpg", { ...JPEG, transform }]),
  ["a.jpg", { returnType: "html", htmlOptions: { imgAttributes: { alt: "" } } }],
  ["a.jpg", { returnType: "html", statsOnly: true, htmlOptions: { imgAttributes: { alt: "" } } }],
  [
    "a.jpg",
    {
      widths: [10, 20],
      returnType: "html",
      htmlOptions: {
        imgAttributes: { loading: "lazy", alt: "A" },
        pictureAttributes: { id: "p" },
        fallback: "smallest",
        whitespaceMode: "block",
      },
    },
  ],
];

describe("a call gives what eleventy-img gives", () => {
  for (const [src, options] of CALLS) {
    const written = JSON.stringify(options, (_, value) => (typeof value === "function" ? `${value}` : value));
    test(`${typeof src === "string" ? src : "a Buffer"} ${written}`, () => assertAlike(src, options));
  }

  test("a URL, and one whose size is known and so is not fetched", async (context) => {
    const { url, requests } = await serve(context, (_, response) => response.end(SOURCES["a.jpg"]));
    await assertAlike(`${url}/known.png`, {
      statsOnly: true,
      formats: ["auto"],
      widths: [100, 600],
      imageMetadataOverride: { width: 500, height: 333, format: "png" },
    });
    assert.equal(requests.length, 0);
    await assertAlike(`${url}/a.jpg?v=1`, JPEG);
  });
});

const MARKUP = [
  [{}, { alt: "a", sizes: "1px" }],
  [{}, { alt: "a", loading: "lazy" }],
  [{ widths: [10, 20], formats: ["svg", "gif"] }, { alt: "a", loading: "lazy" }, {}, "s.svg"],
  [{ formats: ["jpeg"] }, { alt: "a", sizes: "1px" }],
  [{ widths: [10, 20] }, { alt: "a", loading: "lazy", sizes: "" }],
  [{ widths: [10, 20], formats: ["png"] }, { sizes: "1px", alt: "a", class: "k" }, { pictureAttributes: { id: "p" } }],
  [
    { widths: [10, 20] },
    { height: 6, src: "s", srcset: "s", sizes: "1px", alt: `<a>&"'\u00a0`, title: "&amp;", a: true, b: 3 },
    { whitespaceMode: "block" },
  ],
  [
    { widths: [10, 20] },
    { sizes: "1px" },
    { fallback: "smallest", imgAttributes: { alt: "i", sizes: "2px", id: "q" } },
  ],
  [
    { htmlOptions: { imgAttributes: { alt: "", class: "c" }, pictureAttributes: { id: "p" } } },
    { id: "i" },
    { pictureAttributes: { class: "d" } },
  ],
  [{ htmlOptions: { imgAttributes: { alt: "", class: "c" } } }, { alt: "x" }, { imgAttributes: { id: "d" } }],
  ...["jpeg,webp", "webp,avif", "png,jpeg", "gif,png", "webp,gif"].map((formats) => [
    { formats, widths: [9] },
    { alt: "" },
  ]),
  ...["svg,png,webp", "webp,svg", "svg,gif", "svg"].map((formats) => [
    { formats, widths: [10, 20] },
    { alt: "", sizes: "1px" },
    {},
    "s.svg",
  ]),
];

describe("markup is eleventy-img's", () => {
  for (const [options, attributes, htmlOptions, src = "a.jpg"] of MARKUP) {
    test(JSON.stringify([options, attributes, htmlOptions]), async () => {
      const [expected, actual] = await Promise.all(
        [Real, Ours].map(async (Image) => {
          const metadata = await Image(src, structuredClone(options));
          const html = Image.generateHTML(metadata, { ...attributes }, structuredClone(htmlOptions));
          return shapeOf([html, Image.generateObject(metadata, { alt: "", ...attributes }, { title: "t" })]);
        }),
      );
      assert.equal(actual, expected);
    });
  }

  test("the same things are missing for both", async () => {
    for (const Image of [Real, Ours]) {
      const metadata = await Image("a.jpg", { widths: [10, 20], statsOnly: true });
      assert.throws(() => Image.generateHTML(metadata, { sizes: "1px" }), /Missing `alt`/);
      assert.throws(() => Image.generateHTML(metadata, { alt: "" }), /Missing `sizes`/);
      assert.throws(() => Image.generateHTML({}, { alt: "" }), /No image results/);
    }
  });
});

test("for any size and options, the result and its markup are eleventy-img's", async () => {
  const side = fc.integer({ min: 1, max: 400 });
  const source = fc.record({
    width: side,
    height: side,
    kind: fc.constantFrom("jpeg", "png", "alpha", "turned", "svg"),
  });
  const options = fc.record(
    {
      widths: fc.array(fc.oneof(side, side.map(String), fc.constantFrom("auto", null)), { minLength: 1, maxLength: 5 }),
      formats: fc.shuffledSubarray(["avif", "webp", "jpeg", "jpg", "png", "gif", "svg", "auto"], {
        minLength: 1,
        maxLength: 4,
      }),
      minimumThreshold: fc.constantFrom(1, 1.1, 1.25, 2),
      formatFiltering: fc.subarray(["transparent", "animated"]),
      svgShortCircuit: fc.constantFrom(true, false, "size"),
      svgAllowUpscale: fc.boolean(),
      urlPath: fc.constantFrom("/", "/a/b", "c/", "https://example.com/d/"),
    },
    { requiredKeys: ["widths"] },
  );
  const property = fc.asyncProperty(source, options, async ({ width, height, kind }, written) => {
    const image = flat(RED, width, height);
    const bytes = await {
      jpeg: () => image.jpeg().toBuffer(),
      png: () => image.png().toBuffer(),
      alpha: () => image.ensureAlpha(0.5).png().toBuffer(),
      turned: () => image.withMetadata({ orientation: 8 }).jpeg().toBuffer(),
      svg: () => Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}"/>`),
    }[kind]();
    const src = `${kind}-${width}x${height}`;
    writeFileSync(src, bytes);
    const [expected, actual] = await Promise.all(
      [Real, Ours].map(async (Image) => {
        const metadata = await Image(src, { ...written, statsOnly: true });
        return shapeOf([
          metadata,
          Object.keys(metadata).length > 0 && Image.generateHTML(metadata, { alt: "", sizes: "9px" }),
        ]);
      }),
    );
    assert.equal(actual, expected);
  });
  await fc.assert(property, { seed: 14, numRuns: 600 });
});
