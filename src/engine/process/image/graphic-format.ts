/** For `leanGraphics`: whether lossy files of a graphic are lighter than its exact one, by quick encodes of the whole. */
import { type Facts, wholeOf } from "../../../common/source.js";
import { COLUMN, DENSE_COLUMN, type GraphicFormat } from "../../../core/plan/lean-graphics.js";
import { RUINS } from "../../../image/encoder-settings.js";
import { measureContent } from "../../../image/photo-or-graphic.js";
import { openPixels, type Pixels } from "../../../image/pixels.js";
import type { Variants } from "../../../image/variants.js";
import { NEAR_LOSSLESS, QUICK_LOSSLESS } from "./graphic.js";

/** An AVIF's bytes grow about so with its width, and the real settings give this share of a quick one's. */
const [GROWTH, WITH_EFFORT] = [1.1, 0.8];

/** A lossy WebP has to save this much to be worth its flaws. */
const WORTH_LOSS = 0.9;

export async function graphicFormatOf(variants: Variants, facts: Facts): Promise<GraphicFormat> {
  const { width, height, graphic, transparent } = facts;
  // AVIF cannot be trusted with alpha, and scaling makes any transparency partial.
  if (graphic?.way === "lossy" || !graphic?.widths.includes(width)) return transparent ? "webp" : "avif";
  const at = (to: number): Promise<Pixels> =>
    variants.pixels(
      { region: wholeOf(facts), width: to, height: Math.max(1, Math.round((to * height) / width)) },
      false,
    );
  const [whole, column] = await Promise.all([at(width), at(Math.min(width, COLUMN))]);
  const weigh = async (pixels: Pixels, format: "avif" | "webp", options: object): Promise<number> =>
    (await openPixels(pixels).toFormat(format, options).toBuffer()).length;
  const [quickExact, quickAvif] = await Promise.all([
    weigh(whole, "webp", QUICK_LOSSLESS),
    transparent ? Number.POSITIVE_INFINITY : weigh(column, "avif", { quality: 52, effort: 0 }),
  ]);
  const exact = quickExact * (graphic?.way === "lossless" ? 1 : NEAR_LOSSLESS);
  if (quickAvif * WITH_EFFORT * (Math.min(width, DENSE_COLUMN) / column.width) ** GROWTH < exact) return "avif";
  const mayBeLossy = column.width < width && measureContent(column).chromaLoss < RUINS;
  return mayBeLossy && (await weigh(column, "webp", { quality: 80 })) < exact * WORTH_LOSS && "webp";
}
