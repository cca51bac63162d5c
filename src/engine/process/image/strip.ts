import type { SourceFormat } from "../../../core/image/formats.js";
import { stripGif } from "../../shared/containers/gif.js";
import { stripIsobmff } from "../../shared/containers/isobmff-strip.js";
import { stripJpeg } from "../../shared/containers/jpeg.js";
import { stripPng } from "../../shared/containers/png.js";
import { stripWebp } from "../../shared/containers/webp.js";

type Stripper = (bytes: Buffer, keepProfile: boolean, exif?: Buffer) => Buffer;

const STRIPPERS: Partial<Record<SourceFormat, Stripper>> = {
  jpeg: stripJpeg,
  png: stripPng,
  webp: stripWebp,
  gif: stripGif,
  avif: stripIsobmff,
  heic: stripIsobmff,
};

/** The same image data with no private metadata. `exif` is written in its place, in JPEG and PNG. */
export function stripRaster(bytes: Buffer, format: SourceFormat, keepProfile: boolean, exif?: Buffer): Buffer {
  const strip = STRIPPERS[format];
  if (!strip) throw new Error(`a ${format} file cannot be served as it is`);
  return strip(bytes, keepProfile, exif);
}
