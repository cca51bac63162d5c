/** A GIF counts in hundredths of a second, and browsers play a delay of 10 ms or less as 100 ms in any format. */
import type { Recipe } from "../common/recipe.js";
import type { OutputMetadata } from "./encode.js";
import type { Pixels } from "./pixels.js";

const SHORTEST = 20;

/** Returns whether the delays are ours to work out. An author may set them through sharp's options. */
export function needsRetiming({ format, mode, encoder }: Recipe): boolean {
  return format === "gif" && mode === "animated" && encoder?.delay === undefined;
}

/**
 * Rounds delays so that each frame ends as near its source time as a GIF allows, and the total stays right. With
 * `maySkip`, a frame that has no time left gets 0.
 */
export function gifDelays(written: number[] = [], maySkip = false): number[] {
  let remaining = 0;
  return written.map((delay, index) => {
    remaining += delay <= 10 ? 100 : delay;
    if (maySkip && remaining < SHORTEST * 0.75 && index < written.length - 1) return 0;
    const given = Math.min(65_530, Math.max(SHORTEST, Math.round(remaining / 10) * 10));
    remaining -= given;
    return given;
  });
}

/** An animation that is faster than any GIF loses frames, rather than slowing down. */
export function retimed(pixels: Pixels, outputMetadata: OutputMetadata): [Pixels, OutputMetadata] {
  const delays = gifDelays(outputMetadata.timing?.delay, true);
  const length = pixels.data.length / pixels.frames;
  const kept = delays.flatMap((delay, index) =>
    delay ? [pixels.data.subarray(index * length, (index + 1) * length)] : [],
  );
  const frames = kept.length < pixels.frames ? { ...pixels, data: Buffer.concat(kept), frames: kept.length } : pixels;
  return [frames, { ...outputMetadata, timing: { ...outputMetadata.timing, delay: delays.filter(Boolean) } }];
}
