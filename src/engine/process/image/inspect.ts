import sharp from "sharp";
import type { SourceFormat } from "../../../core/image/formats.js";
import { type Facts, LARGE_PROFILE, type Size, turned } from "../../../core/image/source.js";
import type { Limits } from "../../../core/plan/plan.js";
import { exifIn } from "../../shared/containers/exif.js";
import { isWholeGif } from "../../shared/containers/gif.js";
import { describeSequence, isWholeIsobmff } from "../../shared/containers/isobmff.js";
import { stripIsobmff } from "../../shared/containers/isobmff-strip.js";
import { describeJpeg, withEnd } from "../../shared/containers/jpeg.js";
import { describePng } from "../../shared/containers/png.js";
import { cameraRaw, sniff, truncated, unsupported } from "../../shared/containers/sniff.js";
import { describeWebp, isWholeWebp } from "../../shared/containers/webp.js";
import { checkPixels } from "../../shared/limits.js";
import { damaged } from "./damage.js";
import { bmpSize } from "./foreign.js";
import { heicDecoderPath } from "./heic.js";
import { lookAt } from "./look.js";
import { openOriginal } from "./original.js";
import { READ_OPTIONS } from "./pixels.js";

/** Reads headers only, except to learn whether an alpha channel is used, and what a graphic weighs. */
export async function inspect(bytes: Buffer, limits: Limits, needsGraphic: boolean): Promise<Facts> {
  const format = sniff(bytes);
  const pixelLimit = limits.pixels;
  try {
    if (format === "svg") return await (await import("../svg/facts.js")).inspectSvg(bytes, limits);
    await checkContainer(bytes, format, pixelLimit);
    return await inspectRaster(bytes, format, pixelLimit, needsGraphic);
  } catch (error) {
    throw damaged(error);
  }
}

/** sharp reads the header of all these files happily, and fails only after their URLs are in the page. */
async function checkContainer(bytes: Buffer, format: SourceFormat, pixelLimit: number): Promise<void> {
  let whole = true;
  if (format === "jpeg") {
    const { frame, hasEnd } = describeJpeg(bytes);
    const precision = frame?.precision ?? 8;
    if (precision !== 8) throw unsupported(`a ${precision}-bit JPEG`, "Save it as an ordinary 8-bit JPEG, or as PNG.");
    whole = hasEnd || (await lacksOnlyItsEnd(bytes, pixelLimit));
  } else if (format === "png") whole = describePng(bytes).hasEnd;
  else if (format === "webp") whole = isWholeWebp(bytes);
  else if (format === "gif") whole = isWholeGif(bytes);
  else if (format === "avif" || format === "heic") whole = isWholeIsobmff(bytes);
  else if (format === "bmp") checkPixels({ ...bmpSize(bytes), frames: 1 }, pixelLimit);
  else if (format === "tiff") {
    // Most RAW formats are TIFF files, whose first image is only a thumbnail.
    const tags = exifIn(bytes);
    if (tags.DNGVersion || (tags.Make && tags.SubIFDs) || tags.PhotometricInterpretation === 32_803) throw cameraRaw();
  }
  if (!whole) throw truncated();
  if (format === "heic") heicDecoderPath();
}

async function lacksOnlyItsEnd(jpeg: Buffer, pixelLimit: number): Promise<boolean> {
  const image = sharp(withEnd(jpeg), { ...READ_OPTIONS, failOn: "warning" });
  const header = await image.metadata().catch(() => undefined);
  if (header) checkPixels({ ...header, frames: 1 }, pixelLimit);
  return image
    .resize(64, 64, { fit: "fill" })
    .raw()
    .toBuffer()
    .then(Boolean, () => false);
}

async function inspectRaster(
  bytes: Buffer,
  format: SourceFormat,
  pixelLimit: number,
  needsGraphic: boolean,
): Promise<Facts> {
  const corrected = {
    copy: copyIsCorrected(bytes, format),
    pixels: format === "png" && describePng(bytes).light !== undefined,
  };
  const sequence = format === "avif" ? describeSequence(bytes) : undefined;
  if (sequence) return { ...sequence, format, needsCorrection: false, verbatim: true, corrected };

  const original = await openOriginal(bytes, format, (size: Size) => checkPixels({ ...size, frames: 1 }, pixelLimit));
  const { metadata, orientation } = original;
  // Other formats' pages are tiles or separate documents, not frames.
  const animated = format === "gif" || format === "webp";
  const frames = animated ? (metadata?.pages ?? 1) : format === "png" ? describePng(bytes).frames : 1;
  const verbatim = format === "png" && frames > 1;
  const size = turned(original, frames > 1 ? 1 : orientation);
  checkPixels({ ...size, frames }, pixelLimit);
  const facts = {
    ...size,
    format,
    frames,
    hasAlphaChannel: metadata?.hasAlpha,
    needsCorrection: orientation > 1 || metadata?.space === "cmyk",
    verbatim,
    coarseness: format === "jpeg" ? describeJpeg(bytes).coarseness : undefined,
    dpi: format === "png" && !exifIn(metadata?.exif).Make ? metadata?.density : undefined,
    hasLargeProfile: (metadata?.icc?.length ?? 0) > LARGE_PROFILE || undefined,
    corrected,
  };
  return { ...facts, ...(await lookAt(original, facts, needsGraphic)) };
}

/** Whether the file holds something that the first release left in its copies. */
function copyIsCorrected(bytes: Buffer, format: SourceFormat): boolean {
  if (format === "avif") return !stripIsobmff(bytes).equals(bytes);
  return format === "jpeg" ? describeJpeg(bytes).hasOddSegment : format === "webp" && describeWebp(bytes).hasOddFrame;
}
