import { digest } from "./digest.js";
import type { Format } from "./formats.js";
import type { Region, Size, WebpMode } from "./source.js";

/** Raise this whenever the same source and recipe should give other bytes: it renames and re-encodes every file. */
export const ENCODER_REVISION = 2;

export const EFFORTS = ["fast", "balanced", "max", "quick"] as const;
export type Effort = (typeof EFFORTS)[number];

/** The author's own sharp pipeline: the constructor's options, and the queued operations. */
export interface Pipeline {
  input: Record<string, unknown>;
  operations: Record<string, unknown>;
}

/** Everything that decides a file's bytes, besides the source's own. */
export interface Recipe extends Size {
  format: Format;
  region: Region;
  /** `copy` serves the source's bytes without private metadata. `upright` is a corrected copy for an image service. */
  mode: "still" | "animated" | "copy" | "upright";
  effort: Effort;
  keepRights: boolean;
  quality?: number;
  /** Replaces `quality`, unless the pixels turn out to be a graphic's. */
  denseQuality?: number;
  /** The site's raw sharp options for this format. */
  encoder?: Record<string, unknown>;
  /** A fingerprint of the author's `transform`. */
  transform?: string;
  /** How a graphic's WebP is encoded. */
  webpMode?: WebpMode;
  /** The file is an AVIF that gets the settings for graphics. */
  isGraphicAvif?: true;
  /** Quality is lowered if the file would be larger than the source. */
  capped?: true;
  /** The width of the intermediate image, if it is narrower than the usual one. */
  master?: number;
  /** An animation goes from decoder to encoder without being held whole. */
  streamed?: true;
  /** The file is encoded with sharp's defaults, whatever its content. */
  plain?: true;
  /** The author's sharp pipeline makes the file straight from the source. `transform` is its fingerprint. */
  pipeline?: Pipeline;
  /** The file is a JPEG that keeps the source's gain map. */
  hdr?: true;
  /** The file gets a smaller profile than the source's, with the same colours. */
  compact?: true;
}

/** One candidate of a `srcset`. */
export interface Variant {
  recipe: Recipe;
  /** `800w`, `2x`, or empty for a lone file. */
  descriptor: string;
}

/** Returns whether the author chose the quality, or between lossy and exact encoding. */
export function isUserSetQuality({ quality, encoder = {} }: Pick<Recipe, "quality" | "encoder">): boolean {
  return quality !== undefined || ["quality", "lossless", "nearLossless", "palette"].some((name) => name in encoder);
}

export function recipeKey(sourceDigest: string, recipe: Recipe): string {
  // `transform` is the pipeline's fingerprint, which also covers the files that the pipeline names.
  return digest(JSON.stringify([ENCODER_REVISION, sourceDigest, { ...recipe, pipeline: undefined }], withSortedKeys));
}

function withSortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
