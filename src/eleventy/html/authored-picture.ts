import type { Element } from "domhandler";
import { parseSrcset } from "srcset";
import type { Dictionary } from "../../core/request/values.js";
import { type Attribs, isProcessable, pixelsIn } from "../img-tag.js";

export interface Candidate {
  src: string | undefined;
  density?: number;
}

/** The author's own sizes are replaced by ours, so the largest of them is the best source. */
export function bestCandidate({ src, srcset = "" }: Attribs): Candidate {
  const candidates = parseSrcset(srcset).sort((a, b) => (b.width ?? b.density ?? 1) - (a.width ?? a.density ?? 1));
  const [best] = candidates;
  return best ? { src: best.url, density: best.density } : { src };
}

/** Whether every `<source>` names a real image. A `data:` source is a trick that only the author's markup performs. */
export function isReadable(sources: Element[]): boolean {
  return sources.every(({ attribs }) => isProcessable(bestCandidate(attribs).src));
}

/** An authored `<picture>`'s art direction, as width data. Sources that only offer another format are ours to write. */
export function widthDataOf(sources: Element[], img: Dictionary): Dictionary[] | undefined {
  const sized = (width: unknown): Dictionary =>
    width && !img.widths ? { width, densities: img.densities ?? [1, 2] } : {};
  const byMedia = new Map<string, Dictionary>();
  for (const { attribs } of sources) {
    const { media, sizes, srcset = "" } = attribs;
    if (!media?.trim()) continue;
    const width = pixelsIn(attribs.width) ?? (sizes ? undefined : img.width);
    const best = bestCandidate(attribs);
    // With no width to hold it, a 2x file would be shown at twice the size.
    const src =
      best.density && !width
        ? parseSrcset(srcset).sort((a, b) => (a.density ?? 1) - (b.density ?? 1))[0]?.url
        : best.src;
    // Of several formats for one query, the last is the plainest, and usually the original.
    byMedia.set(media, { media, src, sizes, ...sized(width) });
  }
  return byMedia.size > 0 ? [...byMedia.values(), sized(img.width)] : undefined;
}
