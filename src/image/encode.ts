import sharp, { type Metadata, type Sharp } from "sharp";
import type { RasterFormat } from "../common/formats.js";
import { isUserSetQuality, type Recipe } from "../common/recipe.js";
import type { Size } from "../common/source.js";
import type { Rights } from "./containers/tiff.js";
import { type EncoderOptions, optionsFor } from "./encoder-settings.js";
import { webpModeOf } from "./graphic.js";
import { withPalette } from "./palette.js";
import type { PixelStats } from "./photo-or-graphic.js";
import { openPixels, type Pixels } from "./pixels.js";
import { exifForSharp, withExactRights } from "./strip.js";

/** The metadata that is carried from the source to the encoded file. */
export interface OutputMetadata {
  profile?: Buffer;
  rights?: Rights;
  timing?: { delay?: number[]; loop?: number };
}

export async function encode(
  pixels: Pixels,
  content: PixelStats,
  recipe: Recipe,
  outputMetadata: OutputMetadata,
): Promise<Buffer> {
  const format = recipe.format as RasterFormat;
  const isOurs = content.isGraphic && recipe.mode !== "animated" && !isUserSetQuality(recipe);
  const webpMode =
    recipe.webpMode ?? (isOurs && format === "webp" ? await webpModeOf(pixels, content, recipe) : undefined);
  const mayUsePalette = format === "png" ? isOurs : webpMode === "near-lossless";
  const reduced = mayUsePalette ? await withPalette(pixels, format as "png" | "webp", recipe.effort) : undefined;
  const options = optionsFor({ ...recipe, webpMode: reduced ? "lossless" : webpMode }, content);
  const palette = reduced && format === "png" && { palette: true, dither: 0, effort: 4 };
  return encodeWith(reduced ?? pixels, format, { ...options, ...palette }, outputMetadata);
}

function encodeWith(
  pixels: Pixels,
  format: RasterFormat,
  options: EncoderOptions,
  outputMetadata: OutputMetadata,
): Promise<Buffer> {
  const { profile } = outputMetadata;
  const image = openPixels(pixels, profile);
  // GIF has no place for a profile, so there sharp converts to sRGB.
  if (profile && format !== "gif") image.keepIccProfile();
  return encodeImage(image, pixels, format, options, outputMetadata);
}

export async function encodeImage(
  image: Sharp,
  size: Size,
  format: RasterFormat,
  options: EncoderOptions,
  { rights, timing }: OutputMetadata,
): Promise<Buffer> {
  if (format === "jpeg") image.flatten({ background: "#fff" });
  if (rights) image.withExif(exifForSharp(rights));
  const file = await image.toFormat(format, { ...timing, ...options }).toBuffer();
  return rights ? withExactRights(file, format, rights, size) : file;
}

/** Clamps the timing to what sharp accepts: 65,535 loops, and 65 seconds for a frame. */
export function timingOf({ delay, loop }: Pick<Metadata, "delay" | "loop">): OutputMetadata["timing"] {
  const limited = (value: number): number => Math.min(65_535, Math.max(0, value));
  return { delay: delay?.map(limited), loop: loop === undefined ? undefined : limited(loop) };
}

/** A plain grey file of the declared size and type, for a URL whose image failed under `onError: "warn"`. */
export function encodeBlank({ width, height, format }: Recipe): Promise<Buffer> {
  return sharp({ create: { width, height, channels: 3, background: "#ccc" }, limitInputPixels: false })
    .toFormat(format as RasterFormat)
    .toBuffer();
}
