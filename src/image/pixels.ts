import sharp, { type Sharp, type SharpOptions } from "sharp";
import { rawInput } from "../engine/shared/raw-input.js";
import type { Pixels } from "../worker/protocol.js";
import { tiffWithProfile } from "./containers/tiff.js";

export type { Pixels };

/** Size limits are checked once, from the header. A warning alone is no failure: browsers show such files. */
export const READ_OPTIONS: SharpOptions = { limitInputPixels: false, failOn: "error" };

/** Raw pixels carry no profile, so no step converts them: the profile goes back on only for encoding. */
export function openPixels(pixels: Pixels, profile?: Uint8Array): Sharp {
  if (profile) return sharp(tiffWithProfile(pixels, profile), { ...READ_OPTIONS, unlimited: true });
  return sharp(pixels.data, rawInput(pixels));
}

export async function toPixels(image: Sharp, frames = 1): Promise<Pixels> {
  const { data, info } = await image.raw().toBuffer({ resolveWithObject: true });
  return { data, width: info.width, height: info.height / frames, channels: info.channels as 3 | 4, frames };
}
