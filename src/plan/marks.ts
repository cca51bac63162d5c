import { isImageMap, type Request } from "../request/request.js";
import { hasShape } from "./box.js";
import type { Rendition } from "./plan.js";

/**
 * The words of an image's `data-figure`, which tell the page's style rules how it differs from the usual: an image with
 * `sizes` has a free width, any other a fixed one, and the height follows.
 *
 * - `wrapped`: the author wrote an `<img>`, and the `<picture>` is only ours.
 * - `free`, `width`: the width is free, or fixed, against the usual.
 * - `height`: the author's height holds, on any screen that the image fits.
 * - `shape`: the author's height is not the picture's, so it was meant, and always holds. An image map never shrinks either.
 * - `sizes`: the image's own width is what `sizes` says, or with none all there is room for.
 */
export type Mark = "wrapped" | "free" | "width" | "height" | "shape" | "sizes";

export interface ImageBox {
  marks: Mark[];
  /** CSS for sizes that no attribute of ours can hold. Any rule of the site's wins over it. */
  hints?: string;
}

/** With `hasAutoForSources`, the image has `sizes` only for its sources, and keeps the box that it would have without. */
export function boxOf(
  { layout, product, className, attributes }: Request,
  rendition: Rendition,
  hasAutoForSources: boolean,
): ImageBox {
  const marks: Mark[] = [];
  // A class or any other attribute on the <picture> shows that the author means to style it.
  const isAddressed = className || Object.keys(attributes?.picture ?? {}).length > 0;
  if (layout?.isBare && product === "picture" && !isAddressed) marks.push("wrapped");
  const isFree = !rendition.hasFixedWidth && Boolean(rendition.sizes || layout);
  if ((rendition.sizes || hasAutoForSources) && !isFree) marks.push("width");
  if (!rendition.sizes && isFree) marks.push("free");
  if (isImageMap(attributes?.img)) marks.push("shape");
  else if (layout?.height) marks.push(hasShape(rendition, rendition.region) ? "height" : "shape");
  const fillsColumn = layout && rendition.source.info.sizeless && !rendition.sizes;
  if ((layout?.followsSizes || fillsColumn) && !rendition.hasFixedWidth && !layout?.height) marks.push("sizes");
  return { marks, hints: layout?.hints };
}
