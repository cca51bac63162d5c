import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { candidatesOf } from "./html.js";
import { REPO } from "./site.js";

export const [RED, GREEN, BLUE, YELLOW] = [
  [220, 30, 30],
  [30, 180, 60],
  [30, 60, 220],
  [240, 220, 40],
];

export const SHARED = process.env.SAMPLE_IMAGES ?? join(REPO, "../shared/images");
export const NEEDS_SHARED = {
  skip: !existsSync(SHARED) && !process.env.REQUIRE_SAMPLES && "the sample images in ../shared/images are absent",
};

export function fixture(name) {
  return readFileSync(join(REPO, "test/fixtures", name));
}

export function painted(width, height, colourAt, options = {}) {
  const channels = colourAt(0, 0).length;
  const data = Buffer.alloc(width * height * channels);
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) data.set(colourAt(x, y), (y * width + x) * channels);
  return sharp(data, { raw: { width, height, channels, ...options }, animated: "pageHeight" in options });
}

/** Red and green above, blue and yellow below: any turn, mirror or crop shows. */
export function quadrants(width = 900, height = 600) {
  return painted(
    width,
    height,
    (x, y) => [RED, GREEN, BLUE, YELLOW][(x < width / 2 ? 0 : 1) + (y < height / 2 ? 0 : 2)],
  );
}

export function flat(colour, width = 600, height = 400) {
  const [r, g, b] = colour;
  return sharp({ create: { width, height, channels: 3, background: { r, g, b } }, limitInputPixels: false });
}

/** Smooth colour with grain, the same for the same seed. */
export function grainy(width, height, seed = 1) {
  let state = seed;
  return painted(width, height, (x, y) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const grain = state >>> 27;
    return [40 + (160 * x) / width + grain, 40 + (160 * y) / height + grain, ((seed * 37) % 200) + grain];
  });
}

export const CAR = await quadrants().jpeg({ quality: 95 }).toBuffer();

/** The colour at a share of the width and height, as a viewer shows it on an sRGB screen. */
export async function colourAt(bytes, x, y, options = {}) {
  const { data, info } = await sharp(bytes, options).raw().toBuffer({ resolveWithObject: true });
  const at = (Math.floor(y * info.height) * info.width + Math.floor(x * info.width)) * info.channels;
  return [...data.subarray(at, at + info.channels)];
}

export function assertNear(actual, expected, tolerance = 10, what = "") {
  const near = expected.length > 0 && expected.every((value, index) => Math.abs(value - actual[index]) <= tolerance);
  assert.ok(near, `${what} is ${actual}, not within ${tolerance} of ${expected}`);
}

export async function assertCorners(bytes, expected = [RED, GREEN, BLUE, YELLOW], what = "") {
  const corners = [
    [0.1, 0.1],
    [0.9, 0.1],
    [0.1, 0.9],
    [0.9, 0.9],
  ];
  for (const [index, [x, y]] of corners.entries())
    assertNear(await colourAt(bytes, x, y), expected[index], 12, `${what} corner ${index}`);
}

export async function describeFile(bytes) {
  const { format, width, height, pageHeight } = await sharp(bytes, { limitInputPixels: false }).metadata();
  return { type: `image/${{ heif: "avif", svg: "svg+xml" }[format] ?? format}`, width, height: pageHeight ?? height };
}

/** Every URL in the markup is a file of the type, width and shape that the markup declares. */
export async function assertFilesMatch(root, read) {
  const elements = [...root.all("source"), ...root.all("img")];
  assert.ok(elements.length > 0, "the markup holds no image");
  for (const element of elements) {
    const { type, width, height, media = "" } = element.attrs;
    // Under maxDensity: 2, a 3x screen is told of files half as wide again.
    const overstated = media.includes("min-resolution: 2.5dppx") ? 1.5 : 1;
    for (const { url, descriptor = "1x" } of candidatesOf(element)) {
      const file = await describeFile(await read(url));
      const amount = Number.parseFloat(descriptor);
      if (type) assert.equal(file.type, type, url);
      if (descriptor.endsWith("w")) assert.equal(Math.round(file.width * overstated), amount, url);
      else
        assert.ok(
          Math.abs(file.width - amount * width) <= (amount === 1 ? 0 : 0.5 + width * 0.006),
          `${url} is ${file.width} wide`,
        );
      const scale = file.width / width;
      assert.ok(
        Math.abs(file.height - height * scale) <= (scale === 1 ? 0 : 1 + scale),
        `${url} is ${file.height} high`,
      );
    }
  }
}

/** A page's images are, in order, each of one of these colours. */
export async function assertColours(site, url, colours) {
  const images = site.page(url).all("img");
  assert.equal(images.length, colours.length);
  for (const [index, { attrs }] of images.entries())
    await assertCorners(site.file(attrs.src), Array(4).fill(colours[index]), `${url} image ${index}`);
}
