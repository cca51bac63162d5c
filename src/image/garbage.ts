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
    // Set this late because any flag makes Node compile its own modules anew, which would slow every start.
    setFlagsFromString("--expose-gc");
    // Little of the engine's memory is JavaScript, yet V8 would soon give new objects 32 MB.
    setFlagsFromString("--semi-space-growth-factor=1");
    collect = runInNewContext("globalThis.gc") ?? (() => {});
  }
  // Once the promises that still refer to the images have settled.
  setImmediate(() => collect?.());
}

/**
 * For the first request, which compiles undici's HTTP parser from WebAssembly. V8 would go on to optimise that, which takes
 * 35 MB and longer than all the parsing. What is compiled later, as HEIC's decoder is, is optimised as usual.
 */
export async function withoutOptimising<T>(task: () => Promise<T>): Promise<T> {
  if (process.versions.bun || process.versions.deno) return task();
  setFlagsFromString("--no-wasm-dynamic-tiering --no-wasm-tier-up");
  try {
    return await task();
  } finally {
    setFlagsFromString("--wasm-dynamic-tiering --wasm-tier-up");
  }
}
