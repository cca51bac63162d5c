import type { Sharp } from "sharp";
import { type Pixels, toPixels } from "./pixels.js";

function srgbSignal(light: number): number {
  return light <= 0.0031308 ? light * 12.92 : 1.055 * light ** (1 / 2.4) - 0.055;
}

/**
 * Brings a floating-point image, whose white is 1, to 8 bits. sharp gets these wrong by itself: it takes every colour
 * one for linear whatever its profile says, and rounds a grey one down to black.
 */
export async function decodeFloat(image: Sharp, space: string, isLinear: boolean): Promise<Pixels> {
  const { data, info } = await image.toColourspace(space).raw({ depth: "float" }).toBuffer({ resolveWithObject: true });
  const values = new Float32Array(data.buffer, data.byteOffset, data.length / 4);
  const channels = info.channels === 4 ? 4 : 3;
  const bytes = new Uint8ClampedArray(info.width * info.height * channels);
  for (let index = 0; index < bytes.length; index++) {
    const value = values[info.channels === 1 ? Math.floor(index / 3) : index] as number;
    const isAlpha = channels === 4 && index % 4 === 3;
    bytes[index] = 255 * (isLinear && !isAlpha ? srgbSignal(value) : value);
  }
  return { data: new Uint8Array(bytes.buffer), width: info.width, height: info.height, channels, frames: 1 };
}

/** Brings pixels whose light is their value to the power `gamma` to sRGB's curve, which encoders are tuned for. */
export async function decodeWithGamma(image: Sharp, gamma: number): Promise<Pixels> {
  const pixels = await toPixels(image);
  const { data, channels } = pixels;
  const table = Uint8ClampedArray.from({ length: 256 }, (_, value) => 255 * srgbSignal((value / 255) ** gamma));
  for (let at = 0; at < data.length; at += channels)
    for (let index = at; index < at + 3; index++) data[index] = table[data[index] as number] as number;
  return pixels;
}
