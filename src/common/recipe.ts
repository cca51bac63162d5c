import { digest } from "./digest.js";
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
  /** A JPEG that keeps the source's gain map. `corrected`: an earlier release wrote that map otherwise. */
  hdr?: true | "corrected";
  /** It has a smaller profile than the source, with the same colours. */
  compact?: true;
  /** Names the correction that changed this file's bytes. */
  correction?: string;
  /** Stands for the artist and copyright that it carries, where an earlier release wrote others. */
  rights?: string;
  /** A GIF whose delays are worked out anew, so that it plays as long as the source. */
  timed?: true;
}

/** A file as a `srcset` offers it. */
export interface Variant {
  recipe: Recipe;
  /** `800w`, `2x`, or empty for a lone file. */
  descriptor: string;
}

type KeyPart<Name extends keyof Recipe> = (value: Recipe[Name], name: string) => string;

const always = (value: unknown): string => ` ${value}`;

/** For a key that came after the first release, so that files without it keep their names. A new one goes last. */
const whereSet = (value: unknown, name: string): string => (value === undefined ? "" : ` ${name}=${value}`);

/** How each key of a recipe is written into its cache key, in order. One that has no row here does not compile. */
const KEY_PARTS: { [Name in keyof Required<Recipe>]: KeyPart<Name> } = {
  width: always,
  height: (height) => `x${height}`,
  region: ({ left, top, width, height }) => ` ${left},${top},${width},${height}`,
  format: always,
  mode: always,
  effort: always,
  keepRights: always,
  quality: always,
  transform: always,
  // Whoever sets it sets `transform` to its fingerprint, which also covers the files that it names.
  pipeline: () => "",
  encoder: (options) => ` ${options ? JSON.stringify(Object.entries(options).sort()) : ""}`,
  way: whereSet,
  capped: whereSet,
  master: whereSet,
  streamed: whereSet,
  correction: whereSet,
  plain: whereSet,
  denseQuality: whereSet,
  hdr: whereSet,
  compact: whereSet,
  rights: whereSet,
  timed: whereSet,
};

const KEY_NAMES = Object.keys(KEY_PARTS) as (keyof Recipe)[];

export function recipeKey(sourceDigest: string, recipe: Recipe): string {
  const parts = KEY_NAMES.map((name) => KEY_PARTS[name](recipe[name] as never, name));
  return digest(`${ENCODER_REVISION} ${sourceDigest}${parts.join("")}`);
}
