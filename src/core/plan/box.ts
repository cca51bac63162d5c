import type { Size } from "../../common/source.js";
import type { Direction } from "../../plan/art-direction.js";
import type { Layout, Sides } from "../../request/request.js";

/** A size that the author gave a plain `<img>`, and the width at which the picture covers it. */
export interface AuthoredBox {
  width: number;
  height?: number;
  coveringWidth: number;
}

/** `ownDensity` is the source's, for where the author gave no size. */
export function authoredBox(
  layout: Layout | undefined,
  direction: Direction,
  region: Size,
  ownDensity?: number,
): AuthoredBox | undefined {
  const { media } = direction.original ?? direction;
  const sides: Sides = (media === undefined ? layout : layout?.sources?.get(media)) ?? {};
  const { height, density = ownDensity } = sides;
  const fromHeight = height && (height * region.width) / region.height;
  const exact = sides.width ?? fromHeight ?? (density && region.width / density);
  if (!exact) return undefined;
  const width = Math.max(1, Math.round(exact));
  const isTaller = fromHeight && !hasShape({ width, height }, region) && fromHeight > width;
  return { width, height, coveringWidth: isTaller ? Math.round(fromHeight) : width };
}

/** Whole pixels can only come within one of a picture's shape. */
export function hasShape({ width, height }: Size, shape: Size): boolean {
  const aspect = shape.width / shape.height;
  return Math.abs(height - width / aspect) <= 1 || Math.abs(width - height * aspect) <= 1;
}
