import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** A collection takes a few milliseconds on this thread's small heap, so it waits for about one photo's worth. */
const WORTH_COLLECTING = 2e6;

let uncollected = 0;
let collect: (() => void) | undefined;

/**
 * Decoded images are native memory behind tiny JavaScript objects, which V8 is in no hurry to collect. Left alone, they
 * pile up and fragment the allocator's heaps, which raises peak memory.
 */
export function released(pixels: number): void {
  uncollected += pixels;
  if (uncollected < WORTH_COLLECTING) return;
  uncollected = 0;
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("globalThis.gc") ?? (() => {});
  }
  // Once the promises that still refer to the images have settled.
  setImmediate(() => collect?.());
}
