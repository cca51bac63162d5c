import sharp, { type Sharp, type SharpOptions } from "sharp";
import type { ImageInfo } from "../common/source.js";
import { type Pixels, rawInput } from "../worker/protocol.js";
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

export type Alpha = Pick<ImageInfo, "transparent" | "translucent">;

export const OPAQUE: Alpha = { transparent: false, translucent: false };

/** `data` has `channels` bytes a pixel, the last of them alpha. */
export function alphaOf(data: Uint8Array, channels: number): Alpha {
  let transparent = false;
  for (let at = channels - 1; at < data.length; at += channels) {
    const alpha = data[at];
    if (alpha === 0) transparent = true;
    else if (alpha !== 255) return { transparent: true, translucent: true };
  }
  return { transparent, translucent: false };
}
