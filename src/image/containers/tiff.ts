/** Writes the two small TIFF structures that sharp has no call for. */
import type { Size } from "../../common/source.js";

export interface Rights {
  artist?: string;
  copyright?: string;
}

const [ASCII, SHORT, LONG, UNDEFINED] = [2, 3, 4, 7];

type TiffTag = [id: number, type: number, value: number | Uint8Array];

/** `payload` starts at byte 8, straight after the header. Tags must be in ascending order. */
function tiffOf(tags: TiffTag[], payload: Uint8Array = new Uint8Array()): Buffer {
  const even = (offset: number): number => offset + (offset % 2);
  const directory = even(8 + payload.length);
  let nextBlob = directory + 2 + tags.length * 12 + 4;
  const blobBytes = tags.reduce((sum, [, , value]) => sum + (typeof value === "number" ? 0 : even(value.length)), 0);
  const tiff = Buffer.alloc(nextBlob + blobBytes);
  tiff.write("II*\0");
  tiff.writeUInt32LE(directory, 4);
  tiff.set(payload, 8);
  tiff.writeUInt16LE(tags.length, directory);
  for (const [index, [id, type, value]] of tags.entries()) {
    const at = directory + 2 + index * 12;
    tiff.writeUInt16LE(id, at);
    tiff.writeUInt16LE(type, at + 2);
    tiff.writeUInt32LE(typeof value === "number" ? 1 : value.length, at + 4);
    if (typeof value === "number") tiff.writeUInt32LE(value, at + 8);
    else if (value.length <= 4) tiff.set(value, at + 8);
    else {
      tiff.writeUInt32LE(nextBlob, at + 8);
      tiff.set(value, nextBlob);
      nextBlob += even(value.length);
    }
  }
  return tiff;
}

/** Labels raw RGB or RGBA pixels with a profile. sharp's own `withIccProfile` would convert them to it. */
export function tiffWithProfile(pixels: Size & { channels: number; data: Uint8Array }, profile: Uint8Array): Buffer {
  const unassociatedAlpha: TiffTag[] = pixels.channels === 4 ? [[338, SHORT, 2]] : [];
  return tiffOf(
    [
      [256, LONG, pixels.width],
      [257, LONG, pixels.height],
      [258, SHORT, 8], // bits per sample
      [259, SHORT, 1], // uncompressed
      [262, SHORT, 2], // RGB
      [273, LONG, 8], // where the pixels start
      [277, SHORT, pixels.channels],
      [278, LONG, pixels.height], // rows per strip
      [279, LONG, pixels.data.length],
      ...unassociatedAlpha,
      [34675, UNDEFINED, profile],
    ],
    pixels.data,
  );
}

export function exifWithRights({ artist, copyright }: Rights): Buffer {
  const tag = (id: number, text?: string): TiffTag[] => (text ? [[id, ASCII, Buffer.from(`${text}\0`)]] : []);
  return tiffOf([...tag(315, artist), ...tag(33432, copyright)]);
}

export function exifWithOrientation(orientation: number): Buffer {
  return tiffOf([[274, SHORT, orientation]]);
}
