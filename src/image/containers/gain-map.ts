/** A JPEG holds a gain map as a second JPEG after it, with metadata that says what its levels mean (ISO 21496-1). */
import { APP0, APP2, bodiesNamed, GAIN_MAP, type Segment, segmentsOf } from "./jpeg.js";

export const APPLE = "urn:com:apple:photo:2020:aux:hdrgainmap";

/** What names a gain map, in the standard's way, Adobe's and Apple's. */
export const MARKS = ["iso:ts:21496", "hdr-gain-map/1.0", APPLE];

/** Previews, depth maps and mattes may come first. */
const MOST_IMAGES = 12;

/** It is looked for rather than found by the index, whose offsets an editor of metadata may not have moved. */
export function gainMapIn(jpeg: Buffer): Buffer | undefined {
  const endOf = (image: Buffer): number => {
    const last = segmentsOf(image).at(-1)?.bytes ?? image;
    return last.byteOffset + last.length - image.byteOffset;
  };
  let rest = jpeg.subarray(endOf(jpeg));
  for (let count = 0; count < MOST_IMAGES; count++) {
    const start = rest.indexOf("ffd8ff", 0, "hex");
    if (start === -1) break;
    const image = rest.subarray(start, start + endOf(rest.subarray(start)));
    const isMarked = ({ marker, bytes }: Segment): boolean =>
      marker > APP0 && MARKS.some((mark) => bytes.includes(mark));
    if (segmentsOf(image).some(isMarked)) return image;
    rest = rest.subarray(start + image.length);
  }
  return undefined;
}

export function gainMapMetadataIn(map: Buffer): Buffer | undefined {
  return bodiesNamed(segmentsOf(map), APP2, GAIN_MAP)[0];
}

/** Two versions and the flags. Then come two headrooms, and for each channel the least and most gain, a gamma and two offsets. */
export const TERMS_HEADER = 5;
const [THREE_CHANNELS, IN_BASE_SPACE, ONE_DENOMINATOR] = [0x80, 0x40, 0x08];

/** A draft let terms share a denominator, and libultrahdr still writes that. Chrome reads only the standard's fractions. */
export function withFullFractions(terms: Buffer): Buffer {
  const flags = terms.readUInt8(4);
  const count = flags & THREE_CHANNELS ? 17 : 7;
  const isShared = flags & ONE_DENOMINATOR && terms.length < TERMS_HEADER + count * 8;
  if (terms.length < TERMS_HEADER + (isShared ? 4 + count * 4 : count * 8)) throw new Error("the terms are cut short");
  if (!isShared) return terms;
  const word = (index: number): Buffer => terms.subarray(TERMS_HEADER + index * 4, TERMS_HEADER + index * 4 + 4);
  const fractions = Array.from({ length: count }, (_, index) => [word(index + 1), word(0)]);
  return Buffer.concat([terms.subarray(0, 4), Buffer.of(flags & ~ONE_DENOMINATOR), ...fractions.flat()]);
}

/** `values` are in the order of the standard's fields. */
export function gainMapMetadataFrom(values: number[]): Buffer {
  const terms = Buffer.alloc(TERMS_HEADER + values.length * 8);
  terms[4] = IN_BASE_SPACE | (values.length > 7 ? THREE_CHANNELS : 0);
  for (const [index, value] of values.entries()) {
    terms.writeInt32BE(Math.round(value * 1e6), TERMS_HEADER + index * 8);
    terms.writeUInt32BE(1e6, TERMS_HEADER + index * 8 + 4);
  }
  return terms;
}

/** The gains are then of the colours in the map's own profile, rather than the picture's. */
export function appliesInOwnSpace(terms: Buffer): boolean {
  return (terms.readUInt8(4) & IN_BASE_SPACE) === 0;
}
