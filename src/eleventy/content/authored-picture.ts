import type { Element } from "domhandler";
import { parseSrcset } from "srcset";
import { fragmentOf } from "../../common/url.js";
import type { Layout, Sides } from "../../request/request.js";
import type { Dictionary } from "../../request/values.js";
import { type ImgAttribs, isProcessable, layoutOf, pixelsIn } from "./img-tag.js";

export interface Candidate {
  src: string | undefined;
  density?: number;
  isByWidth?: boolean;
}

/** Our files replace the author's candidates, so the largest candidate is the best source. */
export function bestCandidate({ src, srcset = "" }: ImgAttribs): Candidate {
  const candidates = parseSrcset(srcset).sort((a, b) => (b.width ?? b.density ?? 1) - (a.width ?? a.density ?? 1));
  const [best] = candidates;
  return best ? { src: best.url, density: best.density, isByWidth: best.width !== undefined } : { src };
}

/** Themes select on the fragment of `src`, which stays when a `srcset` candidate is the source. */
export function withFragmentOf(src: string | undefined, candidate: string): string {
  return src === candidate || candidate.includes("#") ? candidate : candidate + fragmentOf(src ?? "");
}

/** How the author sized an `<img>` and its sources. As in a browser, a source with no size takes the image's. */
export function authoredLayout(img: ImgAttribs, layout: Layout, sources: Element[] | undefined): Layout {
  const { density, isByWidth } = bestCandidate(img);
  const bySource = (sources ?? []).flatMap(({ attribs }): [string, Sides][] => {
    const hasOwn = "width" in attribs || "height" in attribs;
    return attribs.media?.trim() ? [[attribs.media.trim(), hasOwn ? layoutOf(attribs) : layout]] : [];
  });
  const followsSizes = isByWidth && Boolean(img.sizes) && !/^\s*auto\b/i.test(img.sizes ?? "");
  return { ...layout, density, followsSizes, isBare: !sources, sources: new Map(bySource) };
}

/** Returns whether every `<source>` names a real image. We cannot reproduce what an author does with a `data:` source. */
export function isReadable(sources: Element[]): boolean {
  return sources.every(({ attribs }) => isProcessable(bestCandidate(attribs).src));
}

/** Converts an authored `<picture>`'s art direction to width data. Sources that differ only in format are dropped. */
export function widthDataOf(sources: Element[], img: Dictionary): Dictionary[] | undefined {
  const sized = (width: unknown): Dictionary =>
    width && !img.widths ? { width, densities: img.densities ?? [1, 2] } : {};
  const byMedia = new Map<string, Dictionary>();
  for (const { attribs } of sources) {
    const { media, sizes, srcset = "" } = attribs;
    if (!media?.trim()) continue;
    const width = pixelsIn(attribs.width) || (sizes ? undefined : img.width);
    const best = bestCandidate(attribs);
    // Without a width, a 2x file would be shown at twice its size.
    const src =
      best.density && !width
        ? parseSrcset(srcset).sort((a, b) => (a.density ?? 1) - (b.density ?? 1))[0]?.url
        : best.src;
    // Of several formats for one query, the last is the plainest, and usually the original.
    byMedia.set(media, { media, src, sizes, ...sized(width) });
  }
  return byMedia.size > 0 ? [...byMedia.values(), sized(img.width)] : undefined;
}
