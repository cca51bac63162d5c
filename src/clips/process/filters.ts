/** From any footage to 8-bit BT.709 in square pixels, with only those filters that every build of ffmpeg has. */
import type { Size } from "../../common/source.js";
import type { Footage } from "./footage.js";

const TAGGED = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709:range=tv";

/** The primaries that differ enough from BT.709's to show. */
const WIDE = /^(bt2020|smpte43[12])$/;

/** SMPTE ST 2084 to light, where 1 is the white of 203 nits. Above half of that it is eased towards 1, and then given a gamma. */
const FROM_PQ = [
  "st(0,pow(val/maxval,1/78.84375))",
  "st(1,10000/203*pow(max(ld(0)-0.8359375,0)/(18.8515625-18.6875*ld(0)),1/0.1593017578))",
  "maxval*pow(if(lt(ld(1),0.5),ld(1),1-0.25/ld(1)),1/2.2)",
].join(";");

/** `rate` is the argument of the fps filter. */
export function filtersFor(footage: Footage, { width, height }: Size, rate: string): string {
  const { facts, colour, isInterlaced } = footage;
  const matrix = matrixOf(footage);
  const scale = `scale=${width}:${height}:in_color_matrix=${matrix}:in_range=${colour.range}`;
  const toYuv = `out_color_matrix=${matrix}:out_range=tv`;
  const isWide = WIDE.test(colour.primaries);
  const from = `ispace=${matrix === "bt2020" ? "bt2020ncl" : matrix}:iprimaries=${isWide ? colour.primaries : "bt709"}`;
  // Scaling by one pixel would blur every letter.
  const isOdd = facts.width - width <= 1 && facts.height - height <= 1;
  return [
    isInterlaced && "yadif",
    isOdd && "crop=trunc(iw/2)*2:trunc(ih/2)*2:0:0",
    // HLG was designed to pass for the usual curve, and needs no such step.
    colour.transfer === "smpte2084"
      ? `${scale},format=gbrp16le,lutrgb=r='${FROM_PQ}':g='${FROM_PQ}':b='${FROM_PQ}',scale=${toYuv}`
      : `${scale}:${toYuv}`,
    `format=${isWide ? "yuv420p10le" : "yuv420p"}`,
    // The scale filter could change the matrix too, but takes several times as long to get it right.
    (isWide || matrix !== "bt709") && `colorspace=all=bt709:iall=bt709:${from}:irange=tv:range=tv:format=yuv420p`,
    "setsar=1",
    TAGGED,
    // An HDR source's light levels would otherwise be written again.
    "sidedata=mode=delete",
    // Last, as ffmpeg 5 holds all the repeats of a long frame at once. A start time would be rounded to the source's unit.
    `settb=AVTB,fps=${rate}`,
  ]
    .filter(Boolean)
    .join();
}

export const TO_RGB = "scale=flags=bicubic+accurate_rnd+full_chroma_int:in_color_matrix=bt709:in_range=tv,format=rgb24";

function matrixOf({ colour: { matrix } }: Footage): string {
  if (matrix.startsWith("bt2020")) return "bt2020";
  return /^(smpte170m|bt470bg|fcc)$/.test(matrix) ? "smpte170m" : "bt709";
}
