import { createRequire } from "node:module";

export type Exif = Record<string, unknown>;

/** The main image's tags, with its photo and GPS directories, from an Exif block or a whole TIFF file. */
export function readExif(block: Buffer | undefined): Exif | "damaged" {
  // What comes before the TIFF header differs by container.
  const start = block?.toString("latin1", 0, 32).search(/II\*\0|MM\0\*/) ?? -1;
  if (!block || start < 0) return {};
  try {
    const { Image, Photo, GPSInfo } = createRequire(import.meta.url)("exif-reader")(block.subarray(start));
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
