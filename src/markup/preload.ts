import { FORMATS } from "../common/formats.js";
import { conditionOf } from "../plan/media.js";
import { startTag } from "./html.js";
import type { WrittenImage } from "./style-rules.js";

/** Preloads are worked out from the finished markup, so they also reach a listing that shows another page's content. */
export function preloadsFor(images: WrittenImage[]): string {
  return [...new Set(images.flatMap(linksFor))].join("");
}

/** A `<picture>` takes its first matching source, but every matching link is fetched: so each excludes those before it. */
function linksFor({ img, sources }: WrittenImage): string[] {
  const links: string[] = [];
  const earlier: string[] = [];
  for (const attribs of [...sources, img]) {
    const condition = attribs.media === undefined ? "" : conditionOf(attribs.media);
    // No preload is better than one for a file that the page will not use.
    if (condition === undefined) return [];
    if (condition === false || earlier.includes(condition)) continue;
    const media = [...(condition ? [condition] : []), ...earlier.map((other) => `(not ${other})`)].join(" and ");
    const srcset = attribs.srcset ?? attribs.src ?? "";
    const isLoneUrl = !/\s/.test(srcset);
    const { crossorigin, referrerpolicy, src } = img;
    links.push(
      startTag("link", {
        rel: "preload",
        as: "image",
        type:
          attribs.type ??
          Object.values(FORMATS).find(({ extension }) => src?.split("#")[0]?.endsWith(`.${extension}`))?.type,
        href: isLoneUrl ? srcset : undefined,
        imagesrcset: isLoneUrl ? undefined : srcset,
        imagesizes: isLoneUrl ? undefined : attribs.sizes,
        media: media || undefined,
        fetchpriority: "high",
        crossorigin,
        referrerpolicy,
      }),
    );
    if (!condition) break;
    earlier.push(condition);
  }
  return links;
}
