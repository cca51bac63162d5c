import type { Facts } from "../../../common/source.js";

export type Alpha = Pick<Facts, "transparent" | "translucent">;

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
