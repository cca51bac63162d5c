import type { SourceFormat } from "../../../core/image/formats.js";
import { stripGif } from "../../shared/containers/gif.js";
import { stripIsobmff } from "../../shared/containers/isobmff-strip.js";
import { stripJpeg } from "../../shared/containers/jpeg.js";
import { stripPng } from "../../shared/containers/png.js";
import { stripWebp } from "../../shared/containers/webp.js";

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
