/**
 * A JPEG's gain map says how much brighter each area is on an HDR screen. sharp can keep one, but only with its own
 * JPEG settings and in whole map pixels. So sharp only reads the metadata, and we crop the map as the picture.
 */
import sharp, { type Sharp } from "sharp";
import type { SourceFormat } from "../common/formats.js";
import { orientedSize } from "../common/source.js";
import type { HdrKind } from "../plan/hdr.js";
import {
  APPLE,
  appliesInOwnSpace,
  gainMapIn,
  gainMapMetadataFrom,
  gainMapMetadataIn,
  MARKS,
  withFullFractions,
} from "./containers/gain-map.js";
import { boxesIn, brandsOf, colourCodeOf, find } from "./containers/isobmff.js";
import { metadataInJpeg, stripJpeg } from "./containers/jpeg.js";
import type { Xmp } from "./metadata/xmp.js";
import { storedRegion, turnUpright } from "./orientation.js";
import type { Original } from "./original.js";
import { READ_OPTIONS } from "./pixels.js";
import { type ResizeTarget, scaledRegion } from "./resizer.js";

/** sharp's types leave it out. */
type Experimental = Sharp & { keepGainMap(): Sharp };

/** H.273's numbers for PQ and HLG. */
const HDR_TRANSFERS = [16, 18];

/** Where a one-channel map's terms hold its headroom, its greatest gain and its gamma, each as a fraction. */
const [HEADROOM, MOST_GAIN, GAMMA, ONE_CHANNEL] = [13, 29, 37, 61];

export interface GainMap {
  image: Buffer;
  terms: Buffer;
  profile?: Buffer;
}

export async function hdrKindOf(original: Original, format: SourceFormat): Promise<HdrKind | false> {
  const { bytes } = original;
  if (format === "jpeg") {
    const map = await gainMapOf(original).catch(() => undefined);
    if (map) return "kept";
    return MARKS.some((mark) => bytes.includes(mark)) && "an unreadable gain map";
  }
  if (brandsOf(bytes).includes("tmap") || find(boxesIn(bytes), "meta")?.bytes.includes(APPLE))
    return format === "heic" ? "a gain map in HEIC" : "a gain map in AVIF";
  return HDR_TRANSFERS.includes(colourCodeOf(bytes)?.transfer ?? 0) && "PQ or HLG";
}

/** Returns the gain map with ISO 21496-1 metadata, whichever form the source uses. */
export async function gainMapOf(original: Original): Promise<GainMap> {
  const image = original.metadata?.gainMap?.image ?? gainMapIn(original.bytes);
  if (!image) throw new Error("the photo has no gain map");
  // The map is decoded now, so that a broken one is found while the page can still do without it.
  await sharp(image, READ_OPTIONS).resize(8, 8).raw().toBuffer();
  const own = gainMapMetadataIn(image);
  const written = own ?? (await termsBySharp(original).catch(() => undefined)) ?? inAdobesTerms(await xmpOf(image));
  const full = withFullFractions(written);
  const terms = !own && image.includes(APPLE) && full.length === ONE_CHANNEL ? await inApplesTerms(full, image) : full;
  const profile = appliesInOwnSpace(terms) ? (await sharp(image).metadata()).icc : undefined;
  return { image, terms, profile };
}

async function termsBySharp({ bytes, width, height }: Original): Promise<Buffer | undefined> {
  const corner = { left: 0, top: 0, width: Math.min(64, width), height: Math.min(64, height) };
  const written = await (sharp(bytes, READ_OPTIONS) as Experimental).keepGainMap().extract(corner).jpeg().toBuffer();
  const map = gainMapIn(written);
  return map && gainMapMetadataIn(map);
}

async function xmpOf(map: Buffer): Promise<Xmp> {
  const { xmp } = metadataInJpeg(map);
  return xmp ? (await import("./metadata/xmp.js")).readXmp(xmp).xmp : {};
}

/** Camera Raw may give each term for each channel, which sharp cannot read. The defaults are those of Adobe's specification. */
function inAdobesTerms(xmp: Xmp): Buffer {
  const defaults = { GainMapMin: 0, GainMapMax: Number.NaN, Gamma: 1, OffsetSDR: 1 / 64, OffsetHDR: 1 / 64 };
  const lists = Object.entries(defaults).map(([name, usual]) => [xmp[`hdrgm:${name}`] ?? usual].flat().map(Number));
  const channels = lists.some(({ length }) => length > 1) ? [0, 1, 2] : [0];
  const values = [
    ...[xmp["hdrgm:HDRCapacityMin"] ?? 0, xmp["hdrgm:HDRCapacityMax"]].map(Number),
    ...channels.flatMap((channel) => lists.map((list) => list[list.length > 1 ? channel : 0] ?? Number.NaN)),
  ];
  if (!values.every(Number.isFinite) || /true/i.test(`${xmp["hdrgm:BaseRenditionIsHDR"]}`))
    throw new Error("the gain map's terms cannot be read");
  return gainMapMetadataFrom(values);
}

/** sharp takes Apple's headroom for stops where it is a factor, and misses its curve. Highlights would be far too bright. */
async function inApplesTerms(terms: Buffer, map: Buffer): Promise<Buffer> {
  const factor = Number((await xmpOf(map))["apple:HDRGainMapHeadroom"]);
  const stops = factor ? Math.log2(factor) : terms.readUInt32BE(HEADROOM) / terms.readUInt32BE(HEADROOM + 4);
  // Apple's map is a share of the headroom under Rec. 709's curve, and the standard's a power of it. Mid-grey is to agree.
  const midGrey = ((0.5 + 0.099) / 1.099) ** (1 / 0.45);
  const gamma = Math.log(0.5) / Math.log(Math.log2(1 + (2 ** stops - 1) * midGrey) / stops);
  if (!(stops > 0)) return terms;
  const corrected = Buffer.from(terms);
  for (const [at, value] of [
    [HEADROOM, stops],
    [MOST_GAIN, stops],
    [GAMMA, gamma],
  ] as const) {
    corrected.writeUInt32BE(Math.round(value * 1e5), at);
    corrected.writeUInt32BE(1e5, at + 4);
  }
  return corrected;
}

/** Crops, rotates and scales the gain map to match `target`. */
export async function mapFor(original: Original, { image, profile }: GainMap, target: ResizeTarget): Promise<Buffer> {
  const { orientation } = original;
  const map = sharp(image, { ...READ_OPTIONS, ignoreIcc: true });
  const own = await map.metadata();
  const side = (length: number): number => Math.max(1, Math.round(length * Math.min(1, own.width / original.width)));
  const { width, height } = orientedSize(target, orientation);
  map.extract(scaledRegion(storedRegion(target.region, original, orientation), original, own));
  const jpeg = await turnUpright(map.resize(side(width), side(height), { fit: "fill" }), orientation)
    .toColourspace(own.channels === 1 ? "b-w" : "srgb")
    .jpeg({ quality: 85, chromaSubsampling: "4:4:4" })
    .toBuffer();
  return profile ? stripJpeg(jpeg, profile) : jpeg;
}
