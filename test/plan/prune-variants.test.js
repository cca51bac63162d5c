import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import sharp from "sharp";
import { workshop } from "../helpers/figures.js";
import { grainy, NEEDS_SHARED, painted, SHARED } from "../helpers/images.js";

const { make, plan } = workshop();
const widthsOf = ({ files }) =>
  Object.fromEntries(Object.entries(files).map(([format, list]) => [format, list.map(({ width }) => width)]));
const noise = (x, y) => (Math.imul(x * 7919 + y * 104_729 + 1, 2_654_435_761 + x * y * 2) >>> 13) & 255;
const PALETTE = [
  [20, 20, 30],
  [250, 240, 220],
  [200, 40, 40],
  [40, 160, 70],
  [40, 70, 200],
];
const lettering = (x, y) =>
  y % 24 < 14 && noise(x >> 1, y >> 1) < 70 && noise(x >> 6, (y / 24) | 0) < 200 ? [0, 0, 0] : [255, 255, 255];
const tiles = (x, y) => PALETTE[noise((x % 32) >> 1, ((y % 32) >> 1) + 16 * (noise(x >> 5, y >> 5) % 6)) % 5];
const typing = (x, y) => (y % 600 < 40 * (1 + Math.floor(y / 600)) ? lettering(x, y % 600) : [255, 255, 255]);

async function assertLight(source, browsersShowIt = true) {
  const { files } = await make(source);
  for (const [format, list] of Object.entries(files)) {
    for (const [index, { bytes, width }] of list.entries()) {
      const limit = Math.min(
        browsersShowIt ? source.length : Number.POSITIVE_INFINITY,
        ...list.slice(index + 1).map((wider) => wider.bytes),
      );
      assert.ok(bytes <= limit * 1.1 + 1500, `${format} at ${width} px is ${bytes} bytes, against ${limit}`);
    }
  }
}

describe("by default no file is clearly heavier than a wider one, or than a source that browsers show", () => {
  const SOURCES = {
    "pixel art": () => painted(900, 700, tiles).png({ palette: true }),
    "pixel art as a GIF": () => painted(1400, 700, tiles).gif(),
    "lettering, larger than every default width": () => painted(2400, 1500, lettering).png({ palette: true }),
    "lettering as lossless WebP": () => painted(1500, 900, lettering).webp({ lossless: true }),
    "a recording": () => painted(1000, 3600, typing, { pageHeight: 600 }).gif(),
    "a recording in which little changes": () =>
      painted(200, 20_000, (x, y) => (y % 100 < 8 && x < y / 100 ? [0, 0, 0] : [255, 255, 255]), {
        pageHeight: 100,
      }).gif(),
    "a dithered photo": () => grainy(1000, 700).png({ palette: true, colours: 16 }),
    "a heavily compressed JPEG": () =>
      painted(1300, 900, (x, y) => [noise(x, y), noise(x >> 2, y >> 2), 90]).jpeg({ quality: 25 }),
    "a WebP photo": () => grainy(1000, 700).webp({ quality: 40 }),
    "a transparent WebP photo": () => grainy(1000, 700).ensureAlpha(0.8).webp({ quality: 60 }),
  };
  for (const [name, source] of Object.entries(SOURCES)) test(name, async () => assertLight(await source().toBuffer()));

  const SAMPLES = [
    "graphics/pixel-tiles.png",
    "graphics/scan-g4.tif",
    "graphics/mac-screenshot2.png",
    "screens/terminal.png",
    "screens/website-retina.png",
    "recordings/recording2.gif",
  ];
  for (const name of SAMPLES)
    test(name, NEEDS_SHARED, () => assertLight(readFileSync(join(SHARED, name)), !name.endsWith(".tif")));
});

test("a graphic of few colours is served at its own size, but widths that an author names are made", async () => {
  const source = await painted(900, 700, tiles).png({ palette: true }).toBuffer();
  assert.deepEqual(widthsOf(await plan(source)), { webp: [900], png: [900] });
  assert.deepEqual(widthsOf(await plan(source, { widths: [400, 800] })), { webp: [400, 800], jpeg: [400, 800] });
});

test("of two nearly equal widths one is made, and the displayed size stays", async () => {
  for (const [own, widths, shown] of [
    [1360, [400, 800, 1280], 1280],
    [850, [400, 850], 850],
    [1500, [400, 800, 1280, 1500], 1280],
  ]) {
    const figure = await plan(await grainy(own, 100).jpeg({ quality: 90 }).toBuffer());
    assert.deepEqual([widthsOf(figure), figure.img.width], [{ webp: widths, jpeg: widths }, shown]);
  }
});

test("a PNG or GIF fallback is one file, which for an uncropped GIF is the source's own data", async () => {
  const cutOut = await plan(await grainy(2000, 1000).ensureAlpha(0.5).png().toBuffer());
  assert.deepEqual(
    [widthsOf(cutOut), cutOut.img.sizes],
    [{ webp: [400, 800, 1280, 1920], png: [1280] }, "auto, 100vw"],
  );
  const recording = await painted(1000, 1800, typing, { pageHeight: 600 }).gif().toBuffer();
  assert.deepEqual(
    (await make(recording)).files.gif.map(({ buffer }) => buffer),
    [recording],
  );
  assert.equal((await plan(recording, { aspect: 1 })).files.gif.length, 1);
});

test("an animation too large to hold keeps its frames, timing and crop", async () => {
  const [side, count] = [1000, 66];
  const delay = Array.from({ length: count }, (_, index) => 20 + index * 10);
  const data = Buffer.alloc(side * side * count).map((_, at) =>
    at % side < side / 2 ? 0 : (Math.floor(at / side ** 2) % 2) * 195 + 60,
  );
  const source = await sharp(data, {
    raw: { width: side, height: side * count, channels: 1, pageHeight: side },
    animated: true,
  })
    .gif({ delay, loop: 4, effort: 1 })
    .toBuffer();
  const [{ buffer }] = (await make(source, { widths: [50], formats: "webp", aspect: "1/2", focus: "right" })).files
    .webp;
  const found = await sharp(buffer).metadata();
  assert.deepEqual([found.width, found.height, found.delay, found.loop], [50, 100, delay, 4]);
  const [last] = await sharp(buffer, { page: count - 1 })
    .raw()
    .toBuffer();
  assert.ok(Math.abs(last - 255) <= 12, String(last));
});

test("a large drawing of flat discs has a file for a column, which is far lighter than its widest", async () => {
  const disc = (index) =>
    `<circle cx="${noise(index, 1) * 16}" cy="${noise(index, 2) * 9}" r="${30 + noise(index, 3) / 4}" fill="hsl(${noise(index, 4)},80%,50%)"/>`;
  const discs = Array.from({ length: 300 }, (_, index) => disc(index)).join("");
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="4000" height="2400" style="background:#fff">${discs}</svg>`;
  const { webp } = (await make(await sharp(Buffer.from(svg)).flatten({ background: "#fff" }).png().toBuffer())).files;
  assert.ok(webp.find(({ width }) => width === 800).bytes < webp.at(-1).bytes * 0.62);
});
