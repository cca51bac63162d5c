import { type Facts, type Region, type Size, wholeOf } from "../common/source.js";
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

/** The point that keeps the largest subject in the crop, and as many others as fit with it, larger ones first. */
export function focusOn(subjects: Region[], image: Size, aspect: number): Point | undefined {
  const room = {
    width: Math.min(image.width, image.height * aspect),
    height: Math.min(image.height, image.width / aspect),
  };
  const [largest, ...others] = subjects.toSorted((a, b) => b.width * b.height - a.width * a.height);
  if (!largest) return undefined;
  const kept = others.reduce((group, subject) => {
    const [left, top] = [Math.min(group.left, subject.left), Math.min(group.top, subject.top)];
    const width = Math.max(group.left + group.width, subject.left + subject.width) - left;
    const height = Math.max(group.top + group.height, subject.top + subject.height) - top;
    return width <= room.width && height <= room.height ? { left, top, width, height } : group;
  }, largest);
  return { x: (kept.left + kept.width / 2) / image.width, y: (kept.top + kept.height / 2) / image.height };
}
