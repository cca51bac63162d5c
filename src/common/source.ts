import type { SourceFormat } from "./formats.js";

/** The most decoded pixels, over all frames, that are held in memory at once. A larger source is streamed. */
export const MOST_PIXELS_HELD = 64e6;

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
export interface ImageInfo extends Size {
  format: SourceFormat;
  frames: number;
  /** Some pixel is really see-through; an unused alpha channel does not count. */
  transparent: boolean;
  hasAlphaChannel?: boolean;
  /** The stored pixels are not upright, not RGB or flawed: only a reader that corrects them shows the right picture. */
  needsCorrection: boolean;
  /** The source is an animation that sharp cannot re-encode (APNG, animated AVIF). */
  verbatim: boolean;
  /** Some pixel is neither opaque nor clear. */
  translucent?: boolean;
  /** A JPEG's quantisation, as a multiple of that at quality 50. */
  coarseness?: number;
  /** The resolution that a PNG declares, unless it is from a camera. */
  dpi?: number;
  isFromWindows?: true;
  /** The file is damaged, but browsers show it with no blank part. `data` means that detail or frames are lost. */
  lacks?: "end" | "data";
  /** Its colour profile takes kilobytes. */
  hasLargeProfile?: true;
  graphic?: GraphicInfo;
  /** The check for a graphic was skipped, as no request needed it. */
  skippedGraphicCheck?: true;
  /** The source is a PNG whose colours are given by `gAMA` or `cHRM`, which sharp does not read. */
  hasGamma?: true;
  /** The source is an SVG with a shape but no size, so a browser stretches it to the available width. */
  sizeless?: boolean;
  drawing?: SvgInfo;
  unzippedBytes?: number;
  revision?: number;
}

export type WebpMode = "lossy" | "near-lossless" | "lossless";

/** Under `leanGraphics`, the lossy format that is lighter than a graphic's exact file, if either is. */
export type LeanFormat = "avif" | "webp" | false;

/** The results of test-encoding a sample of a screenshot, diagram, scan or icon. */
export interface GraphicInfo {
  /** The WebP mode that gives the smallest good-looking file at the source's size. */
  webpMode: WebpMode;
  /** The icon has no flat areas, like a photo, but lossy WebP would smear its colours. */
  isBusyIcon: boolean;
  /** The widths, of the defaults and its own, at which the file is clearly smaller than at any greater width. */
  widths: number[];
  /** A JPEG would be larger than the source, or visibly worse. */
  needsPng: boolean;
  leanFormat: LeanFormat;
}

/** What rasterising an SVG needs to know. */
export interface SvgInfo {
  embeddedPixels: number;
  /** The features that sharp's renderer draws differently from a browser. */
  differences: string[];
  /** The reason, if sharp cannot draw the SVG at all. */
  refusal?: string;
}

/** What the worker needs to read a source, and to notice that it has changed. */
export interface HashedFile {
  file: string;
  /** The path of a copy to read if the file changes. */
  snapshot?: string;
  digest: string;
  /** Only images have info; clips and subtitles do not. */
  info?: ImageInfo;
  /** How messages and the report name it. */
  label: string;
}

export interface SourceFile extends HashedFile {
  info: ImageInfo;
}

/** A profile above this many bytes is worth replacing. One with a matrix and one curve takes half as many. */
export const LARGE_PROFILE = 1200;

export const BUFFER_LABEL = "a Buffer";

/** The file that a `src` names: an image, a clip or subtitles. */
export interface AnySource extends HashedFile {
  /** The file name without its extension, made safe for URLs. */
  name: string;
  bytes: number;
  /** The fragment of `src`. Themes select on it, and in an SVG it picks a view. */
  fragment: string;
  /** Set for a download. It may hold secrets, so it is never printed. */
  url?: string;
  /** Another shard encodes this source, so this build does not decode it. */
  inOtherShard: boolean;
  /** The worker's answers about this source, by cache key. The deployed index publishes them. */
  answers: Record<string, unknown>;
}

export interface Source extends AnySource {
  info: ImageInfo;
  /** The source is a remote SVG, whose scripts must not run on the site's origin. */
  mustRasterise: boolean;
}

/** Raise this when inspection should give other results. Sources are then inspected again, but not encoded again. */
export const INFO_REVISION = 8;

export function isCurrentInfo({ revision, skippedGraphicCheck }: ImageInfo, needsGraphic = true): boolean {
  return revision === INFO_REVISION && !(skippedGraphicCheck && needsGraphic);
}

export function fullRegion({ width, height }: Size): Region {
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
export function orientedSize({ width, height }: Size, orientation: number): Size {
  return orientation >= 5 && orientation <= 8 ? { width: height, height: width } : { width, height };
}

/** A screenshot that was saved as JPEG also counts as a photo, since inspection cannot tell them apart. */
export function isPhoto({ graphic, frames, format }: ImageInfo): boolean {
  return !graphic && frames === 1 && format !== "svg";
}

/** Keeps only what the worker needs, as a source's URL may hold secrets. */
export function fileOf({ file, snapshot, digest, info, label }: HashedFile): HashedFile {
  return { file, snapshot, digest, info, label };
}
