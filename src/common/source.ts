import type { SourceFormat } from "./formats.js";

export interface Size {
  width: number;
  height: number;
}

/** A rectangle of the upright image. */
export interface Region extends Size {
  left: number;
  top: number;
}

/** All that planning needs to know of a source. The size is the upright one. */
export interface Facts extends Size {
  format: SourceFormat;
  frames: number;
  /** Some pixel is really see-through; an unused alpha channel does not count. */
  transparent: boolean;
  hasAlphaChannel?: boolean;
  /** The stored pixels are not upright, not RGB or flawed: only a reader that corrects them shows the right picture. */
  needsCorrection: boolean;
  /** An animation that sharp cannot re-encode (APNG, animated AVIF). */
  verbatim: boolean;
  /** Some pixel is neither opaque nor clear. */
  translucent?: boolean;
  /** A JPEG's quantisation, as a multiple of that at quality 50. */
  coarseness?: number;
  /** As a PNG that is not from a camera is marked. */
  dpi?: number;
  isFromWindows?: true;
  /** The file is flawed, and shows whole all the same. `data`: some of its detail or its frames are lost. */
  lacks?: "end" | "data";
  /** A GIF cannot have some frame's delay as it is written. */
  hasOddDelays?: true;
  /** Its colour profile takes kilobytes. */
  hasLargeProfile?: true;
  graphic?: Graphic;
  /** Nobody has needed to know whether it is a graphic. */
  unjudged?: true;
  /** Its copy, or its pixels, came out wrong in an earlier release. Those files alone get new names. */
  corrected?: { copy?: boolean; pixels?: boolean | "symbols" };
  /** An SVG with only a shape, which a browser shows as wide as there is room for. */
  sizeless?: boolean;
  drawing?: Drawing;
  unzippedBytes?: number;
  revision?: number;
}

export type Way = "lossy" | "near-lossless" | "lossless";

/** What a sample showed of a screenshot, diagram, scan or icon. */
export interface Graphic {
  /** The lightest WebP that looks right at its own size. */
  way: Way;
  /** An icon with no flat areas, which would pass for a photo, but whose colours no lossy WebP can hold. */
  isBusyIcon: boolean;
  /** Of the default widths and its own, those at which it is clearly lighter than at any wider one. */
  widths: number[];
  /** A JPEG would outweigh the source, or ruin it. */
  needsPng: boolean;
}

/** What matters of an SVG only if it is rasterised. */
export interface Drawing {
  embeddedPixels: number;
  /** The features that sharp's renderer draws differently from a browser. */
  differences: string[];
  /** Why that renderer cannot draw it at all. */
  refusal?: string;
}

/** What the engine needs to read a source, and to notice that it has changed since. */
export interface HashedFile {
  file: string;
  /** Where a copy is, should the file change. */
  spare?: string;
  digest: string;
  /** Only an image has them. */
  facts?: Facts;
  /** How messages and the report name it. */
  label: string;
}

export interface SourceFile extends HashedFile {
  facts: Facts;
}

/** In bytes. A profile of a matrix and one curve takes half of this. */
export const LARGE_PROFILE = 1200;

export const BUFFER_LABEL = "a Buffer";

/** Whatever a `src` has named. */
export interface AnySource extends HashedFile {
  /** The file name without its extension, made safe for URLs. */
  name: string;
  bytes: number;
  /** As the `src` had it: themes select on it, and in an SVG it picks a view. */
  fragment: string;
  /** Set for a download. It may hold secrets, so it is never printed. */
  url?: string;
  /** Another shard encodes it, so no pixel of it is looked at here. */
  isElsewhere: boolean;
  /** By cache key: what planning has learnt of it, which the deployed index hands on. */
  answers: Record<string, unknown>;
}

export interface Source extends AnySource {
  facts: Facts;
  /** A remote SVG, whose scripts must not run on the site's origin. */
  mustRasterise: boolean;
  /** Under `metadata: "rights"`: what its rights add to the names of its files. */
  rights?: { isUnusual: boolean; correction?: string };
}

/** Raise this when a source should give other facts. Sources are then inspected again, and no file is encoded again. */
export const FACTS_REVISION = 5;

export function areCurrent({ revision, unjudged }: Facts, needsGraphic = true): boolean {
  return revision === FACTS_REVISION && !(unjudged && needsGraphic);
}

export function wholeOf({ width, height }: Size): Region {
  return { left: 0, top: 0, width, height };
}

export function sameSize(a: Size, b: Size): boolean {
  return a.width === b.width && a.height === b.height;
}

export function withLongestSide({ width, height }: Size, side: number): Size {
  const scale = side / Math.max(width, height);
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

/** Converts a size between stored and upright, in either direction. EXIF orientations 5 to 8 swap the axes. */
export function turned({ width, height }: Size, orientation: number): Size {
  return orientation >= 5 && orientation <= 8 ? { width: height, height: width } : { width, height };
}

/** As far as inspection can tell: a screenshot saved as JPEG passes for one. */
export function isPhoto({ graphic, frames, format }: Facts): boolean {
  return !graphic && frames === 1 && format !== "svg";
}
