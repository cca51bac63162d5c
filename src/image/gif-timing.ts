/** A GIF counts in hundredths of a second, and browsers play a delay of 10 ms or less as 100 ms in any format. */
import type { Extras } from "./encode.js";
import type { Pixels } from "./pixels.js";

const SHORTEST = 20;

/**
 * Delays that end each frame as near its time in the source as a GIF can, so that equal frames also merge to the right
 * sum. With `maySkip`, a frame that has no time left gets 0.
 */
export function gifDelays(written: number[] = [], maySkip = false): number[] {
  let owed = 0;
  return written.map((delay, index) => {
    owed += delay <= 10 ? 100 : delay;
    if (maySkip && owed < SHORTEST * 0.75 && index < written.length - 1) return 0;
    const given = Math.min(65_530, Math.max(SHORTEST, Math.round(owed / 10) * 10));
    owed -= given;
    return given;
  });
}

/** An animation that is faster than any GIF loses frames, rather than slowing down. */
export function retimed(pixels: Pixels, extras: Extras): [Pixels, Extras] {
  const delays = gifDelays(extras.timing?.delay, true);
  const length = pixels.data.length / pixels.frames;
  const kept = delays.flatMap((delay, index) =>
    delay ? [pixels.data.subarray(index * length, (index + 1) * length)] : [],
  );
  const frames = kept.length < pixels.frames ? { ...pixels, data: Buffer.concat(kept), frames: kept.length } : pixels;
  return [frames, { ...extras, timing: { ...extras.timing, delay: delays.filter(Boolean) } }];
}
