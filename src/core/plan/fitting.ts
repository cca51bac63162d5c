/** In a measured place, a picture gets the files that its devices take. Its box stays as it is. */
import type { Recipe, Variant } from "../../common/recipe.js";
import { isPhoto } from "../../common/source.js";
import { type Curve, extremesOf, lengthAt, NARROWEST, WIDEST } from "../../features/measure/curve.js";
import { type Direction, directionsOf } from "../../plan/art-direction.js";
import type { FormatVariants } from "../../plan/density.js";
import { windowsOf } from "../../plan/media.js";
import type { Request } from "../../request/request.js";
import { DEVICES } from "../measure/room.js";
import type { Frame } from "./frame.js";

export interface Fit {
  frame: Frame;
  request: Request;
  direction: Direction;
  /** The width at which the picture is drawn. */
  drawn: Curve;
  recipeAt(width: number): Recipe;
}

/** A file that is less than this much too wide stays, as other places share it. */
const WORTH_A_FILE = 1.03;

const claimed = ({ descriptor }: Variant): number => Number.parseFloat(descriptor);
const kindOf = ({ recipe }: Variant): string => `${recipe.width} ${recipe.denseQuality}`;

/**
 * Leaves out each file that no device takes, and cuts the largest down. The others keep their widths, so that places
 * share them, and a phone that is a little wider than the measured ones still finds its file.
 */
export function fitted(files: FormatVariants, { frame, request, direction, drawn, recipeAt }: Fit): FormatVariants {
  const queries = directionsOf(request).conditional.map(({ media }) => media);
  const { media } = direction.original ?? direction;
  const { from, to } = windowsOf(media, media ? queries.slice(0, queries.indexOf(media)) : queries);
  const taken = new Set<string>();
  let widest = 2 * Math.max(...extremesOf(drawn, Math.max(from, NARROWEST), Math.min(to, WIDEST)));
  for (const { viewport, density } of DEVICES.filter((device) => device.viewport >= from && device.viewport <= to)) {
    const { variants } = files.tiers?.find((tier) => density >= tier.density) ?? files;
    const needed = lengthAt(drawn, viewport) * density;
    const variant = variants.find((each) => claimed(each) >= needed) ?? (variants.at(-1) as Variant);
    if (needed > 0) taken.add(kindOf(variant));
    widest = Math.max(widest, (needed * variant.recipe.width) / claimed(variant));
  }

  const width = Math.ceil(widest - 0.01);
  const cutDown = (variant: Variant): Variant => {
    const { recipe } = variant;
    // Scaled, a graphic or an animation may weigh more.
    if (recipe.width <= width * WORTH_A_FILE || !isPhoto(frame.source.facts)) return variant;
    const descriptor = `${Math.round((claimed(variant) * width) / recipe.width)}w`;
    return { descriptor, recipe: Object.assign(recipeAt(width), { denseQuality: recipe.denseQuality }) };
  };
  const kept = (variants: Variant[]): Variant[] => {
    const used = variants.filter((variant) => taken.has(kindOf(variant)));
    return used.length > 0 ? used.map(cutDown) : variants;
  };
  const tiers = files.tiers?.map((tier) => ({ ...tier, variants: kept(tier.variants) }));
  return { ...files, variants: kept(files.variants), tiers };
}
