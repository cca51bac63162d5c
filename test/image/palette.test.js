import assert from "node:assert/strict";
import { test } from "node:test";
import sharp from "sharp";
import { workshop } from "../helpers/figures.js";
import { grainy, painted } from "../helpers/images.js";

const { make } = workshop();
const noise = (x, y) => (Math.imul(x * 7919 + y * 104_729 + 1, 2_654_435_761 + x * y * 2) >>> 13) & 255;

/** Red and blue marks on white, whose edges no lossy WebP keeps. `spread` is how far their colours vary. */
const marks = (spread) => (x, y) => {
  if (y % 20 > 5 || noise(x >> 1, y >> 1) > 150) return [255, 255, 255];
  const [a, b, c] = [1, 2, 3].map((seed) => noise(x + seed * 999, y) % spread);
  return x % 2 ? [255 - a, b, c] : [a, b, 255 - c];
};

async function ownSizeWebp(source) {
  const { buffer } = (await make(source, { widths: "auto", formats: "webp" })).files.webp[0];
  const [shown, original] = await Promise.all([buffer, source].map((bytes) => sharp(bytes).raw().toBuffer()));
  const colours = new Set();
  for (let at = 0; at < shown.length; at += 3) colours.add(shown.readUIntBE(at, 3));
  const worstError = shown.reduce((worst, value, at) => Math.max(worst, Math.abs(value - original[at])), 0);
  return { isExact: buffer.includes("VP8L"), colours: colours.size, worstError, corner: [...shown.subarray(-3)] };
}

test("a graphic whose colours are nearly alike gets a palette, and keeps its background", async () => {
  const file = await ownSizeWebp(await painted(400, 300, marks(8)).png().toBuffer());
  assert.ok(file.isExact && file.colours <= 256 && file.worstError <= 8, JSON.stringify(file));
  assert.deepEqual(file.corner, [255, 255, 255]);
});

test("a graphic whose colours would not fit a palette stays near-lossless", async () => {
  const file = await ownSizeWebp(await painted(400, 300, marks(200)).png().toBuffer());
  assert.ok(file.isExact && file.colours > 256 && file.worstError <= 16, JSON.stringify(file));
});

test("a grey photo on a white ground, saved as JPEG, stays lossy", async () => {
  const photo = grainy(300, 300).greyscale().extend({ left: 300, right: 300, background: "#fff" });
  assert.equal((await ownSizeWebp(await photo.jpeg({ quality: 90 }).toBuffer())).isExact, false);
});
