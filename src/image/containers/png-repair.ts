import { crc32, createInflate, deflateSync, inflateRawSync } from "node:zlib";
import { chunk, chunksOf, type PngChunk, SIGNATURE_BYTES } from "./png.js";
import type { Repaired } from "./sniff.js";

/** zlib's Z_SYNC_FLUSH, with which a stream that is cut short gives what it has. */
const Z_SYNC_FLUSH = 2;

/** By colour type. */
const CHANNELS = [1, 0, 3, 1, 2, 0, 4];

/** Each pass's first column and row, and its steps across and down. */
const ADAM7 = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
] as const;

function isWhole({ bytes }: PngChunk): boolean {
  return bytes.length === 12 + bytes.readUInt32BE(0);
}

function isDamaged(each: PngChunk): boolean {
  const { type, bytes } = each;
  return type === "IDAT" && isWhole(each) && crc32(bytes.subarray(4, -4)) !== bytes.readUInt32BE(bytes.length - 4);
}

function bodyOf({ bytes }: PngChunk): Buffer {
  return bytes.subarray(8, 8 + bytes.readUInt32BE(0));
}

/** Some writers get the stream's own checksum wrong or leave it out, which only unzipping it shows. */
export function unzipsCleanly(png: Buffer): Promise<boolean> {
  return new Promise((resolve) => {
    if (chunksOf(png).some(isDamaged)) return resolve(false);
    const stream = createInflate({ chunkSize: 1 << 18 });
    stream
      .on("error", () => resolve(false))
      .on("end", () => resolve(true))
      .resume();
    stream.end(Buffer.concat(chunksOf(png).flatMap((each) => (each.type === "IDAT" ? bodyOf(each) : []))));
  });
}

/** Returns undefined if part of the picture would be blank. `isSuspect`: it does not unzip cleanly. */
export function repairPng(png: Buffer, isSuspect = false): Repaired | undefined {
  const all = chunksOf(png);
  const hasEnd = all.at(-1)?.type === "IEND" && isWhole(all.at(-1) as PngChunk);
  if (hasEnd && !isSuspect) return { bytes: png };
  const [header, first] = [all[0], all.findIndex(({ type }) => type === "IDAT")];
  if (header?.type !== "IHDR" || first === -1) return undefined;
  const { passes, length } = layoutOf(bodyOf(header), bodyOf(header));
  const rows = rowsIn(all.filter(({ type }) => type === "IDAT").map(bodyOf), length);
  // Browsers show the first pass of an interlaced picture as blocks, which leave nothing blank.
  if (rows.length < (passes[1]?.start ?? length)) return undefined;

  const ends = passes.map(({ start, stride }) =>
    stride ? start + Math.floor((rows.length - start) / stride) * stride : start,
  );
  const whole = Buffer.alloc(length);
  rows.copy(whole, 0, 0, Math.max(...ends.filter((_, index) => (passes[index]?.start as number) <= rows.length)));
  const { frames, count } = wholeFrames(all.slice(first), header);
  const before = all.slice(0, first).map((each) => {
    if (each.type !== "acTL") return each.bytes;
    const control = Buffer.from(bodyOf(each));
    control.writeUInt32BE(count + Number(all.slice(0, first).some(({ type }) => type === "fcTL")));
    return chunk("acTL", control);
  });
  const bytes = Buffer.concat([
    png.subarray(0, SIGNATURE_BYTES),
    ...before,
    chunk("IDAT", deflateSync(whole)),
    ...frames,
    chunk("IEND", Buffer.of()),
  ]);
  const lacksFrames = before.some((each, index) => !each.equals(all[index]?.bytes as Buffer));
  if (rows.length >= length) return { bytes, lacks: lacksFrames || all.some(isDamaged) ? "data" : "end" };
  const hasPixel = (x: number, y: number): boolean =>
    ADAM7.some(([left, top, across, down], pass) => {
      const { start = 0, stride = 0 } = passes[pass] ?? {};
      return x % across === left && y % down === top && start + (Math.floor(y / down) + 1) * stride <= rows.length;
    });
  return { bytes, lacks: "data", hasPixel };
}

/** Where each pass begins in the unzipped data, and the bytes of each of its rows. */
function layoutOf(header: Buffer, size: Buffer): { passes: { start: number; stride: number }[]; length: number } {
  const bits = header.readUInt8(8) * (CHANNELS[header.readUInt8(9)] ?? 0);
  let length = 0;
  const passes = (header[12] ? ADAM7 : [[0, 0, 1, 1] as const]).map(([left, top, across, down]) => {
    const columns = Math.ceil((size.readUInt32BE(0) - left) / across);
    const pass = { start: length, stride: columns > 0 ? 1 + Math.ceil((columns * bits) / 8) : 0 };
    length += pass.stride * Math.max(0, Math.ceil((size.readUInt32BE(4) - top) / down));
    return pass;
  });
  return { passes, length };
}

/** Browsers heed neither of the stream's checksums, nor how it ends once they have every row. */
function rowsIn(parts: Buffer[], length: number): Buffer {
  const options = { finishFlush: Z_SYNC_FLUSH, maxOutputLength: length * 2 + 1e6 };
  const stream = Buffer.concat(parts).subarray(2);
  for (let dropped = 0; ; dropped++) {
    try {
      return inflateRawSync(stream.subarray(0, stream.length - dropped), options).subarray(0, length);
    } catch (error) {
      if (dropped === 2) throw error;
    }
  }
}

/** An animation's frames after the first, as far as they are whole. */
function wholeFrames(chunks: PngChunk[], header: PngChunk): { frames: Buffer[]; count: number } {
  const frames = chunks.filter(({ type }) => type === "fcTL" || type === "fdAT");
  const last = frames.findLastIndex(({ type }) => type === "fcTL");
  const [control, ...parts] = last === -1 ? [] : frames.slice(last);
  const length = control && isWhole(control) ? layoutOf(bodyOf(header), bodyOf(control).subarray(4)).length : 0;
  const hasAll =
    length > 0 &&
    rowsIn(
      parts.map((part) => bodyOf(part).subarray(4)),
      length,
    ).length >= length;
  const kept = frames.slice(0, hasAll ? undefined : Math.max(0, last));
  return {
    frames: kept.map((each) => chunk(each.type, bodyOf(each))),
    count: kept.filter(({ type }) => type === "fcTL").length,
  };
}
