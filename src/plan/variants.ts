import type { Recipe } from "../common/recipe.js";
import type { Request } from "../request/request.js";
import type { RecipeSettings } from "../request/settings.js";
import { chooseFormats, leanFormatFor, leanWidths, withPhotoFormats } from "./choose-formats.js";
import type { CroppedSource } from "./crop.js";
import { densitySourcesOf, type FormatVariants, withDenseQuality } from "./density.js";
import { type FormatFiles, pruneVariants, singleFile } from "./prune-variants.js";
import { copyRecipe, isUserSet, recipeFor } from "./recipes.js";
import type { Sizing } from "./sizing.js";

export interface FileSettings extends RecipeSettings {
  cdn?: unknown;
}

export function copiedFile({ source }: CroppedSource, { metadata }: FileSettings): FormatVariants[] {
  const recipe = copyRecipe(source, metadata === "rights");
  return [{ format: recipe.format, variants: [{ recipe, descriptor: "" }] }];
}

/** Plans the encoded files, best format first. */
export function encodedFiles(
  written: Request,
  image: CroppedSource,
  sizing: Sizing,
  settings: FileSettings,
): FormatVariants[] {
  const { source, region, available, sizeAt } = image;
  const { candidates, direction, hasWidths, fixedWidth } = sizing;
  const isByWidth = sizing.sizes !== undefined;
  const { info } = source;
  const request = withPhotoFormats(written, info);
  const largestWidth = Math.max(...candidates.widths);
  const chosen = chooseFormats(request, info, sizeAt(largestWidth));
  // An image service makes a file only on request, so no width is pruned for it.
  const hasDefaultWidths = isByWidth && !hasWidths && !settings.cdn;
  const usual: FormatFiles[] = hasDefaultWidths
    ? pruneVariants(
        { request, source, region, isUserSet: (format) => isUserSet(format, request, settings) },
        chosen,
        candidates.widths,
      )
    : chosen.map((format) => ({ format, widths: candidates.widths }));
  // An image service chooses its own encoding.
  const leanFormat = !settings.cdn && leanFormatFor(written, info);
  const files = usual.map((each): FormatFiles => {
    if (!leanFormat || each.format !== "webp") return each;
    return {
      format: leanFormat,
      widths: hasDefaultWidths ? leanWidths(leanFormat, region, each.widths) : each.widths,
    };
  });
  const isDefault = hasDefaultWidths && !written.formats;
  const picture = { request, source, region, largestWidth, isDefault, leanFormat };

  return files.map(({ format, widths, isCopy }, position) => {
    const recipeAt = (width: number): Recipe =>
      isCopy ? copyRecipe(source, settings.metadata === "rights") : recipeFor(picture, format, sizeAt(width), settings);
    const variants = widths.map((width, index) => ({
      descriptor: isByWidth ? `${width}w` : (candidates.descriptors[index] ?? ""),
      recipe: recipeAt(width),
    }));
    // An image service may support only the fallback format.
    const isFallback = position > 0 && position === files.length - 1 && !settings.cdn;
    if (isFallback && request.singleFallback)
      return { format, variants: singleFile(variants, srcWidthOf(sizing), request) };
    const { media } = direction;
    const densityInput = {
      request,
      info,
      format,
      media,
      variants,
      hasDefaultWidths: !hasWidths,
      fixedWidth,
      available,
      recipeAt,
    };
    if (!isByWidth) return { format, variants: withDenseQuality(densityInput) };
    return { format, variants, tiers: isFallback ? [] : densitySourcesOf(densityInput) };
  });
}

/** Returns the index of the last format's variant that goes in `src`. */
export function srcIndexOf(formats: FormatVariants[], sizing: Sizing): number {
  return Math.max(0, formats.at(-1)?.variants.findLastIndex(({ recipe }) => recipe.width <= srcWidthOf(sizing)) ?? 0);
}

function srcWidthOf({ candidates }: Sizing): number {
  return candidates.widths[candidates.srcIndex] ?? 0;
}
