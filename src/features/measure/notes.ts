/** Notes hold what the build knew of a page's pictures and their HTML does not show. */
import { dirname, relative } from "node:path";
import { digest } from "../../common/digest.js";
import type { Cache } from "../../store/cache.js";

/** A build leaves its notes in the cache, where the audit finds them by the output folder. */
export function notesKey(cache: Cache, siteDir: string): string {
  return digest(`pages 2 ${relative(dirname(cache.root ?? ""), siteDir)}`);
}

/** A field that the picture's author wrote, rather than the site's defaults. Measuring leaves it alone. */
export type OwnField = "sizes" | "priority" | "loading";

export interface PictureNote {
  source: string;
  own: OwnField[];
  /** These two are as we rendered them. If the written page differs, one of the site's transforms changed them. */
  sizes?: string;
  loading?: string;
  /** Keyed by `640x480`, the size of a `<source>` or the `<img>`: the widest file that its source could give. */
  available: Record<string, number>;
  maxDensity?: number;
}

export interface PageNote {
  template?: string;
  pathPrefix?: string;
  /** Keyed by the names from `identify`. */
  pictures: Record<string, PictureNote>;
}

/**
 * Names a page's pictures by attributes that transforms leave alone, as they often change URLs and add or drop
 * pictures.
 */
export function identify(images: Record<string, string | undefined>[]): string[] {
  const counts = new Map<string, number>();
  return images.map(({ width, height, alt, "aria-label": label }) => {
    const name = `${width}x${height} ${(alt ?? label ?? "").replace(/[^\p{L}\p{N}]/gu, "")}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    return `${name} ${counts.get(name)}`;
  });
}
