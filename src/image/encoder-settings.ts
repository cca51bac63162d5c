import type { AvifOptions, GifOptions, JpegOptions, PngOptions, WebpOptions } from "sharp";
import type { RasterFormat } from "../common/formats.js";
import { type Effort, isUserSetQuality, type Recipe } from "../common/recipe.js";
import type { WebpMode } from "../common/source.js";
import { DENSE_COLUMN } from "../plan/choose-formats.js";
import type { PixelStats } from "./photo-or-graphic.js";

export type EncoderOptions = AvifOptions | GifOptions | JpegOptions | PngOptions | WebpOptions;

/** Qualities are set so that a photo looks alike in every format. docs/performance.md has the measurements. */
const BY_EFFORT: Record<RasterFormat, Record<Exclude<Effort, "quick">, EncoderOptions>> = {
  webp: { fast: { quality: 80, effort: 2 }, balanced: { quality: 80, effort: 4 }, max: { quality: 80, effort: 6 } },
  avif: { fast: { quality: 57, effort: 0 }, balanced: { quality: 56, effort: 3 }, max: { quality: 56, effort: 5 } },
  jpeg: {
    fast: { quality: 81, quantisationTable: 3 },
    balanced: { quality: 81, quantisationTable: 3 },
    max: { quality: 82, mozjpeg: true },
  },
  png: { fast: { compressionLevel: 6 }, balanced: { compressionLevel: 8 }, max: { compressionLevel: 9 } },
  gif: { fast: { effort: 1 }, balanced: { effort: 5 }, max: { effort: 10 } },
};

/** Above the first `chromaLoss`, 4:2:0 subsampling visibly smears colour. Above the second, no lossy WebP looks right. */
export const VISIBLE_CHROMA_LOSS = 10;
export const SEVERE_CHROMA_LOSS = 16;

/** Progressive scans take half as long again, and make a JPEG lighter only from about this many pixels on. */
function scansFor({ width, height, effort }: Recipe): JpegOptions {
  return { progressive: width * height >= 100_000 || effort === "max" };
}

/**
 * Returns sharp's defaults, except for AVIF. At effort 3 that takes a quarter of the time and is up to 8% larger, which
 * one step less of quality makes up for.
 */
export function plainOptions(recipe: Recipe): EncoderOptions {
  const { format, encoder = {} } = recipe;
  if (format === "avif" && !("effort" in encoder)) return { quality: 49, effort: 3, ...encoder };
  return format === "jpeg" ? { ...scansFor(recipe), ...encoder } : encoder;
}

/** The largest file for a text column on a 1x screen, at a shape no taller than a phone's. */
const COLUMN = { width: 1000, pixels: 1.5e6 };

/** Small files, where flaws show, get more effort. A large or high-density photo takes no longer than its WebP. */
function quickAvif({ width, height, denseQuality }: Recipe, hasFineColour: boolean): AvifOptions {
  const isColumn = !denseQuality && width <= COLUMN.width && width * height <= COLUMN.pixels;
  if (isColumn) return { quality: 57, effort: 2 };
  return { quality: 58, effort: 0, chromaSubsampling: hasFineColour ? "4:4:4" : "4:2:0" };
}

/** Text shows ringing at effort 0, most of all in the sizes that a 1x screen shows pixel for pixel. */
function graphicAvif({ width, height, effort }: Recipe): AvifOptions {
  const isColumn = width <= COLUMN.width && width * height <= COLUMN.pixels;
  const usual = isColumn ? 3 : width <= DENSE_COLUMN ? 2 : 1;
  return {
    quality: usual === 2 ? 50 : 52,
    effort: effort === "max" ? 5 : effort === "fast" ? 1 : usual,
    chromaSubsampling: "4:4:4",
  };
}

/** A lossless file is no lighter for more effort. `quality` is how far a near-lossless one may stray. */
const EXACT: Record<Exclude<WebpMode, "lossy">, WebpOptions> = {
  lossless: { lossless: true, effort: 1 },
  "near-lossless": { nearLossless: true, quality: 20 },
};

/** Returns the encoder options for a file with this content. */
export function optionsFor(recipe: Recipe, content: PixelStats): EncoderOptions {
  if (recipe.plain) return plainOptions(recipe);
  const { effort, encoder, format } = recipe;
  const quality = (!content.isGraphic && recipe.denseQuality) || recipe.quality;
  const base =
    effort === "quick"
      ? quickAvif(recipe, content.isGraphic || content.chromaLoss >= VISIBLE_CHROMA_LOSS)
      : BY_EFFORT[format as RasterFormat][effort];
  return { ...base, ...forContent(recipe, content), ...(quality !== undefined && { quality }), ...encoder };
}

function forContent(recipe: Recipe, { isGraphic, chromaLoss }: PixelStats): EncoderOptions {
  const { format, webpMode, mode, effort } = recipe;
  const hasFineColour = chromaLoss >= VISIBLE_CHROMA_LOSS;
  if (format === "avif") return recipe.isGraphicAvif ? graphicAvif(recipe) : {};
  if (format === "jpeg") return { chromaSubsampling: hasFineColour ? "4:4:4" : "4:2:0", ...scansFor(recipe) };
  if (format === "png") return { adaptiveFiltering: !isGraphic };
  if (format !== "webp") return {};
  if (webpMode && webpMode !== "lossy") {
    // In an animation, a higher `quality` gains nothing.
    return { ...EXACT[webpMode], ...(effort === "max" ? { effort: 6 } : mode === "animated" && { quality: 25 }) };
  }
  return {
    smartSubsample: hasFineColour,
    mixed: !webpMode && mode === "animated" && isGraphic && !isUserSetQuality(recipe),
  };
}

/** These options are tried in turn when a file is larger than its source, and cannot be a copy of it. */
export function smallerFileOptions({ format, capped }: Recipe): EncoderOptions[] {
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
