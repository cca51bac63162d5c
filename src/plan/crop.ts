/** Works out which part of a source is shown, and which sizes it can supply. */

import { FigureError } from "../common/errors.js";
import { fullRegion, type ImageInfo, type Region, type Size, type Source, sameSize } from "../common/source.js";
import { type Point, SOURCE_WIDTH } from "../request/geometry.js";
import type { Request } from "../request/request.js";
import type { ArtDirection } from "../request/widths.js";
import type { ClampWidth } from "./candidates.js";
import { isServedUnchanged } from "./choose-formats.js";

/** The largest region of the given shape, as nearly centred on `focus` as the image's edges allow. */
export function cropRegion(
  image: Pick<ImageInfo, "width" | "height" | "format">,
  aspect: number | false | undefined,
  focus: Point,
): Region {
  if (!aspect) return fullRegion(image);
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
  const available = {
    width: Math.min(image.width, image.height * aspect),
    height: Math.min(image.height, image.width / aspect),
  };
  const [largest, ...others] = subjects.toSorted((a, b) => b.width * b.height - a.width * a.height);
  if (!largest) return undefined;
  const kept = others.reduce((group, subject) => {
    const [left, top] = [Math.min(group.left, subject.left), Math.min(group.top, subject.top)];
    const width = Math.max(group.left + group.width, subject.left + subject.width) - left;
    const height = Math.max(group.top + group.height, subject.top + subject.height) - top;
    return width <= available.width && height <= available.height ? { left, top, width, height } : group;
  }, largest);
  return { x: (kept.left + kept.width / 2) / image.width, y: (kept.top + kept.height / 2) / image.height };
}

export interface CroppedSource {
  source: Source;
  region: Region;
  aspect: number;
  /** The source is served without resizing or encoding. */
  isUnchanged: boolean;
  available: ClampWidth;
  heightAt(width: number): number;
  /** Returns the size of a file, which is never higher than the region. */
  sizeAt(width: number): Size;
}

export function croppedSourceOf(
  request: Request,
  direction: ArtDirection,
  source: Source,
  focus: Point,
): CroppedSource {
  const { info } = source;
  const cropped = cropRegion(info, direction.aspect, focus);
  const isAltered = !sameSize(cropped, info) || Boolean(request.transform);
  const isUnchanged = isServedUnchanged(request, source, isAltered);
  if (isUnchanged && isAltered) throw cannotAlter();
  const region = isUnchanged ? fullRegion(info) : cropped;
  const aspect = (!isUnchanged && direction.aspect) || region.width / region.height;
  const scalable = info.format === "svg";
  const heightAt = (width: number): number => Math.max(1, Math.round(width / aspect));
  return {
    source,
    region,
    aspect,
    isUnchanged,
    heightAt,
    available: (width) =>
      Math.max(1, Math.round(scalable && width !== SOURCE_WIDTH ? width : Math.min(width, region.width))),
    sizeAt: (width) => ({ width, height: scalable ? heightAt(width) : Math.min(heightAt(width), region.height) }),
  };
}

/** Serving it whole would publish what the author meant to crop away or cover. */
function cannotAlter(): FigureError {
  const problem = "An APNG or an animated AVIF cannot be cropped or transformed.";
  const fix = "Convert it to animated WebP or GIF. To show it whole, set aspect=false and transform=false.";
  return new FigureError("unsupported-format", problem, fix, { help: "images.md#animation" });
}
