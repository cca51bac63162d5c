import { createRequire } from "node:module";
import { sharpMissing } from "../common/errors.js";

/** Call this before importing anything that uses sharp, so that a broken install is never blamed on an image. */
export function loadSharp(): void {
  // glibc has read this already. To sharp it would mean a thread for each core in every call, on top of our own.
  delete process.env.MALLOC_ARENA_MAX;
  try {
    // No operation is ever repeated, so libvips' cache would only keep finished images alive.
    createRequire(import.meta.url)("sharp").cache(false);
  } catch (error) {
    throw sharpMissing(error);
  }
}
