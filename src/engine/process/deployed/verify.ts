import { type Size, sameSize } from "../../../common/source.js";
import { describeSequence } from "../../../image/containers/isobmff.js";
import { describeJpeg } from "../../../image/containers/jpeg.js";
import { containerOf, isWebVtt, sniff } from "../../../image/containers/sniff.js";
import { webpSize } from "../../../image/containers/webp.js";
import { loadSharp } from "../../../image/load-sharp.js";
import type { Job } from "../../../worker/protocol.js";

/** Loading sharp would take as long as fetching a small site. Only an AVIF, which may be turned and cropped, needs it. */
const SIZES: Record<string, (bytes: Buffer) => Size | undefined | Promise<Size>> = {
  jpeg: (bytes) => describeJpeg(bytes).frame,
  webp: webpSize,
  png: (bytes) => ({ width: bytes.readUInt32BE(16), height: bytes.readUInt32BE(20) }),
  gif: (bytes) => ({ width: bytes.readUInt16LE(6), height: bytes.readUInt16LE(8) }),
  avif: (bytes) => describeSequence(bytes) ?? sizeBySharp(bytes),
  mp4: describeSequence,
  vtt: () => ({ width: 0, height: 0 }),
};

/** Whether a file has the format and the size that its recipe says. Of an MP4, its start is enough. */
export async function isAsOrdered(bytes: Buffer, recipe: Job["recipe"]): Promise<boolean> {
  try {
    const format = containerOf(bytes) === "mov" ? "mp4" : isWebVtt(bytes) ? "vtt" : sniff(bytes);
    const size = format === recipe.format && (await SIZES[recipe.format]?.(bytes));
    return Boolean(size && sameSize(size, recipe));
  } catch {
    return false;
  }
}

async function sizeBySharp(bytes: Buffer): Promise<Size> {
  loadSharp();
  return (await import("sharp")).default(bytes, { limitInputPixels: false }).metadata();
}
