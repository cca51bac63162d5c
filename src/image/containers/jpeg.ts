import { type ImageInfo, LARGE_PROFILE, orientedSize, type Size } from "../../common/source.js";
import { readExif } from "./exif.js";

export const [START_OF_SCAN, END_OF_IMAGE, COMMENT] = [0xda, 0xd9, 0xfe];
export const [APP0, APP1, APP2, APP13, APP14] = [0xe0, 0xe1, 0xe2, 0xed, 0xee];
const QUANTISATION = 0xdb;

/** The marker, the length, the name, and which part of how many it is. */
const PROFILE_HEADER = 18;

/** The sum of the brightness table in annex K of the standard, which is quality 50. */
const STANDARD_STEPS = 3688;

export interface Segment {
  marker: number;
  /** From the marker on. A scan includes its coded data. */
  bytes: Buffer;
}

/** Stops at the end of the first image: phones append gain maps and video clips after it. */
export function segmentsOf(jpeg: Buffer): Segment[] {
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
  profileBytes: number;
}

export function describeJpeg(jpeg: Buffer): JpegHeader {
  const segments = segmentsOf(jpeg);
  const start = segments.find(({ marker, bytes }) => marker >= 0xc0 && marker <= 0xc2 && bytes.length >= 10)?.bytes;
  const exif = segments.find(({ marker, bytes }) => marker === APP1 && bytes.toString("latin1", 4, 8) === "Exif");
  const table = segments.find(({ marker, bytes }) => marker === QUANTISATION && bytes[4] === 0)?.bytes.subarray(5, 69);
  return {
    coarseness: table && Number((table.reduce((sum, step) => sum + step, 0) / STANDARD_STEPS).toFixed(2)),
    frame: start && {
      precision: start.readUInt8(4),
      height: start.readUInt16BE(5),
      width: start.readUInt16BE(7),
      components: start.readUInt8(9),
    },
    profileBytes: segments.filter(isProfile).reduce((sum, { bytes }) => sum + bytes.length - PROFILE_HEADER, 0),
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

function isProfile({ marker, bytes }: Segment): boolean {
  return marker === APP2 && bytes.toString("latin1", 4, 15) === "ICC_PROFILE";
}

function segment(marker: number, name: string, body: Buffer): Buffer {
  const bytes = Buffer.concat([Buffer.of(0xff, marker, 0, 0), Buffer.from(name, "latin1"), body]);
  bytes.writeUInt16BE(bytes.length - 2, 2);
  return bytes;
}

/** `profile` says whether to keep its own, or is one to take that one's place. */
export function stripJpeg(jpeg: Buffer, profile: boolean | Buffer, exif?: Buffer): Buffer {
  const kept = segmentsOf(jpeg).filter((each) => affectsPixels(each) || (profile === true && isProfile(each)));
  const added = [
    ...(exif ? [segment(APP1, "Exif\0\0", exif)] : []),
    ...(Buffer.isBuffer(profile) ? [segment(APP2, "ICC_PROFILE\0\x01\x01", profile)] : []),
  ];
  const parts = kept.map(({ bytes }) => bytes).toSpliced(kept[0]?.marker === APP0 ? 1 : 0, 0, ...added);
  return Buffer.concat([jpeg.subarray(0, 2), ...parts]);
}

/** What follows the name, in each segment of this kind that has it. */
export function bodiesNamed(segments: Segment[], marker: number, name: string): Buffer[] {
  const start = 4 + name.length;
  return segments.flatMap((each) =>
    each.marker === marker && each.bytes.toString("latin1", 4, start) === name ? [each.bytes.subarray(start)] : [],
  );
}

/** A digest, the whole length, and this part's place in it. */
const EXTENSION_HEADER = 40;

/** sharp gives none of this for a photo with a gain map, and for others only the first 64 kB of each. */
export function metadataInJpeg(jpeg: Buffer): { xmp?: Buffer; moreXmp?: Buffer; iptc?: Buffer } {
  const segments = segmentsOf(jpeg);
  const [xmp] = bodiesNamed(segments, APP1, "http://ns.adobe.com/xap/1.0/\0");
  const parts = bodiesNamed(segments, APP1, "http://ns.adobe.com/xmp/extension/\0").filter(
    // An editor may leave those of an earlier packet behind.
    (part) => part.length > EXTENSION_HEADER && xmp?.includes(part.subarray(0, 32)),
  );
  const more = parts
    .sort((a, b) => a.readUInt32BE(36) - b.readUInt32BE(36))
    .map((part) => part.subarray(EXTENSION_HEADER));
  const joined = (bodies: Buffer[]): Buffer | undefined => (bodies.length > 0 ? Buffer.concat(bodies) : undefined);
  return { xmp, moreXmp: joined(more), iptc: joined(bodiesNamed(segments, APP13, "Photoshop 3.0\0")) };
}

const PRIMARY_IMAGE = 0x030000;
export const GAIN_MAP = "urn:iso:std:iso:ts:21496:-1\0";

/** The picture, with an index of both images (CIPA DC-007), and then the map with its terms. */
export function withGainMap(picture: Buffer, map: Buffer, terms: Buffer): Buffer {
  const cut = (jpeg: Buffer): [Buffer, Buffer] => {
    const first = segmentsOf(jpeg).find(({ marker }) => marker < APP0) as Segment;
    const at = first.bytes.byteOffset - jpeg.byteOffset;
    return [jpeg.subarray(0, at), jpeg.subarray(at)];
  };
  const [[head, body], [mapHead, mapBody]] = [cut(picture), cut(map)];
  const second = Buffer.concat([mapHead, segment(APP2, GAIN_MAP, terms), mapBody]);
  const version = segment(APP2, GAIN_MAP, terms.subarray(0, 4));
  // A big-endian TIFF directory of three tags: the version, the number of images, and where their 16-byte entries are.
  const directory =
    "4d4d002a 00000008 0003 b000 0007 00000004 30313030 b001 0004 00000001 00000002 b002 0007 00000020 00000032 00000000";
  const index = segment(
    APP2,
    "MPF\0",
    Buffer.concat([Buffer.from(directory.replaceAll(" ", ""), "hex"), Buffer.alloc(32)]),
  );
  const length = head.length + version.length + index.length + body.length;
  const entries = index.subarray(-32);
  entries.writeUInt32BE(PRIMARY_IMAGE, 0);
  entries.writeUInt32BE(length, 4);
  entries.writeUInt32BE(second.length, 20);
  // Offsets count from the directory's first byte.
  entries.writeUInt32BE(index.length - 8 + body.length, 24);
  return Buffer.concat([head, version, index, body, second]);
}

/**
 * The info of an ordinary JPEG, from its header. Most sources are these, and waiting for the worker just to measure
 * them would delay every page. Anything in doubt returns nothing, and is left to sharp.
 */
export function plainJpegInfo(bytes: Buffer): ImageInfo | undefined {
  if (bytes[0] !== 0xff || bytes[1] !== 0xd8) return undefined;
  const { frame, hasEnd, exif, coarseness, profileBytes } = describeJpeg(bytes);
  if (!hasEnd || frame?.precision !== 8 || frame.components > 3 || !frame.width || !frame.height) return undefined;

  const tags = readExif(exif);
  const orientation = tags === "damaged" ? undefined : (tags.Orientation ?? 1);
  if (typeof orientation !== "number" || orientation < 1 || orientation > 8) return undefined;
  const size = orientedSize(frame, orientation);
  return {
    ...size,
    format: "jpeg",
    frames: 1,
    transparent: false,
    needsCorrection: orientation > 1,
    verbatim: false,
    coarseness,
    hasLargeProfile: profileBytes > LARGE_PROFILE || undefined,
  };
}
