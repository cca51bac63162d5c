import { createRequire } from "node:module";

export type Exif = Record<string, unknown>;

const [ASCII, UNDEFINED, UTF_8] = [2, 7, 129];
const [COPYRIGHT, PHOTO, GPS, INTEROPERABILITY] = [0x8298, 0x8769, 0x8825, 0xa005];

/** The main image's tags, with its photo and GPS directories, from an Exif block or a whole TIFF file. */
export function readExif(block: Buffer | undefined): Exif | "damaged" {
  // What comes before the TIFF header differs by container.
  const start = block?.toString("latin1", 0, 32).search(/II\*\0|MM\0\*/) ?? -1;
  if (!block || start < 0) return {};
  try {
    const tiff = withPlainText(block.subarray(start));
    const { Image, Photo, GPSInfo } = createRequire(import.meta.url)("exif-reader")(tiff);
    return { ...Image, ...Photo, ...GPSInfo };
  } catch {
    return "damaged";
  }
}

/** Damaged metadata is no reason to lose the image. */
export function exifIn(block: Buffer | undefined): Exif {
  const exif = readExif(block);
  return exif === "damaged" ? {} : exif;
}

/** Each text as type ASCII, ending at its NUL. It throws if tags claim the same data over and over. */
function withPlainText(original: Buffer): Buffer {
  const isLittle = original[0] === 0x49;
  const read = (at: number, bytes: number): number => original[isLittle ? "readUIntLE" : "readUIntBE"](at, bytes);
  let tiff = original;
  const write = (at: number, bytes: number, value: number): void => {
    if (tiff === original) tiff = Buffer.from(original);
    tiff[isLittle ? "writeUIntLE" : "writeUIntBE"](value, at, bytes);
  };
  let claimed = 0;
  const directories = new Set([read(4, 4)]);
  for (const directory of directories) {
    const end = directory + 2 > original.length ? 0 : directory + 2 + read(directory, 2) * 12;
    for (let at = directory + 2; at < end && at + 12 <= original.length; at += 12) {
      const [tag, type, count, offset] = [read(at, 2), read(at + 2, 2), read(at + 4, 4), read(at + 8, 4)];
      if ([PHOTO, GPS, INTEROPERABILITY].includes(tag) && directories.size < 5) directories.add(offset);
      if (type !== UNDEFINED && count > 4) claimed += Math.max(0, Math.min(count, original.length - offset));
      if (claimed > original.length * 16) throw new Error("its tags overlap");
      if (type === UTF_8) write(at + 2, 2, ASCII);
      if (type !== ASCII && type !== UTF_8) continue;
      const start = count > 4 ? offset : at + 8;
      const text = original.subarray(start, start + count);
      // A copyright has two parts, the photographer's and the editor's.
      const nul = text.indexOf(0, tag === COPYRIGHT ? text.indexOf(0) + 1 : 0);
      if (nul === -1 || nul === text.length - 1) continue;
      // Up to four bytes would be taken for the value itself, rather than its place.
      write(at + 4, 4, count > 4 ? Math.max(5, nul + 1) : count);
      tiff.fill(0, start + nul, start + Math.min(text.length, Math.max(5, nul + 1)));
    }
    // The thumbnail's directory is of no use here, and would be read unchecked.
    if (directory === read(4, 4) && end + 4 <= original.length && end > 0 && read(end, 4)) write(end, 4, 0);
  }
  return tiff;
}
