/**
 * A JPEG's gain map, which says how much brighter each place is on an HDR screen. sharp can carry one along, but only
 * with its own JPEG settings and in whole map pixels. So it is asked only for the terms, and the map is cut as the picture is.
 */
import sharp, { type Sharp } from "sharp";
import type { SourceFormat } from "../../../core/image/formats.js";
import { turned } from "../../../core/image/source.js";
import type { HdrKind } from "../../../core/plan/hdr.js";
import { boxesIn, brandsOf, colourCodeOf, find } from "../../shared/containers/isobmff.js";
import { gainMapTermsIn } from "../../shared/containers/jpeg.js";
import { storedRegion, turnUpright } from "./orientation.js";
import type { Original } from "./original.js";
import { READ_OPTIONS } from "./pixels.js";
import { type Cut, scaledRegion } from "./resizer.js";

/** sharp's types leave it out. */
type Experimental = Sharp & { keepGainMap(): Sharp };

const APPLE = "urn:com:apple:photo:2020:aux:hdrgainmap";

/** H.273's numbers for PQ and HLG. */
const HDR_TRANSFERS = [16, 18];

/** Where a one-channel map's terms hold its headroom, its greatest gain and its gamma, each as a fraction. */
const [HEADROOM, MOST_GAIN, GAMMA, ONE_CHANNEL] = [13, 29, 37, 61];

export async function hdrKindOf(original: Original, format: SourceFormat): Promise<HdrKind | false> {
  const { bytes, metadata } = original;
  if (format === "jpeg") {
    if (metadata?.gainMap && (await termsOf(original).catch(() => undefined))) return "kept";
    return ["hdrgm:Version", "iso:ts:21496", APPLE].some((mark) => bytes.includes(mark)) && "an unreadable gain map";
  }
  if (brandsOf(bytes).includes("tmap") || find(boxesIn(bytes), "meta")?.bytes.includes(APPLE))
    return format === "heic" ? "a gain map in HEIC" : "a gain map in AVIF";
  return HDR_TRANSFERS.includes(colourCodeOf(bytes)?.transfer ?? 0) && "PQ or HLG";
}

/** As ISO 21496-1 writes them, whichever way the source does. */
export async function termsOf({ bytes, metadata }: Original): Promise<Buffer> {
  const map = metadata?.gainMap?.image as Buffer;
  const own = gainMapTermsIn(map);
  if (own) return own;
  const corner = {
    left: 0,
    top: 0,
    width: Math.min(64, metadata?.width ?? 0),
    height: Math.min(64, metadata?.height ?? 0),
  };
  const written = await (sharp(bytes, READ_OPTIONS) as Experimental).keepGainMap().extract(corner).jpeg().toBuffer();
  const terms = gainMapTermsIn((await sharp(written).metadata()).gainMap?.image as Buffer) as Buffer;
  return map.includes(APPLE) && terms.length === ONE_CHANNEL ? inApplesTerms(terms, map) : terms;
}

/** sharp takes Apple's headroom for stops where it is a factor, and misses its curve. Highlights would be far too bright. */
async function inApplesTerms(terms: Buffer, map: Buffer): Promise<Buffer> {
  const { xmp } = await sharp(map).metadata();
  const factor = Number(xmp && (await import("../metadata/xmp.js")).readXmp(xmp).xmp["apple:HDRGainMapHeadroom"]);
  const stops = factor ? Math.log2(factor) : terms.readUInt32BE(HEADROOM) / terms.readUInt32BE(HEADROOM + 4);
  // Apple's map is a share of the headroom under Rec. 709's curve, and the standard's a power of it. Mid-grey is to agree.
  const midGrey = ((0.5 + 0.099) / 1.099) ** (1 / 0.45);
  const gamma = Math.log(0.5) / Math.log(Math.log2(1 + (2 ** stops - 1) * midGrey) / stops);
  if (!(stops > 0)) return terms;
  const mended = Buffer.from(terms);
  for (const [at, value] of [
    [HEADROOM, stops],
    [MOST_GAIN, stops],
    [GAMMA, gamma],
  ] as const) {
    mended.writeUInt32BE(Math.round(value * 1e5), at);
    mended.writeUInt32BE(1e5, at + 4);
  }
  return mended;
}

/** The part of the map under a cut, upright, and as much smaller than the cut as it is than the source. */
export async function mapFor(original: Original, cut: Cut): Promise<Buffer> {
  const { orientation, metadata } = original;
  const map = sharp(metadata?.gainMap?.image, { ...READ_OPTIONS, ignoreIcc: true });
  const own = await map.metadata();
  const side = (length: number): number => Math.max(1, Math.round(length * Math.min(1, own.width / original.width)));
  const { width, height } = turned(cut, orientation);
  map.extract(scaledRegion(storedRegion(cut.region, original, orientation), original, own));
  return turnUpright(map.resize(side(width), side(height), { fit: "fill" }), orientation)
    .toColourspace(own.channels === 1 ? "b-w" : "srgb")
    .jpeg({ quality: 85, chromaSubsampling: "4:4:4" })
    .toBuffer();
}
