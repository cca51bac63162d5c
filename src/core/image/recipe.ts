import { digest } from "../text/digest.js";
import type { Format } from "./formats.js";
import type { Region, Size, Way } from "./source.js";

/** Raise this whenever the same source and recipe should give other bytes: it renames and re-encodes every file. */
export const ENCODER_REVISION = 1;

export const EFFORTS = ["fast", "balanced", "max", "quick"] as const;
export type Effort = (typeof EFFORTS)[number];

/** What an author asked of sharp itself: its constructor's options, and the operations that were queued on it. */
export interface Pipeline {
  input: Record<string, unknown>;
  operations: Record<string, unknown>;
}

/** Everything that decides a file's bytes, besides the source's own. */
export interface Recipe extends Size {
  format: Format;
  region: Region;
  /** `copy` serves the source's own bytes, less private metadata. `upright` is a stand-in for them, for an image service. */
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
  /** How a graphic's WebP is coded. An AVIF that has it gets the settings for graphics. */
  way?: Way;
  /** Quality is lowered if the file would outweigh the source. */
  capped?: true;
  /** The width of the intermediate, where small files need less than the usual one. */
  master?: number;
  /** An animation goes from decoder to encoder without being held whole. */
  streamed?: true;
  /** Encoded as sharp does by default, whatever the content. */
  plain?: true;
  /** Made by one sharp pipeline of the author's, from the source on. `transform` is its fingerprint. */
  pipeline?: Pipeline;
  /** A JPEG that keeps the source's gain map. */
  hdr?: true;
  /** It has a smaller profile than the source, with the same colours. */
  compact?: true;
  /** Names the correction that changed this file's bytes. */
  correction?: string;
}

/** A file as a `srcset` offers it. */
export interface Variant {
  recipe: Recipe;
  /** `800w`, `2x`, or empty for a lone file. */
  descriptor: string;
}

const ADDITIONS = [
  "way",
  "capped",
  "master",
  "streamed",
  "correction",
  "plain",
  "denseQuality",
  "hdr",
  "compact",
] as const;

export function recipeKey(sourceDigest: string, recipe: Recipe): string {
  const { width, height, format, region, mode, effort, keepRights, quality, encoder, transform } = recipe;
  const crop = `${region.left},${region.top},${region.width},${region.height}`;
  const raw = encoder ? JSON.stringify(Object.entries(encoder).sort()) : "";
  // Later additions count only where they are set, so that every other file keeps its key.
  const additions = ADDITIONS.map((name) => (recipe[name] === undefined ? "" : ` ${name}=${recipe[name]}`)).join("");
  return digest(
    `${ENCODER_REVISION} ${sourceDigest} ${width}x${height} ${crop} ${format} ${mode} ${effort} ${keepRights} ${quality} ${transform} ${raw}${additions}`,
  );
}
