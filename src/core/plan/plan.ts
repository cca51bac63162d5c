import { FigureError } from "../errors.js";
import type { Format } from "../image/formats.js";
import type { Recipe, Variant } from "../image/recipe.js";
import { type Region, type Size, type Source, sameSize, wholeOf } from "../image/source.js";
import { type Point, SOURCE_WIDTH } from "../request/geometry.js";
import type { Request } from "../request/request.js";
import { authoredBox } from "./box.js";
import { askedWidths, atOwnSize, type Candidates, oneFile, responsive, sizesOf, unmetWidth } from "./candidates.js";
import { chooseFormats, keepingSvg, makesOneFile, staysAsItIs, withPhotoFormats } from "./choose-formats.js";
import { cropRegion } from "./crop.js";
import { type Tier, tiersOf, withDenseQuality } from "./density.js";
import type { Direction } from "./directions.js";
import { economise, type FormatFiles, singleFile } from "./economy.js";
import { narrowedTo, widestFor, withinWidth } from "./max-height.js";
import { copyRecipe, isAuthors, type RecipeSettings, recipeFor } from "./recipes.js";

/** The files for one direction. Its size is the one the page lays out. */
export interface View extends Size {
  media?: string;
  sizes?: string;
  source: Source;
  region: Region;
  focus: Point;
  /** The author named the displayed width. */
  hasFixedWidth: boolean;
  askedWidths: number[];
  /** Best format first, each from the smallest file up. */
  formats: { format: Format; variants: Variant[]; tiers?: Tier[] }[];
  /** Which variant of the last format stands for them all in `src`. */
  srcIndex: number;
  /** The widest file the author asked for, if the source is too small to supply it. */
  unmetWidth?: number;
}

export interface Limits {
  /** Size of a source file. */
  bytes: number;
  /** Width times height times frames. */
  pixels: number;
  /** Files for one request. */
  variants: number;
}

/** The options that planning reads. */
export interface PlanSettings extends RecipeSettings {
  cdn?: unknown;
  limits: Limits;
}

export function planView(
  written: Request,
  direction: Direction,
  source: Source,
  focus: Point,
  settings: PlanSettings,
): View {
  const { facts } = source;
  const request = withPhotoFormats(written, facts);
  const cropped = cropRegion(facts, direction.aspect, focus);
  const asItIs = staysAsItIs(request, source, !sameSize(cropped, facts) || Boolean(request.transform));
  const region = asItIs ? wholeOf(facts) : cropped;
  const aspect = (!asItIs && direction.aspect) || region.width / region.height;
  const heightAt = (width: number): number => Math.max(1, Math.round(width / aspect));
  const scalable = facts.format === "svg";
  const available = (width: number): number =>
    Math.max(1, Math.round(scalable && width !== SOURCE_WIDTH ? width : Math.min(width, region.width)));

  const widest = widestFor(request, aspect);
  const authored = narrowedTo(widest, authoredBox(request.layout, direction, region));
  const boxed = authored && !direction.widths ? { ...direction, width: authored.coveringWidth } : direction;
  const isUnsized = !authored && direction.width === undefined && !request.namesWidths;
  const keepsOwnSize = scalable && isUnsized && (source.mustRasterise || request.layout);
  const candidatesOf = (from: Direction): Candidates =>
    asItIs || makesOneFile(request)
      ? oneFile(from, available, asItIs)
      : (keepsOwnSize && from.width === undefined ? atOwnSize : responsive)(from, available);
  const usual = candidatesOf(boxed);
  const sized = withinWidth(widest, boxed, usual);
  const candidates = sized === boxed ? usual : candidatesOf(sized);
  const shownWidth = authored?.width ?? candidates.shownWidth;
  const view = {
    media: direction.media,
    source,
    region,
    focus,
    width: shownWidth,
    height: authored?.height ?? heightAt(shownWidth),
    askedWidths: askedWidths(sized),
    hasFixedWidth: authored ? request.layout?.width !== undefined : sized.width !== undefined,
  };
  const keepRights = settings.metadata === "rights";
  if (asItIs) {
    const recipe = copyRecipe(source, keepRights);
    return { ...view, formats: [{ format: recipe.format, variants: [{ recipe, descriptor: "" }] }], srcIndex: 0 };
  }

  const sizeAt = (width: number): Size => ({
    width,
    height: scalable ? heightAt(width) : Math.min(heightAt(width), region.height),
  });
  const largestWidth = Math.max(...candidates.widths);
  const chosen = chooseFormats(request, facts, sizeAt(largestWidth));
  const isByWidth = candidates.descriptors[0]?.endsWith("w");
  // A service makes each file only when a visitor asks for it.
  const isFree = isByWidth && !sized.widths && !settings.cdn;
  const files: FormatFiles[] = isFree
    ? economise(
        { request, source, region, isAuthors: (format) => isAuthors(format, request, settings) },
        chosen,
        candidates.widths,
      )
    : chosen.map((format) => ({ format, widths: candidates.widths }));
  const picture = { request, source, region, largestWidth, isDefault: Boolean(isFree) && !written.formats };
  const srcWidth = candidates.widths[candidates.srcIndex] ?? 0;
  const fixedWidth = direction.width !== undefined || view.hasFixedWidth ? shownWidth : undefined;
  const formats = files.map(({ format, widths, isCopy }, position) => {
    const recipeAt = (width: number): Recipe =>
      isCopy ? copyRecipe(source, keepRights) : recipeFor(picture, format, sizeAt(width), settings);
    const variants = widths.map((width, index) => ({
      descriptor: isByWidth ? `${width}w` : (candidates.descriptors[index] ?? ""),
      recipe: recipeAt(width),
    }));
    // A service may turn out to offer the fallback alone.
    const isFallback = position > 0 && position === files.length - 1 && !settings.cdn;
    if (isFallback && request.singleFallback) return { format, variants: singleFile(variants, srcWidth, request) };
    const offer = {
      request,
      facts,
      format,
      media: direction.media,
      variants,
      isFree: !sized.widths,
      fixedWidth,
      available,
      recipeAt,
    };
    if (!isByWidth) return { format, variants: withDenseQuality(offer) };
    return { format, variants, tiers: isFallback ? [] : tiersOf(offer) };
  });
  return {
    ...view,
    height: authored?.height ?? (candidates.widths.includes(shownWidth) ? sizeAt(shownWidth).height : view.height),
    formats,
    srcIndex: Math.max(0, formats.at(-1)?.variants.findLastIndex(({ recipe }) => recipe.width <= srcWidth) ?? 0),
    sizes: isByWidth ? sizesOf(request, direction.sizes, fixedWidth) : undefined,
    unmetWidth: unmetWidth(sized, available),
  };
}

export function variantsOf({ formats }: View): Variant[] {
  return formats.flatMap(({ variants, tiers = [] }) => [...variants, ...tiers.flatMap((tier) => tier.variants)]);
}

/** Several variants may share one. */
export function recipesOf(view: View): Recipe[] {
  return [...new Set(variantsOf(view).map(({ recipe }) => recipe))];
}

export function checkLimits(views: View[], { limits }: PlanSettings): void {
  const recipes = views.flatMap(recipesOf);
  if (recipes.length > limits.variants) {
    const problem = `The request makes ${recipes.length} files, over the limit of ${limits.variants}.`;
    throw new FigureError("over-limit", problem, "Ask for fewer widths or formats, or raise limits.variants.");
  }
  for (const { source, formats } of views) {
    const { embeddedPixels = 0, refusal } = (formats[0]?.format !== "svg" && source.facts.drawing) || {};
    if (embeddedPixels > limits.pixels) {
      const problem = `The SVG holds images of ${embeddedPixels} pixels, over the limit of ${limits.pixels}.`;
      throw new FigureError("over-limit", problem, "Embed smaller images, or raise limits.pixels.");
    }
    if (refusal)
      throw new FigureError("unsupported-format", `The SVG cannot be rasterised (${refusal}).`, keepingSvg(source));
  }
  // Only an SVG can be planned larger than its source.
  const huge = recipes.find(({ mode, width, height }) => mode !== "copy" && width * height > limits.pixels);
  if (huge) {
    const problem = `A file of ${huge.width}x${huge.height} is over the limit of ${limits.pixels} pixels.`;
    throw new FigureError("over-limit", problem, "Ask for a smaller width, or raise limits.pixels.");
  }
}
