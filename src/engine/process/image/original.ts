import sharp, { type Metadata, type Sharp } from "sharp";
import type { SourceFormat } from "../../../core/image/formats.js";
import type { Size } from "../../../core/image/source.js";
import { judgeProfile, profileFor, profileForLight, withSrgbCurveIfLinear } from "../../shared/containers/icc.js";
import { colourCodeOf } from "../../shared/containers/isobmff.js";
import { describeJpeg, withEnd } from "../../shared/containers/jpeg.js";
import { describePng } from "../../shared/containers/png.js";
import { decodeFloat, decodeWithGamma } from "./curves.js";
import { decodeBmp, decodeIco } from "./foreign.js";
import { decodeHeic } from "./heic.js";
import { openPixels, type Pixels, READ_OPTIONS } from "./pixels.js";

/** A raster source, ready to decode. Its size is the stored one, before `orientation` is applied. */
export interface Original extends Size {
  bytes: Buffer;
  /** Absent for the formats sharp knows nothing of. */
  metadata?: Metadata;
  orientation: number;
  /** The colour space of what `open` yields, where that is not sRGB. */
  profile?: Buffer;
  /** 8-bit and needing no conversion, so resizing it directly or from a decoded copy gives the same pixels. */
  isSimple: boolean;
  open(animated?: boolean): Promise<Sharp>;
}

export async function openOriginal(
  file: Buffer,
  format: SourceFormat,
  checkSize: (size: Size) => void = () => {},
): Promise<Original> {
  if (format === "bmp" || format === "ico") {
    const pixels = await (format === "bmp" ? decodeBmp(file) : decodeIco(file, checkSize));
    const { width, height } = pixels;
    return { bytes: file, width, height, orientation: 1, isSimple: true, open: async () => openPixels(pixels) };
  }

  const bytes = format === "jpeg" && !describeJpeg(file).hasEnd ? withEnd(file) : file;
  // A phone's HEIC is a grid of more tiles than libheif's cautious defaults allow.
  const options = { ...READ_OPTIONS, unlimited: format === "heic" || format === "tiff" };
  const metadata = await sharp(bytes, options).metadata();
  if (metadata.depth === "float" && /^(scrgb|b-w)$/.test(metadata.space)) return floatOriginal(bytes, metadata);
  const isHeif = metadata.format === "heif";
  const png = format === "png" ? describePng(bytes) : undefined;
  const light = png?.light;
  if (light)
    return decodedByUs(bytes, metadata, profileForLight(light), () =>
      decodeWithGamma(sharp(bytes, options), light.gamma),
    );
  const embedded = metadata.icc ?? profileFor(isHeif ? colourCodeOf(bytes) : png?.colour);
  const isRgb = metadata.space === "srgb" || metadata.space === "rgb16";
  const colour = embedded ? judgeProfile(embedded) : "plain";
  // sharp converts only by an embedded profile, so one that we made, or that another decoder's pixels need, stays on.
  const converts = !isRgb || (colour === "convert" && metadata.icc !== undefined && format !== "heic");

  let heic: Promise<Pixels> | undefined;
  return {
    bytes,
    metadata,
    width: metadata.width,
    height: metadata.height,
    // In HEIF the container's own transforms are the truth, and the decoder has applied them.
    orientation: isHeif ? 1 : (metadata.orientation ?? 1),
    profile: colour === "plain" || converts ? undefined : embedded,
    isSimple: format === "heic" || (metadata.depth === "uchar" && !converts),
    async open(animated = false) {
      if (format !== "heic") return sharp(bytes, { ...options, animated, ignoreIcc: !converts && !animated });
      heic ??= decodeHeic(bytes);
      return openPixels(await heic);
    },
  };
}

/** With no profile, floating-point values are linear light by convention. */
function floatOriginal(bytes: Buffer, metadata: Metadata): Original {
  const { icc, space } = metadata;
  const recurved = icc && withSrgbCurveIfLinear(icc);
  const decode = (): Promise<Pixels> =>
    decodeFloat(sharp(bytes, { ...READ_OPTIONS, ignoreIcc: true }), space, !icc || Boolean(recurved));
  return decodedByUs(bytes, metadata, space === "b-w" ? undefined : (recurved ?? icc), decode);
}

/** `profile` is that of the pixels that `decode` gives. */
function decodedByUs(
  bytes: Buffer,
  metadata: Metadata,
  profile: Buffer | undefined,
  decode: () => Promise<Pixels>,
): Original {
  const { width, height, orientation = 1 } = metadata;
  let pixels: Promise<Pixels> | undefined;
  return {
    bytes,
    metadata,
    width,
    height,
    orientation,
    profile: profile && judgeProfile(profile) !== "plain" ? profile : undefined,
    isSimple: true,
    async open() {
      pixels ??= decode();
      return openPixels(await pixels);
    },
  };
}
