/** Reads where a file says that its faces or its subject are. It reads positions only, and never names. */
import { orientedSize, type Region, type Size } from "../../common/source.js";
import { orientationsOf } from "../containers/isobmff.js";
import { uprightShares } from "../orientation.js";
import type { Original } from "../original.js";
import { numberOf, tagsForFigure, textOf } from "./tags.js";
import type { Xmp } from "./xmp.js";

/** Returns regions in pixels of the upright picture. Files give them for the picture as it is stored. */
export function subjectsOf({ bytes, metadata, orientation, ...size }: Original): Region[] {
  const { xmp, exif } = tagsForFigure(metadata, bytes);
  const upright = orientedSize(size, orientation);
  const turns = metadata?.format === "heif" ? orientationsOf(bytes) : [orientation];
  const stored = turns.reduce(orientedSize, upright);
  const turn = (areas: Region[]): Region[] => areas.map((area) => turns.reduce(uprightShares, area));

  const regions = (xmp["mwg:Regions"] ?? {}) as Xmp;
  const dimensions = (regions["mwg:AppliedToDimensions"] ?? {}) as Xmp;
  const written = sizeOf(dimensions["dim:w"], dimensions["dim:h"]) ?? stored;
  // Lightroom writes the upright size beside them. A picture of any other shape has been cropped since it was marked.
  const marked = [written, { width: written.height, height: written.width }].find((size) => hasShapeOf(size, stored));
  const fromXmp = marked ? turn(areasIn(regions, marked)) : [];
  const shares = fromXmp.length > 0 ? fromXmp : turn(areaInExif(exif, stored));
  const { width, height } = upright;
  return shares.map((area) => ({
    left: area.left * width,
    top: area.top * height,
    width: area.width * width,
    height: area.height * height,
  }));
}

function sizeOf(across: unknown, down: unknown): Size | undefined {
  const [width, height] = [numberOf(across), numberOf(down)];
  return width && height ? { width, height } : undefined;
}

function hasShapeOf(a: Size, b: Size): boolean {
  return Math.abs((a.width * b.height) / (a.height * b.width) - 1) < 0.02;
}

/** A point, a circle or a rectangle around its centre, as shares of `whole`. */
function around(
  [x = Number.NaN, y = Number.NaN, across = 0, down = across]: (number | undefined)[],
  whole: Size,
): Region {
  const [width, height] = [across / whole.width, down / whole.height];
  return { left: x / whole.width - width / 2, top: y / whole.height - height / 2, width, height };
}

/** The Metadata Working Group's regions. Faces come before a camera's focus points. */
function areasIn(regions: Xmp, marked: Size): Region[] {
  const list = [regions["mwg:RegionList"] ?? []].flat() as Xmp[];
  const ofType = (types: RegExp): Xmp[] => list.filter((region) => types.test(textOf(region["mwg:Type"]) ?? ""));
  const faces = ofType(/^(face|pet)$/i);
  return (faces.length > 0 ? faces : ofType(/^(?!barcode)/i)).flatMap((region) => {
    const area = (region["mwg:Area"] ?? {}) as Xmp;
    const numbers = ["x", "y", "w", "h"].map((name) => numberOf(area[`area:${name}`] ?? area["area:d"]));
    const { left, top, width, height } = around(
      numbers,
      area["area:unit"] === "pixel" ? marked : { width: 1, height: 1 },
    );
    // A face at the edge may be marked a little past it.
    const [x, y] = [Math.max(0, left), Math.max(0, top)];
    const inside = { left: x, top: y, width: Math.min(1, left + width) - x, height: Math.min(1, top + height) - y };
    return inside.width >= 0 && inside.height >= 0 ? [inside] : [];
  });
}

/** It is in pixels, so one that does not fit is from before the picture was scaled or turned. */
function areaInExif(exif: Record<string, unknown>, stored: Size): Region[] {
  const numbers = exif.SubjectArea ?? exif.SubjectLocation;
  const recorded = sizeOf(exif.PixelXDimension, exif.PixelYDimension) ?? stored;
  if (!Array.isArray(numbers) || !hasShapeOf(recorded, stored)) return [];
  const area = around(numbers, recorded);
  return Math.min(area.left, area.top) >= -0.01 && Math.max(area.left + area.width, area.top + area.height) <= 1.01
    ? [area]
    : [];
}
