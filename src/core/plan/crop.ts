import { type Facts, type Region, wholeOf } from "../image/source.js";
import type { Point } from "../request/geometry.js";

/** The largest region of the given shape, as nearly centred on `focus` as the image's edges allow. */
export function cropRegion(
  image: Pick<Facts, "width" | "height" | "format">,
  aspect: number | false | undefined,
  focus: Point,
): Region {
  if (!aspect) return wholeOf(image);
  // A 24-unit icon may be rasterised at 2,000 pixels, so its crop must not snap to whole units.
  const vector = image.format === "svg";
  const snap = (length: number): number => (vector ? length : Math.round(length));
  const fit = (length: number, limit: number): number => Math.min(limit, Math.max(vector ? 0 : 1, snap(length)));
  const width = fit(image.height * aspect, image.width);
  const height = fit(image.width / aspect, image.height);
  const place = (share: number, whole: number, part: number): number =>
    Math.max(0, Math.min(whole - part, snap(share * whole - part / 2)));
  return { left: place(focus.x, image.width, width), top: place(focus.y, image.height, height), width, height };
}
