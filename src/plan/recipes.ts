/** Builds the recipe for one file from its size and format. */

import type { Format, RasterFormat } from "../common/formats.js";
import { isFormat } from "../common/formats.js";
import { isUserSetQuality, type Recipe } from "../common/recipe.js";
import {
  fullRegion,
  type ImageInfo,
  type LeanFormat,
  MOST_PIXELS_HELD,
  type Region,
  type Size,
  type Source,
  sameSize,
} from "../common/source.js";
import type { Request } from "../request/request.js";
import type { RecipeSettings } from "../request/settings.js";
import { ownFormat } from "./choose-formats.js";

export interface RecipeInput {
  request: Request;
  source: Source;
  region: Region;
  /** The width of the request's widest file. */
  largestWidth: number;
  /** The author named neither widths nor formats. */
  isDefault: boolean;
  leanFormat?: LeanFormat;
}

/** The widths of smaller intermediate images. There are few, so that adding a width seldom renames other files. */
const SMALL_MASTERS = [480, 960];

export function isUserSet(format: RasterFormat, request: Request, { sharp }: RecipeSettings): boolean {
  return isUserSetQuality({ quality: request.quality?.[format], encoder: sharp[format] });
}

export function recipeFor(input: RecipeInput, format: RasterFormat, size: Size, settings: RecipeSettings): Recipe {
  const { request, source, region } = input;
  const { info } = source;
  const isAnimated = info.frames > 1 && (format === "webp" || format === "gif");
  const isOurs = !isUserSet(format, request, settings) && !request.transform;
  const webpMode = format === "webp" && isOurs ? webpModeFor(info, region, size, isAnimated) : undefined;
  const isHuge = info.width * info.height * info.frames > MOST_PIXELS_HELD;
  const mayBeCopied = format === info.format && sameSize(size, info) && !request.transform;
  // This literal does not start with a spread, for which V8 would make hidden classes that cost 5 kB a file.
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
    webpMode,
    isGraphicAvif: (format === "avif" && Boolean(input.leanFormat)) || undefined,
    capped:
      (input.isDefault &&
        isOurs &&
        !mayBeCopied &&
        (webpMode ?? "lossy") === "lossy" &&
        mayExceedSource(source, format, size)) ||
      undefined,
    master: masterFor(info, region, input.largestWidth),
    streamed: (isAnimated && isHuge && !request.transform) || undefined,
  };
}

export function copyRecipe({ info }: Source, keepRights: boolean): Recipe {
  const { width, height, format } = info;
  return {
    width,
    height,
    format: format as Format,
    region: fullRegion(info),
    mode: "copy",
    effort: "balanced",
    keepRights,
  };
}

function webpModeFor({ graphic }: ImageInfo, region: Region, size: Size, isAnimated: boolean): Recipe["webpMode"] {
  if (!graphic) return undefined;
  if (size.width === region.width)
    return isAnimated && graphic.webpMode === "near-lossless" ? "lossless" : graphic.webpMode;
  if (graphic.isBusyIcon) return "lossless";
  // A scaled still gets no mode here, as the encoder chooses one from its pixels.
  return isAnimated ? "lossy" : undefined;
}

/** A file with no more pixels can be larger than its source only if that is heavily compressed. */
function mayExceedSource({ info, bytes }: Source, format: RasterFormat, { width, height }: Size): boolean {
  if (format === "png" || format === "gif") return false;
  if (info.format === "jpeg") {
    // This estimates how bytes grow with finer quantisation and more pixels. Our JPEGs are 0.45 as coarse as quality 50.
    const growth = ((info.coarseness ?? 0) / 0.45) ** 0.6 * ((width * height) / (info.width * info.height)) ** 0.8;
    return growth > 1.12;
  }
  return /^(webp|avif|png|gif)$/.test(info.format) && !info.graphic && (bytes * 8) / (width * height * info.frames) < 4;
}

/** A JPEG decodes far faster at a fraction of its size, which small files can start from. */
export function masterFor(info: ImageInfo, region: Region, largestWidth: number): number | undefined {
  if (info.format !== "jpeg" || info.width <= 1920) return undefined;
  const needed = (info.width * largestWidth * 1.5) / region.width;
  return SMALL_MASTERS.find((master) => master >= needed && master * 3 <= info.width);
}

/**
 * Returns the recipe of the copy that an image service reads. It is re-encoded only if services would show it
 * differently.
 */
export function originalRecipe(source: Source, keepRights: boolean): Recipe {
  const { info } = source;
  const copy = copyRecipe(source, keepRights);
  if (isFormat(info.format) && !info.needsCorrection) return copy;
  const format = ownFormat(info);
  return {
    ...copy,
    format,
    mode: "upright",
    quality: format === "png" ? undefined : 95,
  };
}
