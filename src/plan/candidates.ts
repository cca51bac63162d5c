/** Which widths an image is made at, and how a browser is told to choose among them. */
import { SOURCE_WIDTH } from "../request/geometry.js";
import type { Request } from "../request/request.js";
import { ascending } from "../request/values.js";
import type { ArtDirection } from "../request/widths.js";

export const DEFAULT_WIDTHS = [400, 800, 1280, 1920];

/** Feed readers and old browsers take `src` alone, so it is large enough to look good and no larger. */
export const LARGEST_SRC = 1280;

/** Returns the nearest width that the source can supply. */
export type ClampWidth = (width: number) => number;

export interface Candidates {
  widths: number[];
  descriptors: string[];
  srcIndex: number;
  shownWidth: number;
}

export function oneFile(direction: ArtDirection, available: ClampWidth, isUnchanged: boolean): Candidates {
  const width = available(direction.width ?? (isUnchanged ? undefined : direction.widths?.at(-1)) ?? SOURCE_WIDTH);
  return { widths: [width], descriptors: [""], srcIndex: 0, shownWidth: width };
}

export function responsive(direction: ArtDirection, available: ClampWidth): Candidates {
  return direction.widths || direction.width === undefined
    ? byWidth(direction, available)
    : byDensity(available(direction.width), densitiesOf(direction, [1, 2]), available);
}

/** An SVG that is rasterised only out of necessity keeps its own size, and gets files for dense screens. */
export function atOwnSize(direction: ArtDirection, available: ClampWidth): Candidates {
  const ownWidth = available(SOURCE_WIDTH);
  const densities = densitiesOf(direction, [1, 2, 3]);
  if (!direction.widths && ownWidth * 3 <= Math.max(...DEFAULT_WIDTHS))
    return byDensity(ownWidth, densities, available);
  const candidates = byWidth(direction, available);
  return { ...candidates, shownWidth: Math.min(ownWidth, Math.max(...candidates.widths)) };
}

export function densitiesOf(
  { densities, maxDensity = Number.POSITIVE_INFINITY }: ArtDirection,
  usual: number[],
): number[] {
  return ascending((densities ?? usual).map((density) => Math.min(density, maxDensity)));
}

function byWidth(direction: ArtDirection, available: ClampWidth): Candidates {
  const widths = ascending((direction.widths ?? DEFAULT_WIDTHS).map(available));
  const srcIndex = Math.max(
    0,
    widths.findLastIndex((width) => width <= LARGEST_SRC),
  );
  const shownWidth = available(direction.width ?? widths.at(direction.widths ? -1 : srcIndex) ?? SOURCE_WIDTH);
  return { widths, descriptors: widths.map((width) => `${width}w`), srcIndex, shownWidth };
}

function byDensity(shownWidth: number, densities: number[], available: ClampWidth): Candidates {
  // A clamped file is labelled with the density it really has, and two files may not claim the same one.
  const widths = new Map<string, number>();
  for (const density of densities) {
    const width = available(shownWidth * density);
    const exact = width === Math.round(shownWidth * density);
    const descriptor = `${Number((exact ? density : width / shownWidth).toFixed(2))}x`;
    if (![...widths.values()].includes(width)) widths.set(descriptor, widths.get(descriptor) ?? width);
  }
  const descriptors = widths.size === 1 && widths.has("1x") ? [""] : [...widths.keys()];
  return { widths: [...widths.values()], descriptors, srcIndex: 0, shownWidth };
}

export function sizesOf(request: Request, written: string | undefined, fixedWidth: number | undefined): string {
  const fallback = fixedWidth ? `(max-width: ${fixedWidth}px) 100vw, ${fixedWidth}px` : "100vw";
  if (isLazy(request)) return written ?? `auto, ${fallback}`;
  // `auto` is only valid on a lazy image.
  return withoutAuto(written ?? "") || fallback;
}

export function hasAuto({ sizes = "" }: { sizes?: string }): boolean {
  return withoutAuto(sizes) !== sizes;
}

export function withoutAuto(sizes: string): string {
  return sizes.replace(/^\s*auto\s*(,\s*|$)/i, "");
}

export function isLazy({ attributes, priority }: Request): boolean {
  const loading = attributes?.img?.loading;
  return loading === undefined ? !priority : String(loading).toLowerCase() === "lazy";
}

/** The widths that the author named, before any is clamped to the source's. */
export function requestedWidths(direction: ArtDirection): number[] {
  const { width, widths } = direction;
  const densities = densitiesOf(direction, [1, 2]);
  return (widths ?? (width ? densities.map((density) => Math.round(width * density)) : [])).filter(Number.isFinite);
}

export function unmetWidth(direction: ArtDirection, available: ClampWidth): number | undefined {
  const { width, widths } = direction;
  const asked =
    widths?.findLast(Number.isFinite) ?? Math.round((width ?? 0) * Math.max(...densitiesOf(direction, [1])));
  return Number.isFinite(asked) && asked > available(asked) ? asked : undefined;
}
