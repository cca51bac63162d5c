import type { Size } from "../../../core/image/source.js";

const [START_OF_SCAN, END_OF_IMAGE, APP0, APP1, APP2, APP14, COMMENT] = [0xda, 0xd9, 0xe0, 0xe1, 0xe2, 0xee, 0xfe];
const QUANTISATION = 0xdb;

/** The sum of the brightness table in annex K of the standard, which is quality 50. */
const STANDARD_STEPS = 3688;

interface Segment {
  marker: number;
  /** From the marker on. A scan includes its coded data. */
  bytes: Buffer;
}

/** Stops at the end of the first image: phones append gain maps and video clips after it. */
function segmentsOf(jpeg: Buffer): Segment[] {
  const segments: Segment[] = [];
  let start = nextMarker(jpeg, 2);
  while (start < jpeg.length) {
    const marker = jpeg[start + 1] as number;
    if (marker === END_OF_IMAGE) return [...segments, { marker, bytes: jpeg.subarray(start, start + 2) }];
    if (start + 4 > jpeg.length) break;
    const end = start + 2 + jpeg.readUInt16BE(start + 2);
    const next = nextMarker(jpeg, end);
    segments.push({ marker, bytes: jpeg.subarray(start, marker === START_OF_SCAN ? next : end) });
    start = next;
  }
  return segments;
}

/** Skips stuffed bytes, padding and restart markers, which all belong to the coded data. */
function nextMarker(jpeg: Buffer, from: number): number {
  for (let at = jpeg.indexOf(0xff, from); at !== -1; at = jpeg.indexOf(0xff, at + 1)) {
    const code = jpeg[at + 1] ?? 0;
    if (code >= 0xc0 && code !== 0xff && (code < 0xd0 || code > 0xd8)) return at;
  }
  return jpeg.length;
}

interface JpegHeader {
  frame?: Size & { precision: number; components: number };
  exif?: Buffer;
  hasEnd: boolean;
  coarseness?: number;
  /** It has a segment that is neither image data nor a usual home of metadata. */
  hasOddSegment: boolean;
}

export function describeJpeg(jpeg: Buffer): JpegHeader {
  const segments = segmentsOf(jpeg);
  const start = segments.find(({ marker, bytes }) => marker >= 0xc0 && marker <= 0xc2 && bytes.length >= 10)?.bytes;
  const exif = segments.find(({ marker, bytes }) => marker === APP1 && bytes.toString("latin1", 4, 8) === "Exif");
  const table = segments.find(({ marker, bytes }) => marker === QUANTISATION && bytes[4] === 0)?.bytes.subarray(5, 69);
  const isUsualMetadata = ({ marker, bytes }: Segment): boolean =>
    marker === COMMENT ||
    (marker >= APP0 && marker <= 0xef && marker !== APP14 && (marker !== APP0 || bytes.length !== 18));
  return {
    coarseness: table && Number((table.reduce((sum, step) => sum + step, 0) / STANDARD_STEPS).toFixed(2)),
    hasOddSegment: !segments.every((segment) => affectsPixels(segment) || isUsualMetadata(segment)),
    frame: start && {
      precision: start.readUInt8(4),
      height: start.readUInt16BE(5),
      width: start.readUInt16BE(7),
      components: start.readUInt8(9),
    },
    exif: exif?.bytes.subarray(4),
    hasEnd: segments.at(-1)?.marker === END_OF_IMAGE,
  };
}

export function withEnd(jpeg: Buffer): Buffer {
  return Buffer.concat([jpeg, Buffer.of(0xff, END_OF_IMAGE)]);
}

/** Frames, tables, scans and the end; and the two short segments that say how the channels are coded. */
function affectsPixels({ marker, bytes }: Segment): boolean {
  if (marker === APP0) return bytes.length === 18 && bytes.toString("latin1", 4, 9) === "JFIF\0";
  if (marker === APP14) return bytes.toString("latin1", 4, 9) === "Adobe";
  return marker >= 0xc0 && marker <= 0xdf && marker !== 0xc8;
}

export function stripJpeg(jpeg: Buffer, keepProfile: boolean, exif?: Buffer): Buffer {
  const isProfile = ({ marker, bytes }: Segment): boolean =>
    marker === APP2 && bytes.toString("latin1", 4, 15) === "ICC_PROFILE";
  const kept = segmentsOf(jpeg).filter((segment) => affectsPixels(segment) || (keepProfile && isProfile(segment)));
  const parts = kept.map(({ bytes }) => bytes);
  if (exif) {
    const header = Buffer.from("....Exif\0\0", "latin1");
    header.writeUInt16BE(0xff00 | APP1);
    header.writeUInt16BE(exif.length + 8, 2);
    parts.splice(kept[0]?.marker === APP0 ? 1 : 0, 0, header, exif);
  }
  return Buffer.concat([jpeg.subarray(0, 2), ...parts]);
}
