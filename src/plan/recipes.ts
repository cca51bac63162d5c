/** From one file's size and format to all that decides its bytes. */
import type { Format, RasterFormat } from "../common/formats.js";
import type { Recipe } from "../common/recipe.js";
import { type Facts, type Region, type Size, type Source, sameSize, wholeOf } from "../common/source.js";
import type { Request } from "../request/request.js";

export interface RecipeSettings {
  metadata: "none" | "rights";
  sharp: Partial<Record<RasterFormat, Record<string, unknown>>>;
}

export interface Picture {
  request: Request;
  source: Source;
  region: Region;
  /** Of the request's widest file. */
  largestWidth: number;
  /** The author named neither widths nor formats. */
  isDefault: boolean;
}

/** Above this many pixels in all, an animation is not held in memory. */
export const LARGEST_HELD = 64e6;

/** Intermediates narrower than the usual one. There are few, so that adding a width seldom renames the others. */
const SMALL_MASTERS = [480, 960];

export function isAuthors(format: RasterFormat, request: Request, { sharp }: RecipeSettings): boolean {
  return (
    request.quality?.[format] !== undefined ||
    ["quality", "lossless", "nearLossless", "palette"].some((option) => option in (sharp[format] ?? {}))
  );
}

export function recipeFor(picture: Picture, format: RasterFormat, size: Size, settings: RecipeSettings): Recipe {
  const { request, source, region } = picture;
  const { facts } = source;
  const isAnimated = facts.frames > 1 && (format === "webp" || format === "gif");
  const isOurs = !isAuthors(format, request, settings) && !request.transform;
  const webpWay = format === "webp" && isOurs ? wayFor(facts, region, size, isAnimated) : undefined;
  const way = format === "avif" && request.graphicFormat ? "lossy" : webpWay;
  const isHuge = facts.width * facts.height * facts.frames > LARGEST_HELD;
  const mayBeCopied = format === facts.format && sameSize(size, facts) && !request.transform;
  // A literal that starts with a spread gets hidden classes of its own from V8, which here came to 5 kB a file.
  return {
    width: size.width,
    height: size.height,
    format,
    region,
    mode: isAnimated ? "animated" : "still",
    effort: request.effort === "quick" && format !== "avif" ? "balanced" : (request.effort ?? "balanced"),
    keepRights: settings.metadata === "rights",
    quality: request.quality?.[format],
    encoder: settings.sharp[format],
    way,
    capped:
      (picture.isDefault &&
        isOurs &&
        !mayBeCopied &&
        (way ?? "lossy") === "lossy" &&
        mayOutweigh(source, format, size)) ||
      undefined,
    master: masterFor(facts, region, picture.largestWidth),
    streamed: (isAnimated && isHuge && !request.transform) || undefined,
    correction: correctionFor(facts, mayBeCopied),
    timed: (isAnimated && format === "gif" && facts.hasOddDelays) || undefined,
    rights: format === "gif" ? undefined : source.rights?.correction,
  };
}

export function correctionFor({ corrected }: Facts, mayBeCopied: boolean): Recipe["correction"] {
  if (corrected?.pixels) return corrected.pixels === true ? "pixels" : corrected.pixels;
  return mayBeCopied && corrected?.copy ? "copy" : undefined;
}

export function copyRecipe({ facts, rights }: Source, keepRights: boolean): Recipe {
  const { width, height } = facts;
  const correction = facts.corrected?.copy ? "copy" : undefined;
  return {
    width,
    height,
    format: facts.format as Format,
    region: wholeOf(facts),
    mode: "copy",
    effort: "balanced",
    keepRights,
    correction,
    rights: facts.format === "jpeg" || facts.format === "png" ? rights?.correction : undefined,
  };
}

function wayFor({ graphic }: Facts, region: Region, size: Size, isAnimated: boolean): Recipe["way"] {
  if (!graphic) return undefined;
  if (size.width === region.width) return isAnimated && graphic.way === "near-lossless" ? "lossless" : graphic.way;
  if (graphic.isBusyIcon) return "lossless";
  // A scaled still is judged by its own pixels when it is made.
  return isAnimated ? "lossy" : undefined;
}

/** Only a heavily compressed source can be outweighed by a file of no more pixels. Every other keeps its recipe. */
function mayOutweigh({ facts, bytes }: Source, format: RasterFormat, { width, height }: Size): boolean {
  if (format === "png" || format === "gif") return false;
  if (facts.format === "jpeg") {
    // Bytes grow about so with finer quantisation, and with more pixels. Ours is 0.45 as coarse as quality 50.
    const growth = ((facts.coarseness ?? 0) / 0.45) ** 0.6 * ((width * height) / (facts.width * facts.height)) ** 0.8;
    return growth > 1.12;
  }
  return (
    /^(webp|avif|png|gif)$/.test(facts.format) && !facts.graphic && (bytes * 8) / (width * height * facts.frames) < 4
  );
}

/** A JPEG decodes far faster at a fraction of its size, which small files can start from. */
export function masterFor(facts: Facts, region: Region, largestWidth: number): number | undefined {
  if (facts.format !== "jpeg" || facts.width <= 1920) return undefined;
  const needed = (facts.width * largestWidth * 1.5) / region.width;
  return SMALL_MASTERS.find((master) => master >= needed && master * 3 <= facts.width);
}
