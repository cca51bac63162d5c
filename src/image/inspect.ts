import type { SourceFormat } from "../common/formats.js";
import { checkPixels } from "../common/limits.js";
import { type ImageInfo, LARGE_PROFILE, orientedSize, type Size } from "../common/source.js";
import type { Limits } from "../request/settings.js";
import { analysePixels } from "./analyse-pixels.js";
import { bmpSize } from "./bmp-ico.js";
import { exifIn } from "./containers/exif.js";
import { describeSequence, isWholeIsobmff } from "./containers/isobmff.js";
import { describeJpeg } from "./containers/jpeg.js";
import { describePng, isFromWindows } from "./containers/png.js";
import { unzipsCleanly } from "./containers/png-repair.js";
import { cameraRaw, damaged, sniff, unsupported } from "./containers/sniff.js";
import { heicDecoderPath } from "./heic.js";
import { openOriginal } from "./original.js";

/** Reads headers only, except to learn whether an alpha channel is used, and what a graphic weighs. */
export async function inspect(bytes: Buffer, limits: Limits, needsGraphic: boolean): Promise<ImageInfo> {
  const format = sniff(bytes);
  const pixelLimit = limits.pixels;
  try {
    if (format === "svg") return await (await import("./svg/inspect.js")).inspectSvg(bytes, limits);
    checkContainer(bytes, format, pixelLimit);
    return await inspectRaster(bytes, format, pixelLimit, needsGraphic);
  } catch (error) {
    throw damaged(error);
  }
}

function checkContainer(bytes: Buffer, format: SourceFormat, pixelLimit: number): void {
  const precision = (format === "jpeg" && describeJpeg(bytes).frame?.precision) || 8;
  if (precision !== 8) throw unsupported(`a ${precision}-bit JPEG`, "Save it as an ordinary 8-bit JPEG, or as PNG.");
  if (format === "bmp") checkPixels({ ...bmpSize(bytes), frames: 1 }, pixelLimit);
  if (format === "heic") heicDecoderPath();
  // Most RAW formats are TIFF files, whose first image is only a thumbnail.
  const tags = format === "tiff" ? exifIn(bytes) : {};
  if (tags.DNGVersion || (tags.Make && tags.SubIFDs) || tags.PhotometricInterpretation === 32_803) throw cameraRaw();
}

async function inspectRaster(
  file: Buffer,
  format: SourceFormat,
  pixelLimit: number,
  needsGraphic: boolean,
): Promise<ImageInfo> {
  const sequence = format === "avif" && isWholeIsobmff(file) ? describeSequence(file) : undefined;
  if (sequence) return { ...sequence, format, needsCorrection: false, verbatim: true };

  const checkSize = (size: Size): void => checkPixels({ ...size, frames: 1 }, pixelLimit);
  let original = await openOriginal(file, format, checkSize);
  if (format === "png" && !(await unzipsCleanly(original.bytes)))
    original = await openOriginal(file, format, checkSize, true).catch(() => original);
  const { bytes, metadata, orientation, lacks } = original;
  // Other formats' pages are tiles or separate documents, not frames.
  const animated = format === "gif" || format === "webp";
  const frames = animated ? (metadata?.pages ?? 1) : format === "png" ? describePng(bytes).frames : 1;
  const verbatim = format === "png" && frames > 1;
  const size = orientedSize(original, frames > 1 ? 1 : orientation);
  checkPixels({ ...size, frames }, pixelLimit);
  const info = {
    ...size,
    format,
    frames,
    hasAlphaChannel: metadata?.hasAlpha,
    needsCorrection: orientation > 1 || metadata?.space === "cmyk" || Boolean(original.isFilledIn || original.hasTail),
    lacks,
    verbatim,
    coarseness: format === "jpeg" ? describeJpeg(bytes).coarseness : undefined,
    dpi: format === "png" && !exifIn(metadata?.exif).Make ? metadata?.density : undefined,
    isFromWindows: (format === "png" && isFromWindows(bytes)) || undefined,
    hasLargeProfile: (metadata?.icc?.length ?? 0) > LARGE_PROFILE || undefined,
    hasGamma: (format === "png" && describePng(bytes).light !== undefined) || undefined,
  };
  return { ...info, ...(await analysePixels(original, info, needsGraphic)) };
}
