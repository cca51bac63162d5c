import type { Size } from "../common/source.js";
import type { Layout, Request, Sides } from "../request/request.js";
import { ascending } from "../request/values.js";
import type { ArtDirection } from "../request/widths.js";
import { type Candidates, densitiesOf } from "./candidates.js";

/** A size that the author gave a plain `<img>`, and the width at which the picture covers it. */
export interface AuthoredBox {
  width: number;
  height?: number;
  coveringWidth: number;
}

/** `ownDensity` is the source's pixel ratio, which applies if the author gave no size. */
export function authoredBox(
  layout: Layout | undefined,
  direction: ArtDirection,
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

/** Compares shapes to within one pixel, since sizes are rounded. */
export function hasShape({ width, height }: Size, shape: Size): boolean {
  const aspect = shape.width / shape.height;
  return Math.abs(height - width / aspect) <= 1 || Math.abs(width - height * aspect) <= 1;
}

/** Returns the width at which a picture is `maxHeight` high. */
export function widestFor({ maxHeight = Number.POSITIVE_INFINITY }: Request, aspect: number): number {
  // The epsilon keeps 300 * (1 / 3) from rounding down to 99.
  return Math.max(1, Math.floor(maxHeight * aspect + 1e-6));
}

export function narrowedTo(widest: number, box: AuthoredBox | undefined): AuthoredBox | undefined {
  if (!box || box.coveringWidth <= widest) return box;
  const scaled = (length: number): number => Math.max(1, Math.round((length * widest) / box.coveringWidth));
  return { width: scaled(box.width), height: box.height && scaled(box.height), coveringWidth: widest };
}

/** Narrows an art direction to `widest`. `usual` are its candidates with no limit. It is returned unchanged if it fits. */
export function withinWidth(widest: number, direction: ArtDirection, usual: Candidates): ArtDirection {
  if (!usual.descriptors[0]?.endsWith("w"))
    return usual.shownWidth > widest ? { ...direction, width: widest } : direction;
  const largest = Math.round(widest * Math.max(...densitiesOf(direction, [1, 2])));
  if (usual.shownWidth <= widest && usual.widths.every((each) => each <= largest)) return direction;
  const own = direction.widths || usual.shownWidth <= widest ? [] : [widest];
  const widths = ascending([...own, ...usual.widths.map((each) => Math.min(each, largest))]);
  return { ...direction, widths, width: Math.min(widest, usual.shownWidth) };
}
