import type { Sharp } from "sharp";
import { orientedSize, type Region, type Size } from "../common/source.js";

/**
 * How each EXIF orientation's stored pixels relate to the upright picture. Turning comes last, on the resized image,
 * because turning first would hold the whole source in memory.
 */
const ORIENTATIONS: Record<number, { swapsAxes?: true; mirrorsX?: true; mirrorsY?: true }> = {
  2: { mirrorsX: true },
  3: { mirrorsX: true, mirrorsY: true },
  4: { mirrorsY: true },
  5: { swapsAxes: true },
  6: { swapsAxes: true, mirrorsY: true },
  7: { swapsAxes: true, mirrorsX: true, mirrorsY: true },
  8: { swapsAxes: true, mirrorsX: true },
};

export function storedRegion(upright: Region, stored: Size, orientation: number): Region {
  const { swapsAxes, mirrorsX, mirrorsY } = ORIENTATIONS[orientation] ?? {};
  const { width, height } = orientedSize(upright, orientation);
  const [left, top] = swapsAxes ? [upright.top, upright.left] : [upright.left, upright.top];
  return {
    left: mirrorsX ? stored.width - left - width : left,
    top: mirrorsY ? stored.height - top - height : top,
    width,
    height,
  };
}

/** Converts a stored region to an upright one. Both are in shares of the picture's sides. */
export function uprightShares({ left, top, width, height }: Region, orientation: number): Region {
  const { swapsAxes, mirrorsX, mirrorsY } = ORIENTATIONS[orientation] ?? {};
  const [x, y] = [mirrorsX ? 1 - left - width : left, mirrorsY ? 1 - top - height : top];
  return swapsAxes ? { left: y, top: x, width: height, height: width } : { left: x, top: y, width, height };
}

/** sharp mirrors before it rotates, and a quarter turn clockwise is itself a swap of axes after a vertical mirror. */
export function turnUpright(image: Sharp, orientation: number): Sharp {
  const { swapsAxes, mirrorsX = false, mirrorsY = false } = ORIENTATIONS[orientation] ?? {};
  return swapsAxes ? image.flop(mirrorsX).flip(!mirrorsY).rotate(90) : image.flop(mirrorsX).flip(mirrorsY);
}
