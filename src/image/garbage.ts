import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** A collection takes a few milliseconds, so it runs only after about one photo's pixels have been released. */
const PIXELS_PER_COLLECTION = 2e6;

let uncollected = 0;
let collect: (() => void) | undefined;

/**
 * Decoded images are native memory behind tiny JavaScript objects, which V8 is in no hurry to collect. Left alone, they
 * pile up and fragment the allocator's heaps, which raises peak memory.
 */
export function noteReleasedPixels(pixels: number): void {
  uncollected += pixels;
  if (uncollected < PIXELS_PER_COLLECTION) return;
  uncollected = 0;
  if (!collect) {
    // The flag is set late, because any V8 flag makes Node recompile its own modules, which would slow every start.
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("globalThis.gc") ?? (() => {});
  }
  // The collection waits until the promises that refer to the images have settled.
  setImmediate(() => collect?.());
}
