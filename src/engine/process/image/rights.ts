import { isUtf8 } from "node:buffer";
import type { Metadata } from "sharp";
import type { RasterFormat } from "../../../core/image/formats.js";
import type { Size } from "../../../core/image/source.js";
import { avifWithExif } from "../../shared/containers/isobmff-strip.js";
import { exifWithRights, type Rights } from "../../shared/containers/tiff.js";
import { webpWithExif } from "../../shared/containers/webp.js";
import { stripRaster } from "./strip.js";

type Tags = Record<string, unknown>;

/** The main image's tags, from an Exif block or a whole TIFF file. Damaged metadata is no reason to lose the image. */
export async function tiffTags(tiff: Buffer | undefined): Promise<Tags> {
  if (!tiff) return {};
  const { default: readExif } = await import("exif-reader");
  try {
    return (readExif(tiff).Image ?? {}) as Tags;
  } catch {
    return {};
  }
}

/** Cameras write Exif, photo editors XMP, and PNG tools text chunks. */
export async function readRights(metadata: Metadata, bytes: Buffer): Promise<Rights | undefined> {
  const exif = await tiffTags(metadata.format === "tiff" ? bytes : metadata.exif);
  const xmp = metadata.xmp && (await import("../../shared/containers/xmp.js")).rightsInXmp(metadata.xmp.toString());
  const comment = (keyword: string): string | undefined =>
    metadata.comments?.find((text) => text.keyword === keyword)?.text;
  const first = (...values: unknown[]): string | undefined => {
    const texts = values.map((value) => textOf(value).replaceAll("\0", " ").trim().slice(0, 2000)).filter(Boolean);
    // Editors write the full text in XMP, and in Exif what ASCII can hold of it.
    return texts.find((text) => /[^ -~]/.test(text)) ?? texts[0];
  };
  const artist = first(exif.Artist, xmp?.artist, comment("Author"));
  const copyright = first(exif.Copyright, xmp?.copyright, comment("Copyright"));
  return artist || copyright ? { artist, copyright } : undefined;
}

/** Exif names no encoding. Text that is not UTF-8 comes from older Windows programs. */
function textOf(value: unknown): string {
  return Buffer.isBuffer(value) ? value.toString(isUtf8(value) ? "utf8" : "latin1") : String(value ?? "");
}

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
