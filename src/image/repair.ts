/**
 * A damaged file is repaired if a browser shows it whole, and refused if a browser shows it with a blank part. sharp
 * reads the header of either, and would fail only after its URLs are in the page.
 */
import sharp from "sharp";
import type { SourceFormat } from "../common/formats.js";
import type { Size } from "../common/source.js";
import { repairGif } from "./containers/gif.js";
import { isWholeIsobmff } from "./containers/isobmff.js";
import { repairIsobmff } from "./containers/isobmff-strip.js";
import { describeJpeg, stripJpeg, withEnd } from "./containers/jpeg.js";
import { type Scans, scansOf } from "./containers/jpeg-scans.js";
import { repairPng } from "./containers/png-repair.js";
import type { Repaired } from "./containers/sniff.js";
import { truncated } from "./containers/sniff.js";
import { repairWebp } from "./containers/webp.js";
import { type Pixels, READ_OPTIONS } from "./pixels.js";

type CheckSize = (size: Size) => void;

const REPAIRERS: Partial<
  Record<
    SourceFormat,
    (file: Buffer, check: CheckSize, isSuspect: boolean) => Repaired | undefined | Promise<Repaired | undefined>
  >
> = {
  jpeg: repairJpeg,
  png(file, checkSize, isSuspect) {
    if (file.length >= 24) checkSize({ width: file.readUInt32BE(16), height: file.readUInt32BE(20) });
    return repairPng(file, isSuspect);
  },
  gif: repairGif,
  webp: repairWebp,
  avif: repairHeif,
  heic: repairHeif,
  ico: repairIco,
};

export async function repaired(
  file: Buffer,
  format: SourceFormat,
  checkSize: CheckSize,
  isSuspect: boolean,
): Promise<Repaired> {
  const result = await (REPAIRERS[format] ?? ((bytes) => ({ bytes })))(file, checkSize, isSuspect);
  if (!result) throw truncated();
  return result;
}

async function repairJpeg(file: Buffer, checkSize: CheckSize): Promise<Repaired | undefined> {
  const { frame, hasEnd } = describeJpeg(file);
  const scans = hasEnd ? undefined : scansOf(file);
  if (!scans || !frame) return hasEnd ? { bytes: file } : undefined;
  checkSize(frame);
  if (scans.hasAllScans && scans.restarts !== "some" && (await hasLastBlock(scans, frame))) {
    const hasTail = await hasLastBlock({ ...scans, head: scans.head.subarray(0, -4) }, frame);
    return { bytes: withEnd(scans.head), hasTail };
  }
  return scans.coarse && { bytes: withEnd(scans.coarse), lacks: "data" };
}

/** A decoder reads these bytes as more scan data. The leading zero completes a last byte of 255. */
const MORE_DATA = Buffer.from(`00${"5ac39617".repeat(64)}`, "hex");

/** libjpeg warns where data runs out, which libvips misses in the last rows. There, more data would change the pixels. */
async function hasLastBlock({ head, restarts }: Scans, { width, height }: Size): Promise<boolean> {
  const corner = {
    left: Math.max(0, width - 16),
    top: Math.max(0, height - 16),
    width: Math.min(16, width),
    height: Math.min(16, height),
  };
  const cornerOf = (jpeg: Buffer): Promise<Buffer> =>
    sharp(withEnd(jpeg), { ...READ_OPTIONS, unlimited: true })
      .extract(corner)
      .raw()
      .toBuffer();
  const strictly = sharp(stripJpeg(withEnd(head), false), { ...READ_OPTIONS, failOn: "warning" })
    .resize(64, 64, { fit: "fill" })
    .raw();
  return Promise.all([
    cornerOf(head),
    cornerOf(Buffer.concat([head, MORE_DATA])),
    restarts === "all" || strictly.toBuffer(),
  ]).then(
    ([ended, continued]) => ended.equals(continued),
    () => false,
  );
}

function repairHeif(file: Buffer): Repaired | undefined {
  if (isWholeIsobmff(file)) return { bytes: file };
  const bytes = repairIsobmff(file);
  return bytes && { bytes, lacks: "end" };
}

/** Only the best icon is used, so a truncated file is reduced to that icon. A 32-bit icon does not need its mask. */
function repairIco(file: Buffer): Repaired | undefined {
  const entries = Array.from({ length: file.readUInt16LE(4) }, (_, index) =>
    file.subarray(6 + index * 16, 22 + index * 16),
  );
  if (entries.some(({ length }) => length < 16)) return undefined;
  if (entries.every((entry) => entry.readUInt32LE(12) + entry.readUInt32LE(8) <= file.length)) return { bytes: file };
  const areaOf = ([width, height]: Buffer): number => (width || 256) * (height || 256);
  const best = Buffer.from(
    entries.sort((a, b) => areaOf(b) - areaOf(a) || b.readUInt16LE(6) - a.readUInt16LE(6))[0] as Buffer,
  );
  const [length, start] = [best.readUInt32LE(8), best.readUInt32LE(12)];
  const data = file.subarray(start, start + length);
  const hasColours =
    data.length >= length || (data[14] === 32 && data.length >= data.readUInt32LE(0) + areaOf(best) * 4);
  const icon =
    data[0] === 0x89
      ? repairPng(data)
      : hasColours
        ? { bytes: Buffer.concat([data], Math.min(length, 1e6)) }
        : undefined;
  if (!icon || icon.hasPixel) return undefined;
  best.writeUInt32LE(icon.bytes.length, 8);
  best.writeUInt32LE(22, 12);
  return { bytes: Buffer.concat([file.subarray(0, 4), Buffer.of(1, 0), best, icon.bytes]), lacks: "end" };
}

/** Each pixel that is missing takes the colour of the nearest from an earlier pass, above it or to its left. */
export function filledIn(pixels: Pixels, hasPixel: (x: number, y: number) => boolean): Pixels {
  const { data, width, height, channels } = pixels;
  const blocks = [1, 2, 4, 8].flatMap(
    (side) =>
      [
        [1, side],
        [Math.ceil(side / 2), side],
        [side, side],
      ] as const,
  );
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      if (hasPixel(x, y)) continue;
      const [across, down] = blocks.find(([wide, tall]) => hasPixel(x - (x % wide), y - (y % tall))) ?? [1, 1];
      const from = ((y - (y % down)) * width + x - (x % across)) * channels;
      data.copyWithin((y * width + x) * channels, from, from + channels);
    }
  }
  return pixels;
}
