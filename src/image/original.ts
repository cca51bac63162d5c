import sharp, { type Metadata, type Sharp, type SharpOptions } from "sharp";
import type { SourceFormat } from "../common/formats.js";
import type { Size } from "../common/source.js";
import { decodeBmp, decodeIco } from "./bmp-ico.js";
import { judgeProfile, profileFor, profileForChromaticities, withSrgbCurveIfLinear } from "./containers/icc.js";
import { colourCodeOf } from "./containers/isobmff.js";
import { scansOf } from "./containers/jpeg-scans.js";
import { describePng } from "./containers/png.js";
import type { Repaired } from "./containers/sniff.js";
import { decodeFloat, decodeWithGamma } from "./gamma.js";
import { decodeHeic } from "./heic.js";
import { openPixels, type Pixels, READ_OPTIONS, toPixels } from "./pixels.js";
import { filledIn, repaired } from "./repair.js";

/** A raster source, ready to decode. Its size is the stored one, before `orientation` is applied. */
export interface Original extends Size, Pick<Repaired, "lacks" | "hasTail"> {
  /** The file, with any small damage repaired. */
  bytes: Buffer;
  /** `open` fills in pixels that the file lacks. */
  isFilledIn?: true;
  /** Absent for the formats sharp knows nothing of. */
  metadata?: Metadata;
  orientation: number;
  /** The colour space of what `open` yields, where that is not sRGB. */
  profile?: Buffer;
  /** The image is 8-bit and needs no conversion, so resizing it directly or from a decoded copy gives the same pixels. */
  isSimple: boolean;
  open(animated?: boolean): Promise<Sharp>;
}

/** `isSuspect`: inspection has found a flaw that its structure does not show. */
export async function openOriginal(
  file: Buffer,
  format: SourceFormat,
  checkSize: (size: Size) => void = () => {},
  isSuspect = false,
): Promise<Original> {
  const { bytes, lacks, hasTail, hasPixel } = await repaired(file, format, checkSize, isSuspect);
  const original = await openWhole(bytes, format, checkSize);
  if (!hasPixel) return { ...original, lacks, hasTail };
  let pixels: Promise<Pixels> | undefined;
  const open = async (): Promise<Sharp> => {
    pixels ??= original.open().then(async (image) => filledIn(await toPixels(image), hasPixel));
    return openPixels(await pixels);
  };
  return { ...original, lacks, isFilledIn: true, isSimple: true, open };
}

async function openWhole(bytes: Buffer, format: SourceFormat, checkSize: (size: Size) => void): Promise<Original> {
  if (format === "bmp" || format === "ico") {
    const pixels = await (format === "bmp" ? decodeBmp(bytes) : decodeIco(bytes, checkSize));
    const { width, height } = pixels;
    return { bytes, width, height, orientation: 1, isSimple: true, open: async () => openPixels(pixels) };
  }

  const options = readOptions(bytes, format);
  const metadata = await sharp(bytes, options).metadata();
  if (metadata.depth === "float" && /^(scrgb|b-w)$/.test(metadata.space)) return floatOriginal(bytes, metadata);
  const isHeif = metadata.format === "heif";
  const png = format === "png" ? describePng(bytes) : undefined;
  const light = png?.light;
  if (light)
    return decodedByUs(bytes, metadata, profileForChromaticities(light), () =>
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
    // In HEIF the container's transforms override Exif, and the decoder has applied them.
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

export function readOptions(bytes: Buffer, format: SourceFormat): SharpOptions {
  // A phone's HEIC has more tiles than libheif's cautious defaults allow, and libvips gives up on a JPEG's 100th warning.
  const unlimited = format === "jpeg" ? scansOf(bytes)?.restarts === "all" : format === "heic" || format === "tiff";
  return { ...READ_OPTIONS, unlimited };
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
