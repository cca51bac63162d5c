import type { RasterFormat, SourceFormat } from "../common/formats.js";
import type { Size } from "../common/source.js";
import { stripGif } from "./containers/gif.js";
import { avifWithExif, stripIsobmff } from "./containers/isobmff-strip.js";
import { stripJpeg } from "./containers/jpeg.js";
import { stripPng } from "./containers/png.js";
import { exifWithRights, type Rights } from "./containers/tiff.js";
import { stripWebp, webpWithExif } from "./containers/webp.js";

type Stripper = (bytes: Buffer, keepProfile: boolean) => Buffer;

const STRIPPERS: Partial<Record<SourceFormat, Stripper>> = {
  webp: stripWebp,
  gif: stripGif,
  avif: stripIsobmff,
  heic: stripIsobmff,
};

/** Returns the same image data without private metadata. In JPEG and PNG, `exif` and `profile` replace the file's own. */
export function stripRaster(bytes: Buffer, format: SourceFormat, profile: boolean | Buffer, exif?: Buffer): Buffer {
  if (format === "jpeg" || format === "png") return (format === "png" ? stripPng : stripJpeg)(bytes, profile, exif);
  const strip = STRIPPERS[format];
  if (!strip) throw new Error(`a ${format} file cannot be served as it is`);
  return strip(bytes, Boolean(profile));
}

/** libvips reduces Exif text to ASCII, and takes a bracket for the start of a note of its own. */
function isUnusual(rights: Rights): boolean {
  return Object.values(rights).some((text) => text && !/^[ -'*-~]*$/.test(text));
}

/** Returns the Exif for sharp to write. Text that sharp would alter becomes filler, which `withExactRights` replaces. */
export function exifForSharp(rights: Rights): { IFD0: Record<string, string> } {
  const written = (text: string): string => (isUnusual(rights) ? "x".repeat(Buffer.byteLength(text)) : text);
  const { artist, copyright } = rights;
  return { IFD0: { ...(artist && { Artist: written(artist) }), ...(copyright && { Copyright: written(copyright) }) } };
}

/** Writes the rights as UTF-8, as cameras and editors do. */
export function withExactRights(file: Buffer, format: RasterFormat, rights: Rights, size: Size): Buffer {
  if (!isUnusual(rights) || format === "gif") return file;
  const exif = exifWithRights(rights);
  if (format === "webp") return webpWithExif(file, exif, size);
  return format === "avif" ? avifWithExif(file, exif) : stripRaster(file, format, true, exif);
}
