import type { Recipe } from "../../../core/image/recipe.js";
import { type Size, sameSize } from "../../../core/image/source.js";
import { describeSequence } from "../../shared/containers/isobmff.js";
import { describeJpeg } from "../../shared/containers/jpeg.js";
import { sniff } from "../../shared/containers/sniff.js";
import { webpSize } from "../../shared/containers/webp.js";
import { loadSharp } from "../load-sharp.js";

/** Loading sharp would take as long as fetching a small site. Only an AVIF, which may be turned and cropped, needs it. */
const SIZES: Record<string, (bytes: Buffer) => Size | undefined | Promise<Size>> = {
  jpeg: (bytes) => describeJpeg(bytes).frame,
  webp: webpSize,
  png: (bytes) => ({ width: bytes.readUInt32BE(16), height: bytes.readUInt32BE(20) }),
  gif: (bytes) => ({ width: bytes.readUInt16LE(6), height: bytes.readUInt16LE(8) }),
  avif: (bytes) => describeSequence(bytes) ?? sizeBySharp(bytes),
};

/** Whether a file has the format and the size that its recipe says. */
export async function isAsOrdered(bytes: Buffer, recipe: Recipe): Promise<boolean> {
  try {
    const size = sniff(bytes) === recipe.format && (await SIZES[recipe.format]?.(bytes));
    return Boolean(size && sameSize(size, recipe));
  } catch {
    return false;
  }
}

async function sizeBySharp(bytes: Buffer): Promise<Size> {
  loadSharp();
  return (await import("sharp")).default(bytes, { limitInputPixels: false }).metadata();
}
