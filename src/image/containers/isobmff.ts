/** The boxes of AVIF and HEIC files (ISO 14496-12), as far as sharp does not report them. */
import type { Size } from "../../common/source.js";
import type { ColourCode } from "./icc.js";

export interface Box {
  type: string;
  bytes: Buffer;
  /** A view of the file, so writing to it edits the file. */
  body: Buffer;
  whole: boolean;
}

export function boxesIn(parent: Buffer | undefined, skip = 0): Box[] {
  const boxes: Box[] = [];
  for (let start = skip; parent && start + 8 <= parent.length; ) {
    const short = parent.readUInt32BE(start);
    const isLong = short === 1 && start + 16 <= parent.length;
    const size = isLong ? Number(parent.readBigUInt64BE(start + 8)) : short || parent.length - start;
    if (size < 8) break;
    const bytes = parent.subarray(start, start + size);
    boxes.push({
      type: bytes.toString("latin1", 4, 8),
      bytes,
      body: bytes.subarray(isLong ? 16 : 8),
      whole: bytes.length === size,
    });
    start += size;
  }
  return boxes;
}

/** A `meta` box has a version and flags before its children. */
export function childrenOf(box: Box | undefined): Box[] {
  return boxesIn(box?.body, box?.type === "meta" ? 4 : 0);
}

export function find(boxes: Box[], type: string, ...deeper: string[]): Box | undefined {
  const box = boxes.find((candidate) => candidate.type === type);
  const [next, ...rest] = deeper;
  return next ? find(childrenOf(box), next, ...rest) : box;
}

/** Reads big-endian numbers of any width, one after another. */
export function reader(bytes: Buffer, start = 4): (width: number) => number {
  let at = start;
  return (width) => {
    at += width;
    if (width === 0) return 0;
    return width === 8 ? Number(bytes.readBigUInt64BE(at - 8)) : bytes.readUIntBE(at - width, width);
  };
}

export function brandsOf(file: Buffer): string[] {
  if (file.toString("latin1", 4, 8) !== "ftyp") return [];
  return file.toString("latin1", 8, Math.min(file.readUInt32BE(0), 256)).match(/.{4}/gs) ?? [];
}

export function isWholeIsobmff(file: Buffer): boolean {
  const boxes = boxesIn(file);
  return boxes.every(({ type, whole }) => whole || !/^(meta|mdat|moov)$/.test(type));
}

function primaryProperties(file: Buffer): Box[] {
  const meta = childrenOf(find(boxesIn(file), "meta"));
  const primary = find(meta, "pitm")?.body;
  const associations = find(meta, "iprp", "ipma")?.body;
  if (!primary || !associations) return [];
  const properties = childrenOf(find(meta, "iprp", "ipco"));
  const primaryId = reader(primary)(primary[0] ? 4 : 2);
  const read = reader(associations);
  const indexBytes = associations.readUInt8(3) & 1 ? 2 : 1;
  for (let items = read(4); items > 0; items--) {
    const id = read(associations[0] ? 4 : 2);
    // The top bit says whether the property is essential.
    const indexes = Array.from({ length: read(1) }, () => read(indexBytes) % 2 ** (indexBytes * 8 - 1));
    if (id === primaryId) return indexes.flatMap((index) => properties[index - 1] ?? []);
  }
  return [];
}

/** The colour space of a file that names it by number rather than with an ICC profile. */
export function colourCodeOf(file: Buffer): ColourCode | undefined {
  const colour = primaryProperties(file).find(
    ({ type, body }) => type === "colr" && body.toString("latin1", 0, 4) === "nclx",
  );
  return colour && { primaries: colour.body.readUInt16BE(4), transfer: colour.body.readUInt16BE(6) };
}

/** Its quarter turns and mirrorings, in order, each as the Exif orientation that says the same. */
export function orientationsOf(file: Buffer): number[] {
  const orientations: Record<string, number[]> = { irot: [1, 8, 3, 6], imir: [4, 2] };
  return primaryProperties(file).flatMap(({ type, body }) => orientations[type]?.[(body[0] ?? 0) & 3] ?? []);
}

export function isCropped(file: Buffer): boolean {
  return primaryProperties(file).some(({ type }) => type === "clap");
}

export function describeSequence(file: Buffer): (Size & { frames: number; transparent: boolean }) | undefined {
  const tracks = childrenOf(find(boxesIn(file), "moov")).filter(({ type }) => type === "trak");
  const header = find(childrenOf(tracks[0]), "tkhd")?.body;
  const samples = find(childrenOf(tracks[0]), "mdia", "minf", "stbl", "stsz")?.body;
  if (!header || !samples) return undefined;
  const sides = [header.readUInt16BE(header.length - 8), header.readUInt16BE(header.length - 4)];
  const quarterTurns = primaryProperties(file).find(({ type }) => type === "irot")?.body[0] ?? 0;
  const [width = 0, height = 0] = quarterTurns % 2 ? sides.reverse() : sides;
  return { width, height, frames: samples.readUInt32BE(8), transparent: tracks.length > 1 };
}
