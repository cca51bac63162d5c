import type { AvifOptions, GifOptions, JpegOptions, PngOptions, WebpOptions } from "sharp";
import type { RasterFormat } from "../common/formats.js";
import type { Effort, Recipe } from "../common/recipe.js";
import { DENSE_COLUMN } from "../core/plan/lean-graphics.js";
import type { Content } from "./photo-or-graphic.js";

export type EncoderOptions = AvifOptions | GifOptions | JpegOptions | PngOptions | WebpOptions;

/** Qualities are set so that a photo looks alike in every format. docs/performance.md has the measurements. */
const BY_EFFORT: Record<RasterFormat, Record<Exclude<Effort, "quick">, EncoderOptions>> = {
  webp: { fast: { quality: 80, effort: 2 }, balanced: { quality: 80, effort: 4 }, max: { quality: 80, effort: 6 } },
  avif: { fast: { quality: 57, effort: 0 }, balanced: { quality: 56, effort: 3 }, max: { quality: 56, effort: 5 } },
  jpeg: {
    fast: { quality: 81, progressive: true, quantisationTable: 3 },
    balanced: { quality: 81, progressive: true, quantisationTable: 3 },
    max: { quality: 82, mozjpeg: true },
  },
  png: { fast: { compressionLevel: 6 }, balanced: { compressionLevel: 8 }, max: { compressionLevel: 9 } },
  gif: { fast: { effort: 1 }, balanced: { effort: 5 }, max: { effort: 10 } },
};

/** `chromaLoss` from which coloured detail visibly smears at half resolution, and at which no lossy WebP holds it. */
export const SMEARS = 10;
export const RUINS = 16;

/** From this many pixels on, progressive scans make a JPEG lighter. */
const WORTH_SCANS = 40_000;

/**
 * sharp's defaults, but where the same picture can be had for less. At effort 3 an AVIF takes a quarter of the time and
 * is up to 8% heavier, which one step of quality takes back.
 */
export function plainOptions({ format, width, height, encoder = {} }: Recipe): EncoderOptions {
  if (format === "avif" && !("effort" in encoder)) return { quality: 49, effort: 3, ...encoder };
  return format === "jpeg" ? { progressive: width * height >= WORTH_SCANS, ...encoder } : encoder;
}

/** The widest file of a column of text on a plain screen, in a shape no taller than a phone's. */
const COLUMN = { width: 1000, pixels: 1.5e6 };

/** Time goes where a flaw would show and the file is small. A large or dense photo costs no more than its WebP. */
function quickAvif({ width, height, denseQuality }: Recipe, hasFineColour: boolean): AvifOptions {
  const isColumn = !denseQuality && width <= COLUMN.width && width * height <= COLUMN.pixels;
  if (isColumn) return { quality: 57, effort: 2 };
  return { quality: 58, effort: 0, chromaSubsampling: hasFineColour ? "4:4:4" : "4:2:0" };
}

/** Lettering rings at effort 0, and most shows it where a plain screen shows every pixel. */
function graphicAvif({ width, height, effort }: Recipe): AvifOptions {
  const isColumn = width <= COLUMN.width && width * height <= COLUMN.pixels;
  const usual = isColumn ? 3 : width <= DENSE_COLUMN ? 2 : 1;
  return {
    quality: usual === 2 ? 50 : 52,
    effort: effort === "max" ? 5 : effort === "fast" ? 1 : usual,
    chromaSubsampling: "4:4:4",
  };
}

/** Ways to encode that all look right for this content. The smallest result wins. */
export function candidatesFor(recipe: Recipe, { isGraphic, chromaLoss }: Content): EncoderOptions[] {
  if (recipe.plain) return [plainOptions(recipe)];
  const { effort, encoder, mode } = recipe;
  const quality = (!isGraphic && recipe.denseQuality) || recipe.quality;
  const format = recipe.format as RasterFormat;
  const base = effort === "quick" ? quickAvif(recipe, isGraphic || chromaLoss >= SMEARS) : BY_EFFORT[format][effort];
  const chosen = { ...(quality !== undefined && { quality }), ...encoder };
  const authorDecides = ["quality", "lossless", "nearLossless", "palette"].some((option) => option in chosen);
  const unscaled = recipe.width === recipe.region.width;
  const smartSubsample = chromaLoss >= SMEARS;
  let ways: EncoderOptions[] = [{}];

  const nearLossless = { nearLossless: true, quality: 20 };
  if (recipe.way && format === "avif") {
    ways = [graphicAvif(recipe)];
  } else if (recipe.way) {
    // In an animation, more effort than this gains nothing.
    const lossless = { lossless: true, ...(mode === "animated" && effort !== "max" && { effort: 1, quality: 25 }) };
    ways = [{ lossy: { smartSubsample }, "near-lossless": nearLossless, lossless }[recipe.way]];
  } else if (format === "webp" && mode === "animated") {
    ways = [{ smartSubsample, mixed: isGraphic && !authorDecides }];
  } else if (format === "webp" && isGraphic && !authorDecides) {
    ways = chromaLoss >= RUINS ? [nearLossless] : [{ smartSubsample }];
    // Downscaling blends a graphic's few colours into many, after which lossless seldom wins.
    if (unscaled) ways.push({ lossless: true }, ...(chromaLoss < RUINS && effort !== "fast" ? [nearLossless] : []));
  } else if (format === "webp") {
    ways = [{ smartSubsample }];
  } else if (format === "jpeg") {
    ways = [{ chromaSubsampling: chromaLoss >= SMEARS ? "4:4:4" : "4:2:0" }];
  } else if (format === "png") {
    ways = isGraphic ? [{}] : [{ adaptiveFiltering: true }];
    if (isGraphic && !authorDecides) ways.push({ palette: true, dither: 0, effort: effort === "max" ? 10 : 4 });
  }
  return ways.map((way) => ({ ...base, ...way, ...chosen }));
}

/** Tried in turn when a file comes out larger than the source, and cannot be a copy of it. */
export function thriftierOptions({ format, capped }: Recipe): EncoderOptions[] {
  if (capped)
    return [70, 58, 46, 34, 22, 12].slice(format === "avif" ? 2 : 0).map((quality) => ({
      quality,
      ...(format === "jpeg" && { chromaSubsampling: "4:2:0" }),
    }));
  const qualities = [80, 70, 60, 50, 40, 30, 20, 10, 1].map((quality) => ({ quality }));
  if (format !== "jpeg") return qualities;
  // Slow coding comes before lower quality, and in a very plain picture progressive scans cost more than they save.
  const slow = { trellisQuantisation: true, overshootDeringing: true, chromaSubsampling: "4:2:0" };
  return qualities.flatMap((level) =>
    [true, false].map((progressive) => ({ ...level, ...slow, progressive, optimiseScans: progressive })),
  );
}
