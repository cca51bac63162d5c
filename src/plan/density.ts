/** Plans the files for dense screens. Their pixels are too small to show flaws, and past 2x to show more detail. */
import type { Format, RasterFormat } from "../common/formats.js";
import type { Recipe, Variant } from "../common/recipe.js";
import { type ImageInfo, isPhoto } from "../common/source.js";
import type { Request } from "../request/request.js";
import { ascending } from "../request/values.js";
import { narrowed } from "./media.js";
import { NEARLY } from "./prune-variants.js";

/** A further `<source>`, for screens of some density and above. */
export interface DensitySource {
  media: string;
  density: number;
  variants: Variant[];
}

/** The variants of one format, smallest first. */
export interface FormatVariants {
  format: Format;
  variants: Variant[];
  tiers?: DensitySource[];
}

export interface DensityInput {
  request: Request;
  info: ImageInfo;
  format: RasterFormat;
  /** The art direction's media query. */
  media?: string;
  /** The variants for screens that no density source matches. */
  variants: Variant[];
  /** The author named no widths. */
  hasDefaultWidths: boolean;
  /** The greatest displayed width, if the author gave one. */
  fixedWidth?: number;
  available(width: number): number;
  recipeAt(width: number): Recipe;
}

const DENSE = 1.5;
const PHONE = 2.5;

/** The CSS pixels that an image commonly fills: a column of text, or on the densest screens a phone. */
const [COLUMN_WIDTH, PHONE_WIDTH] = [720, 400];

function lowered(recipe: Recipe, { request, info, format }: DensityInput): Recipe {
  const quality = request.denseQuality?.[format];
  const isLower = quality !== undefined && quality < (recipe.quality ?? 100) && isPhoto(info);
  return isLower && recipe.mode === "still" ? { ...recipe, denseQuality: quality } : recipe;
}

/** Applies `denseQuality` to `x` candidates. The first keeps its quality, as it also serves lower densities. */
export function withDenseQuality(input: DensityInput): Variant[] {
  return input.variants.map((variant, index) =>
    index > 0 && Number.parseFloat(variant.descriptor) >= DENSE
      ? { ...variant, recipe: lowered(variant.recipe, input) }
      : variant,
  );
}

/**
 * Returns a source for each density of `w` candidates, densest first. Overstated widths make a browser take a smaller
 * file.
 */
export function densitySourcesOf(input: DensityInput): DensitySource[] {
  const { maxDensity: most = Number.POSITIVE_INFINITY, denseQuality, denseWidths } = input.request;
  if (!Number.isFinite(most) && !denseQuality && !denseWidths) return [];
  // Most screens have a whole density, so each source is exact for one, and starts halfway below it.
  const steps = [2, 3, 4]
    .filter((density) => density > most && (density < 4 || most >= 3))
    .map((density) => ({ from: Math.max(density - 0.5, (most + density) / 2), scale: density / most }));
  if (most >= DENSE && steps[0]?.from !== DENSE) steps.unshift({ from: DENSE, scale: 1 });
  if (!Number.isFinite(most)) steps.push({ from: PHONE, scale: 1 });

  const tiers: DensitySource[] = [];
  let below = input.variants;
  for (const { from, scale } of steps) {
    const recipes = most >= DENSE ? denseRecipes(input, from) : input.variants.map(({ recipe }) => recipe);
    const variants = recipes.map((recipe) => ({
      recipe,
      descriptor: `${Math.round(recipe.width * (recipes.length > 1 ? scale : 1))}w`,
    }));
    const media = narrowed(input.media, `(min-resolution: ${from}dppx)`);
    if (media && summaryOf(variants) !== summaryOf(below)) tiers.unshift({ media, density: from, variants });
    below = variants;
  }
  return tiers;
}

function summaryOf(variants: Variant[]): string {
  return variants.map(({ descriptor, recipe }) => `${descriptor} ${recipe.width} ${recipe.denseQuality}`).join();
}

function denseRecipes(input: DensityInput, density: number): Recipe[] {
  const { request, info, hasDefaultWidths, fixedWidth = Number.POSITIVE_INFINITY, available, recipeAt } = input;
  const usual = input.variants.map(({ recipe }) => recipe);
  const widths =
    hasDefaultWidths && isPhoto(info) && request.denseWidths && ascending(request.denseWidths.map(available));
  const own = widths ? widths.map((width) => usual.find((recipe) => recipe.width === width) ?? recipeAt(width)) : usual;
  const widest = own.at(-1) as Recipe;
  const wider = usual.filter(({ width }) => width > widest.width * NEARLY);
  // A larger box also gets the last file, so a small last file may be shown at 1x and keeps its quality.
  const box = Math.min(fixedWidth, density >= PHONE ? PHONE_WIDTH : COLUMN_WIDTH);
  const mayBeStretched = wider.length === 0 && widest.width < box * DENSE;
  return [...own.map((recipe) => (mayBeStretched && recipe === widest ? recipe : lowered(recipe, input))), ...wider];
}
