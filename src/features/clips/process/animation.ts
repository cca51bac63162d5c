/** A GIF or an animated WebP as footage. sharp decodes it, so it has the colours and the timing that it has as a picture. */
import sharp from "sharp";
import type { Footage } from "../../../clips/process/footage.js";
import type { SourceFile } from "../../../common/source.js";
import { damaged } from "../../../engine/process/image/damage.js";
import { openOriginal } from "../../../image/original.js";
import { READ_OPTIONS } from "../../../image/pixels.js";
import { readUnchanged } from "../../../system/read.js";

/** So many pixels are decoded at a time. */
const BATCH = 24e6;

/** In milliseconds: the time that one frame of the clip may stand for. */
const [SHORTEST, LONGEST] = [20, 250];

export async function animationOf(source: SourceFile): Promise<Footage> {
  const { format, width, height, frames, lacks } = source.facts;
  const { bytes, metadata } = await openOriginal(readUnchanged(source), format, undefined, Boolean(lacks));
  // Browsers play a delay of 10 ms or less as 100 ms.
  const delays = Array.from({ length: frames }, (_, frame) => metadata?.delay?.[frame] ?? 0).map((delay) =>
    delay <= 10 ? 100 : delay,
  );
  const common = delays.reduce(greatestDivisor);
  const step = Math.max(SHORTEST, common / Math.ceil(common / LONGEST));

  async function* feed(): AsyncGenerator<Uint8Array> {
    const batch = Math.max(1, Math.floor(BATCH / (width * height)));
    let owed = 0;
    for (let page = 0; page < frames; page += batch) {
      const pages = Math.min(batch, frames - page);
      const image = sharp(bytes, { ...READ_OPTIONS, page, pages }).removeAlpha();
      const pixels = await image
        .raw()
        .toBuffer()
        .catch((error: unknown) => Promise.reject(damaged(error)));
      const length = pixels.length / pages;
      for (let frame = 0; frame < pages; frame++)
        for (owed += delays[page + frame] as number; owed >= step / 2; owed -= step)
          yield pixels.subarray(frame * length, (frame + 1) * length);
    }
  }

  const rate = `1000000/${Math.round(step * 1000)}`;
  return {
    facts: { width, height, seconds: delays.reduce((a, b) => a + b) / 1000, isSmall: false },
    input: ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", `${width}x${height}`, "-framerate", rate, "-i", "pipe:0"],
    feed,
    rate,
    colour: { matrix: "gbr", range: "pc", primaries: "bt709", transfer: "bt709" },
  };
}

function greatestDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestDivisor(b, a % b);
}
