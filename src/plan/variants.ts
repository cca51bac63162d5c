import type { Recipe } from "../common/recipe.js";
import { fitted } from "../core/plan/fitting.js";
import type { Frame } from "../core/plan/frame.js";
import { leanWidths } from "../core/plan/lean-graphics.js";
import type { Sizing } from "../core/plan/sizing.js";
import type { Request } from "../request/request.js";
import { chooseFormats, withPhotoFormats } from "./choose-formats.js";
import { type FormatVariants, tiersOf, withDenseQuality } from "./density.js";
import { economise, type FormatFiles, singleFile } from "./prune-variants.js";
import { copyRecipe, isAuthors, type RecipeSettings, recipeFor } from "./recipes.js";

export interface FileSettings extends RecipeSettings {
  cdn?: unknown;
}

export function copiedFile({ source }: Frame, { metadata }: FileSettings): FormatVariants[] {
  const recipe = copyRecipe(source, metadata === "rights");
  return [{ format: recipe.format, variants: [{ recipe, descriptor: "" }] }];
}

/** Best format first. */
export function encodedFiles(written: Request, frame: Frame, sizing: Sizing, settings: FileSettings): FormatVariants[] {
  const { source, region, available, sizeAt } = frame;
  const { candidates, direction, hasWidths, fixedWidth, drawn } = sizing;
  const isByWidth = sizing.sizes !== undefined;
  const { facts } = source;
  const request = withPhotoFormats(written, facts);
  const largestWidth = Math.max(...candidates.widths);
  const chosen = chooseFormats(request, facts, sizeAt(largestWidth));
  // A service makes each file only when a visitor asks for it.
  const isFree = isByWidth && !hasWidths && !settings.cdn;
  const usual: FormatFiles[] = isFree
    ? economise(
        { request, source, region, isAuthors: (format) => isAuthors(format, request, settings) },
        chosen,
        candidates.widths,
      )
    : chosen.map((format) => ({ format, widths: candidates.widths }));
  const { graphicFormat } = request;
  const files = usual.map((each): FormatFiles => {
    if (!graphicFormat || each.format !== "webp") return each;
    return { format: graphicFormat, widths: isFree ? leanWidths(graphicFormat, region, each.widths) : each.widths };
  });
  const picture = { request, source, region, largestWidth, isDefault: isFree && !written.formats };

  return files.map(({ format, widths, isCopy }, position) => {
    const recipeAt = (width: number): Recipe =>
      isCopy ? copyRecipe(source, settings.metadata === "rights") : recipeFor(picture, format, sizeAt(width), settings);
    const variants = widths.map((width, index) => ({
      descriptor: isByWidth ? `${width}w` : (candidates.descriptors[index] ?? ""),
      recipe: recipeAt(width),
    }));
    // A service may turn out to offer the fallback alone.
    const isFallback = position > 0 && position === files.length - 1 && !settings.cdn;
    const inPlace = (usual: FormatVariants): FormatVariants =>
      drawn ? fitted(usual, { frame, request, direction, drawn, recipeAt }) : usual;
    if (isFallback && request.singleFallback)
      return inPlace({ format, variants: singleFile(variants, srcWidthOf(sizing), request) });
    const { media } = direction;
    const offer = {
      request,
      facts,
      format,
      media,
      variants,
      isFree: !hasWidths,
      fixedWidth,
      available,
      recipeAt,
    };
    if (!isByWidth) return { format, variants: withDenseQuality(offer) };
    return inPlace({ format, variants, tiers: isFallback ? [] : tiersOf(offer) });
  });
}

/** Which variant of the last format stands for them all in `src`. */
export function srcIndexOf(formats: FormatVariants[], sizing: Sizing): number {
  return Math.max(0, formats.at(-1)?.variants.findLastIndex(({ recipe }) => recipe.width <= srcWidthOf(sizing)) ?? 0);
}

function srcWidthOf({ candidates }: Sizing): number {
  return candidates.widths[candidates.srcIndex] ?? 0;
}
