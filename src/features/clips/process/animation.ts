/** Feeds a GIF or an animated WebP to ffmpeg. sharp decodes it, so colours and timing match those of the picture. */
import sharp from "sharp";
import type { SourceFile } from "../../../common/source.js";
import { damaged } from "../../../image/containers/sniff.js";
import { openOriginal } from "../../../image/original.js";
import { READ_OPTIONS } from "../../../image/pixels.js";
import { readUnchanged } from "../../../system/read.js";
import type { VideoInput } from "./filters.js";

/** This many pixels are decoded at a time. */
const BATCH = 24e6;

/** The shortest and longest duration of one frame of the clip, in milliseconds. */
const [SHORTEST, LONGEST] = [20, 250];

export async function animationOf(source: SourceFile): Promise<VideoInput> {
  const { format, width, height, frames, lacks } = source.info;
  const { bytes, metadata } = await openOriginal(readUnchanged(source), format, undefined, Boolean(lacks));
  // Browsers play a delay of 10 ms or less as 100 ms.
  const delays = Array.from({ length: frames }, (_, frame) => metadata?.delay?.[frame] ?? 0).map((delay) =>
    delay <= 10 ? 100 : delay,
  );
  const common = delays.reduce(greatestDivisor);
  const step = Math.max(SHORTEST, common / Math.ceil(common / LONGEST));

  async function* feed(): AsyncGenerator<Uint8Array> {
    const batch = Math.max(1, Math.floor(BATCH / (width * height)));
    let remaining = 0;
    for (let page = 0; page < frames; page += batch) {
      const pages = Math.min(batch, frames - page);
      const image = sharp(bytes, { ...READ_OPTIONS, page, pages }).removeAlpha();
      const pixels = await image
        .raw()
        .toBuffer()
        .catch((error: unknown) => Promise.reject(damaged(error)));
      const length = pixels.length / pages;
      for (let frame = 0; frame < pages; frame++)
        for (remaining += delays[page + frame] as number; remaining >= step / 2; remaining -= step)
          yield pixels.subarray(frame * length, (frame + 1) * length);
    }
  }

  const seconds = delays.reduce((a, b) => a + b) / 1000;
  const rate = `1000000/${Math.round(step * 1000)}`;
  return {
    info: { width, height, seconds, plays: metadata?.loop || undefined },
    input: ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", `${width}x${height}`, "-framerate", rate, "-i", "pipe:0"],
    videoMap: ["-map", "0:0"],
    audioMap: [],
    feed,
    timing: { rate, isVariable: false, isTooFast: false, end: seconds },
    colour: { matrix: "gbr", range: "pc", primaries: "bt709", transfer: "bt709" },
  };
}

function greatestDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestDivisor(b, a % b);
}
