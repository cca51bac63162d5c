/** Converts any video to opaque 8-bit BT.709 with square pixels, using only filters that every build of ffmpeg has. */

import type { Size } from "../../../common/source.js";
import type { ClipInfo } from "../protocol.js";
import type { Timing } from "./timing.js";

/** The values use ffmpeg's names. */
export interface Colour {
  matrix: string;
  range: "tv" | "pc";
  primaries: string;
  transfer: string;
}

/** A source as ffmpeg is to read it. */
export interface VideoInput {
  info: ClipInfo;
  /** ffmpeg's arguments for reading the source, and for choosing its tracks. */
  input: string[];
  videoMap: string[];
  audioMap: string[];
  /** What `input` reads from the standard input. */
  feed?(): AsyncIterable<Uint8Array>;
  timing: Timing;
  colour: Colour;
  hasAlpha?: boolean;
  isInterlaced?: boolean;
  /** The video's mean, in bits a second. */
  bitRate?: number;
  /** The video is upright 8-bit H.264 that needs no conversion. */
  isPlainH264?: boolean;
  mayCopyAudio?: boolean;
}

const TAGGED = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709:range=tv";

/** The primaries that differ enough from BT.709's to show. */
const OTHER_PRIMARIES = /^(bt2020|smpte43[12]|bt470(m|bg))$/;

function fromGamma(gamma: number): string {
  return `st(0,pow(val/maxval,${gamma}));maxval*if(lt(ld(0),0.0031308),12.92*ld(0),1.055*pow(ld(0),1/2.4)-0.055)`;
}

/** Converts each transfer function that browsers do not show as sRGB. HLG was designed to pass for it, and has no row. */
const CURVES: Record<string, string> = {
  // SMPTE ST 2084 becomes light, where 1 is the white of 203 nits. Above half of that it is eased towards 1.
  smpte2084: [
    "st(0,pow(val/maxval,1/78.84375))",
    "st(1,10000/203*pow(max(ld(0)-0.8359375,0)/(18.8515625-18.6875*ld(0)),1/0.1593017578))",
    "maxval*pow(if(lt(ld(1),0.5),ld(1),1-0.25/ld(1)),1/2.2)",
  ].join(";"),
  linear: fromGamma(1),
  bt470m: fromGamma(2.2),
  bt470bg: fromGamma(2.8),
};

/** Multiplying the inverted colours by alpha makes what is transparent white. */
const ON_WHITE = "format=gbrap,negate,premultiply=inplace=1,negate,format=gbrp";

const ACCURATE = "flags=bicubic+accurate_rnd+full_chroma_int";

export const TO_RGB = `scale=${ACCURATE}:in_color_matrix=bt709:in_range=tv,format=rgb24`;

export function filtersFor(video: VideoInput, size: Size): string {
  const { info, colour, hasAlpha, isInterlaced } = video;
  const matrix = matrixOf(colour);
  const fromSource = `in_color_matrix=${matrix}:in_range=${colour.range}`;
  const toYuv = `out_color_matrix=${matrix}:out_range=tv`;
  const scale = `scale=${fitted(size)}${hasAlpha ? "" : `:${fromSource}`}`;
  const curve = CURVES[colour.transfer];
  const primaries = OTHER_PRIMARIES.test(colour.primaries) ? colour.primaries : undefined;
  const from = `ispace=${matrix === "bt2020" ? "bt2020ncl" : matrix}:iprimaries=${primaries ?? "bt709"}`;
  // Scaling by one pixel would blur every letter.
  const isOdd = info.width - size.width <= 1 && info.height - size.height <= 1;
  return [
    isInterlaced && "yadif",
    isOdd && "crop=trunc(iw/2)*2:trunc(ih/2)*2:0:0",
    // This comes before scaling, which would blend hidden colours into the edges.
    hasAlpha && `scale=${ACCURATE}:${fromSource},${ON_WHITE}`,
    curve
      ? `${scale}:${ACCURATE},format=gbrp16le,lutrgb=r='${curve}':g='${curve}':b='${curve}',scale=${toYuv}`
      : `${scale}:${toYuv}`,
    `format=${primaries ? "yuv420p10le" : "yuv420p"}`,
    // The scale filter could change the matrix too, but takes several times as long to get it right.
    (primaries || matrix !== "bt709") && `colorspace=all=bt709:iall=bt709:${from}:irange=tv:range=tv:format=yuv420p`,
    "setsar=1",
    TAGGED,
    `pad=${size.width}:${size.height}:-1:-1:white`,
    // An HDR source's light levels would otherwise be written again.
    "sidedata=mode=delete",
    // This time base keeps a time from being rounded to the source's.
    "settb=AVTB",
  ]
    .filter(Boolean)
    .join();
}

/**
 * A recorded window may change its shape. Such a frame is fitted inside the size, as a browser fits it in the box. A
 * frame that is off only by the rounding to even sides fills the size.
 */
function fitted({ width, height }: Size): string {
  const fills = `lte(abs(${width}/dar-${height}),3*max(1,1/dar))`;
  const side = (whole: number, exact: string): string =>
    `'if(${fills},${whole},max(2,2*trunc(min(${whole},${exact})/2)))'`;
  return `w=${side(width, `${height}*dar`)}:h=${side(height, `${width}/dar`)}`;
}

function matrixOf({ matrix }: Colour): string {
  if (matrix.startsWith("bt2020")) return "bt2020";
  if (matrix === "smpte240m") return matrix;
  return /^(smpte170m|bt470bg|fcc)$/.test(matrix) ? "smpte170m" : "bt709";
}
