/** Works out an image's intrinsic size where it depends on the screen: on the matching source, or on `sizes`. */

import { withoutAuto } from "../plan/candidates.js";
import { conditionOf } from "../plan/media.js";

/** An `<img>` or a `<source>`, as planned or as written. */
interface Sized {
  width?: number | string;
  height?: number | string;
  sizes?: string;
  media?: string;
}

/** The first whose `media` matches applies. */
export interface OwnSize {
  media?: string;
  /** A value of `contain-intrinsic-size`. */
  size: string;
}

export function pixelsOf({ width, height }: Sized): string {
  return `${width}px ${height}px`;
}

export function ownSizesFrom(sizes: string | undefined, { width, height }: Sized): OwnSize[] {
  return splitOutsideBrackets(withoutAuto(sizes ?? "100vw"), /,/).map((entry) => {
    const words = splitOutsideBrackets(entry, /\s/);
    const length = words.pop();
    return { media: words.join(" ") || undefined, size: `${length} calc(${length}*${height}/${width})` };
  });
}

/** Returns the size as one CSS value for figure.css, or undefined if `width` and `height` are enough. */
export function ownSizeOf(img: Sized, sources: Sized[], marks: string[] = []): string | undefined {
  const isContained = marks.includes("free") || [img, ...sources].some(({ sizes }) => sizes !== undefined);
  if (!isContained) return undefined;
  const fallbacks = marks.includes("sizes") ? ownSizesFrom(img.sizes, img) : [{ size: pixelsOf(img) }];
  const directed = sources.flatMap((source) => (source.media ? { media: source.media, size: pixelsOf(source) } : []));
  // A source for a density or a colour scheme often has the size that would apply without it.
  const differing = directed.slice(0, directed.findLastIndex(({ size }) => size !== pixelsOf(img)) + 1);
  const branches = [...differing, ...fallbacks].flatMap(({ media, size }: OwnSize) => {
    const condition = media && conditionOf(media);
    return media ? (condition ? `media(${condition}): ${size}` : []) : `else: ${size}`;
  });
  const value = `if(${[...new Set(branches)].join("; ")})`;
  return value === `if(else: ${pixelsOf(img)})` ? undefined : value;
}

function splitOutsideBrackets(text: string, separator: RegExp): string[] {
  const parts = [""];
  let depth = 0;
  for (const character of text) {
    depth += character === "(" ? 1 : character === ")" ? -1 : 0;
    if (depth === 0 && separator.test(character)) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return parts.filter((part) => part.trim() !== "");
}
