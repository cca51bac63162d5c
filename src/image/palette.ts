import sharp from "sharp";
import type { Effort } from "../common/recipe.js";
import { openPixels, type Pixels, READ_OPTIONS, toPixels } from "./pixels.js";

/**
 * `tolerance` is the greatest mean error, in 8-bit levels, and `power` is that of the mean. A WebP has to look as good
 * as a near-lossless one, so its worst places count most. A PNG without a palette is three times as heavy.
 */
const LIMITS = {
  webp: { quality: 97, power: 4, tolerance: 3 },
  png: { quality: 100, power: 2, tolerance: 1.5 },
};

/** Returns the image in at most 256 colours, or undefined if that would show. */
export async function withPalette(pixels: Pixels, format: "png" | "webp", effort: Effort): Promise<Pixels | undefined> {
  const { quality, power, tolerance } = LIMITS[format];
  const png = await openPixels(pixels)
    .png({ palette: true, quality, dither: 0, effort: effort === "max" ? 10 : 4, compressionLevel: 0 })
    .toBuffer();
  const decoded = sharp(png, READ_OPTIONS);
  const reduced = await toPixels(pixels.channels === 4 ? decoded.ensureAlpha() : decoded);
  return meanError(pixels, reduced, power) <= tolerance ? reduced : undefined;
}

/** Every fifth byte is compared, which reaches each channel in turn. */
const STEP = 5;

/** A colour's error counts only as far as its pixel is opaque. */
function meanError({ data, channels }: Pixels, { data: other }: Pixels, power: number): number {
  let sum = 0;
  for (let at = 0; at < data.length; at += STEP) {
    const error = (data[at] as number) - (other[at] as number);
    if (error !== 0) sum += (channels === 4 && at % 4 < 3 ? (error * (data[at | 3] as number)) / 255 : error) ** power;
  }
  return ((sum * STEP) / data.length) ** (1 / power);
}
