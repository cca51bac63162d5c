import sharp, { type Metadata, type Sharp } from "sharp";
import type { RasterFormat } from "../common/formats.js";
import type { Recipe } from "../common/recipe.js";
import type { Size } from "../common/source.js";
import type { Rights } from "./containers/tiff.js";
import { candidatesFor, type EncoderOptions } from "./encoder-settings.js";
import type { Content } from "./photo-or-graphic.js";
import { openPixels, type Pixels, READ_OPTIONS } from "./pixels.js";
import { exifForSharp, withExactRights } from "./strip.js";

/** What travels with the pixels from the source to the file. */
export interface Extras {
  profile?: Buffer;
  rights?: Rights;
  timing?: { delay?: number[]; loop?: number };
}

/** The root-mean-square error, in 8-bit levels, up to which a palette passes for the original. */
const PALETTE_TOLERANCE = 1.5;

export async function encode(pixels: Pixels, content: Content, recipe: Recipe, extras: Extras): Promise<Buffer> {
  const candidates = candidatesFor(recipe, content);
  let best: Buffer | undefined;
  for (const options of candidates) {
    const bytes = await encodeWith(pixels, recipe.format as RasterFormat, options, extras);
    if (best && bytes.length >= best.length) continue;
    if (!best || !("palette" in options) || (await errorOf(bytes, pixels)) <= PALETTE_TOLERANCE) best = bytes;
  }
  return best as Buffer;
}

function encodeWith(pixels: Pixels, format: RasterFormat, options: EncoderOptions, extras: Extras): Promise<Buffer> {
  const { profile } = extras;
  const image = openPixels(pixels, profile);
  // GIF has no place for a profile, so there sharp converts to sRGB.
  if (profile && format !== "gif") image.keepIccProfile();
  return encodeImage(image, pixels, format, options, extras);
}

export async function encodeImage(
  image: Sharp,
  size: Size,
  format: RasterFormat,
  options: EncoderOptions,
  { rights, timing }: Extras,
): Promise<Buffer> {
  if (format === "jpeg") image.flatten({ background: "#fff" });
  if (rights) image.withExif(exifForSharp(rights));
  const file = await image.toFormat(format, { ...timing, ...options }).toBuffer();
  return rights ? withExactRights(file, format, rights, size) : file;
}

/** A file may hold more than sharp takes. No visitor sees the last of 65,535 loops, and few a frame's 66th second. */
export function timingOf({ delay, loop }: Pick<Metadata, "delay" | "loop">): Extras["timing"] {
  const limited = (value: number): number => Math.min(65_535, Math.max(0, value));
  return { delay: delay?.map(limited), loop: loop === undefined ? undefined : limited(loop) };
}

/** Compares as shown on a page, where the colour of a transparent pixel counts for nothing. */
async function errorOf(encoded: Buffer, pixels: Pixels): Promise<number> {
  const shown = (image: Sharp): Promise<Buffer> => image.flatten({ background: "#fff" }).raw().toBuffer();
  const actual = await shown(sharp(encoded, { ...READ_OPTIONS, ignoreIcc: true }));
  const expected = await shown(openPixels(pixels));
  let sum = 0;
  for (let index = 0; index < expected.length; index++)
    sum += ((actual[index] as number) - (expected[index] as number)) ** 2;
  return Math.sqrt(sum / expected.length);
}

/** A plain grey file of the declared size and type, for a URL whose image failed under `onError: "warn"`. */
export function encodeBlank({ width, height, format }: Recipe): Promise<Buffer> {
  return sharp({ create: { width, height, channels: 3, background: "#ccc" }, limitInputPixels: false })
    .toFormat(format as RasterFormat)
    .toBuffer();
}
