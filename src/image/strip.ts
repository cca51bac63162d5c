import type { RasterFormat } from "../common/formats.js";
import type { Size } from "../common/source.js";
import { stripRaster } from "../engine/process/image/strip.js";
import { avifWithExif } from "./containers/isobmff-strip.js";
import { exifWithRights, type Rights } from "./containers/tiff.js";
import { webpWithExif } from "./containers/webp.js";

/** libvips reduces Exif text to ASCII, and takes a bracket for the start of a note of its own. */
export function isUnusual(rights: Rights): boolean {
  return Object.values(rights).some((text) => text && !/^[ -'*-~]*$/.test(text));
}

/** What to have sharp write: the rights, or where it would alter them a filler that `withExactRights` replaces. */
export function exifForSharp(rights: Rights): { IFD0: Record<string, string> } {
  const written = (text: string): string => (isUnusual(rights) ? "x".repeat(Buffer.byteLength(text)) : text);
  const { artist, copyright } = rights;
  return { IFD0: { ...(artist && { Artist: written(artist) }), ...(copyright && { Copyright: written(copyright) }) } };
}

/** Writes them as UTF-8, as cameras and editors do. */
export function withExactRights(file: Buffer, format: RasterFormat, rights: Rights, size: Size): Buffer {
  if (!isUnusual(rights) || format === "gif") return file;
  const exif = exifWithRights(rights);
  if (format === "webp") return webpWithExif(file, exif, size);
  return format === "avif" ? avifWithExif(file, exif) : stripRaster(file, format, true, exif);
}
