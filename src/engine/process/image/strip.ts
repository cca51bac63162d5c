import type { SourceFormat } from "../../../common/formats.js";
import { stripGif } from "../../../image/containers/gif.js";
import { stripIsobmff } from "../../../image/containers/isobmff-strip.js";
import { stripJpeg } from "../../../image/containers/jpeg.js";
import { stripPng } from "../../../image/containers/png.js";
import { stripWebp } from "../../../image/containers/webp.js";

type Stripper = (bytes: Buffer, keepProfile: boolean) => Buffer;

const STRIPPERS: Partial<Record<SourceFormat, Stripper>> = {
  webp: stripWebp,
  gif: stripGif,
  avif: stripIsobmff,
  heic: stripIsobmff,
};

/** The same image data with no private metadata. In JPEG and PNG, `exif` and a given `profile` replace their own. */
export function stripRaster(bytes: Buffer, format: SourceFormat, profile: boolean | Buffer, exif?: Buffer): Buffer {
  if (format === "jpeg" || format === "png") return (format === "png" ? stripPng : stripJpeg)(bytes, profile, exif);
  const strip = STRIPPERS[format];
  if (!strip) throw new Error(`a ${format} file cannot be served as it is`);
  return strip(bytes, Boolean(profile));
}
