/** What dense screens are offered. Their pixels are too small to show flaws, and past 2x too small to show more detail. */
import type { Format, RasterFormat } from "../common/formats.js";
import type { Recipe, Variant } from "../common/recipe.js";
import { type Facts, isPhoto } from "../common/source.js";
import type { Request } from "../request/request.js";
import { ascending } from "../request/values.js";
import { narrowed } from "./media.js";
import { NEARLY } from "./prune-variants.js";

/** A further `<source>`, for screens of some density and above. */
export interface Tier {
  media: string;
  density: number;
  variants: Variant[];
}

/** From the smallest file up. */
export interface FormatVariants {
  format: Format;
  variants: Variant[];
  tiers?: Tier[];
}

export interface Offer {
  request: Request;
  facts: Facts;
  format: RasterFormat;
  /** The art direction's own. */
  media?: string;
  /** What every other screen gets. */
  variants: Variant[];
  /** The author named no widths. */
  isFree: boolean;
  /** The most that it can be displayed at, if the author says. */
  fixedWidth?: number;
  available(width: number): number;
  recipeAt(width: number): Recipe;
}

const DENSE = 1.5;
const PHONE = 2.5;

/** The CSS pixels that an image commonly fills: a column of text, or on the densest screens a phone. */
const [COLUMN_WIDTH, PHONE_WIDTH] = [720, 400];

function lowered(recipe: Recipe, { request, facts, format }: Offer): Recipe {
  const quality = request.denseQuality?.[format];
  const isLower = quality !== undefined && quality < (recipe.quality ?? 100) && isPhoto(facts);
  return isLower && recipe.mode === "still" ? { ...recipe, denseQuality: quality } : recipe;
}

/** For `x` candidates. The first also serves every screen below its density. */
export function withDenseQuality(offer: Offer): Variant[] {
  return offer.variants.map((variant, index) =>
    index > 0 && Number.parseFloat(variant.descriptor) >= DENSE
      ? { ...variant, recipe: lowered(variant.recipe, offer) }
      : variant,
  );
}

/** For `w` candidates, densest first. A browser that is told of wider files than there are takes a smaller one. */
export function tiersOf(offer: Offer): Tier[] {
  const { maxDensity: most = Number.POSITIVE_INFINITY, denseQuality, denseWidths } = offer.request;
  if (!Number.isFinite(most) && !denseQuality && !denseWidths) return [];
  // Screens cluster at whole densities, so each tier is exact for one of those, and begins halfway to it.
  const steps = [2, 3, 4]
    .filter((density) => density > most && (density < 4 || most >= 3))
    .map((density) => ({ from: Math.max(density - 0.5, (most + density) / 2), scale: density / most }));
  if (most >= DENSE && steps[0]?.from !== DENSE) steps.unshift({ from: DENSE, scale: 1 });
  if (!Number.isFinite(most)) steps.push({ from: PHONE, scale: 1 });

  const tiers: Tier[] = [];
  let below = offer.variants;
  for (const { from, scale } of steps) {
    const recipes = most >= DENSE ? denseRecipes(offer, from) : offer.variants.map(({ recipe }) => recipe);
    const variants = recipes.map((recipe) => ({
      recipe,
      descriptor: `${Math.round(recipe.width * (recipes.length > 1 ? scale : 1))}w`,
    }));
    const media = narrowed(offer.media, `(min-resolution: ${from}dppx)`);
    if (media && summaryOf(variants) !== summaryOf(below)) tiers.unshift({ media, density: from, variants });
    below = variants;
  }
  return tiers;
}

function summaryOf(variants: Variant[]): string {
  return variants.map(({ descriptor, recipe }) => `${descriptor} ${recipe.width} ${recipe.denseQuality}`).join();
}

function denseRecipes(offer: Offer, density: number): Recipe[] {
  const { request, facts, isFree, fixedWidth = Number.POSITIVE_INFINITY, available, recipeAt } = offer;
  const usual = offer.variants.map(({ recipe }) => recipe);
  const widths = isFree && isPhoto(facts) && request.denseWidths && ascending(request.denseWidths.map(available));
  const own = widths ? widths.map((width) => usual.find((recipe) => recipe.width === width) ?? recipeAt(width)) : usual;
  const widest = own.at(-1) as Recipe;
  const wider = usual.filter(({ width }) => width > widest.width * NEARLY);
  // The last file is also what a box that needs more gets, so a small one may be shown at no density at all.
  const box = Math.min(fixedWidth, density >= PHONE ? PHONE_WIDTH : COLUMN_WIDTH);
  const mayBeStretched = wider.length === 0 && widest.width < box * DENSE;
  return [...own.map((recipe) => (mayBeStretched && recipe === widest ? recipe : lowered(recipe, offer))), ...wider];
}
