import type { SharpOptions } from "sharp";
import type { Pixels } from "../../worker/protocol.js";

/** How sharp is told the shape of raw pixels. This stands apart so that the main thread can use it without sharp. */
export function rawInput({ width, height, channels, frames }: Pixels): SharpOptions {
  const raw = { width, height: height * frames, channels, ...(frames > 1 && { pageHeight: height }) };
  return { raw, animated: frames > 1, limitInputPixels: false };
}
