import { type Facts, LARGE_PROFILE, turned } from "../../../common/source.js";
import { readExif } from "../../../image/containers/exif.js";
import { describeJpeg } from "../../../image/containers/jpeg.js";

/**
 * The facts of an ordinary JPEG, from its header. Most sources are these, and waiting for the engine just to measure
 * them would delay every page. Anything in doubt returns nothing, and is left to sharp.
 */
export function plainJpegFacts(bytes: Buffer): Facts | undefined {
  if (bytes[0] !== 0xff || bytes[1] !== 0xd8) return undefined;
  const { frame, hasEnd, exif, coarseness, hasOddSegment, profileBytes } = describeJpeg(bytes);
  if (!hasEnd || hasOddSegment || frame?.precision !== 8 || frame.components > 3 || !frame.width || !frame.height)
    return undefined;

  const tags = readExif(exif);
  const orientation = tags === "damaged" ? undefined : (tags.Orientation ?? 1);
  if (typeof orientation !== "number" || orientation < 1 || orientation > 8) return undefined;
  const size = turned(frame, orientation);
  return {
    ...size,
    format: "jpeg",
    frames: 1,
    transparent: false,
    needsCorrection: orientation > 1,
    verbatim: false,
    coarseness,
    hasLargeProfile: profileBytes > LARGE_PROFILE || undefined,
  };
}
