import type { Pixels } from "./pixels.js";

export interface PixelStats {
  /** The image is mostly runs of identical pixels, as a screenshot, diagram or logo is. */
  isGraphic: boolean;
  /** The share of such runs. */
  flatness: number;
  /** How much halving the colour resolution would change the picture, weighted towards its worst places. */
  chromaLoss: number;
}

/** These stats are used for a recipe whose encoding does not depend on the content. */
export const UNMEASURED: PixelStats = { isGraphic: false, flatness: 0, chromaLoss: 0 };

/** At most this many 2x2 blocks are looked at, however large the image. */
const SAMPLES = 20_000;
const GRAPHIC_FLATNESS = 0.5;

export function measurePixels({ data, width, height, channels, frames }: Pixels): PixelStats {
  const rows = height * frames;
  const stride = width * channels;
  // An odd step, so that edges are seen whether they fall on even pixels or odd ones.
  const step = 1 + 2 * Math.ceil(Math.sqrt((width * rows) / SAMPLES) / 2 - 0.5);
  let blocks = 0;
  let flat = 0;
  let loss = 0;
  for (let y = 0; y + 1 < rows; y += step) {
    // Each row starts elsewhere, or a thin vertical line could fall between all the samples.
    for (let x = (y / step) % step; x + 1 < width; x += step) {
      const block = y * stride + x * channels;
      // The background of a cut-out photo says nothing about what is on it.
      if (channels === 4 && data[block + 3] === 0) continue;
      const variance = chromaVariance(data, block, channels, stride);
      blocks += 1;
      if (variance < 0) flat += 1;
      else loss += variance * variance;
    }
  }
  return {
    isGraphic: flat >= blocks * GRAPHIC_FLATNESS,
    flatness: flat / Math.max(1, blocks),
    chromaLoss: (loss / Math.max(1, blocks)) ** 0.25,
  };
}

/** The spread of colour within one 2x2 block, or -1 if its four pixels are the same. */
function chromaVariance(data: Uint8Array, block: number, channels: number, stride: number): number {
  let redSum = 0;
  let blueSum = 0;
  let squares = 0;
  let differs = false;
  for (let corner = 0; corner < 4; corner++) {
    const at = block + (corner & 1) * channels + (corner >> 1) * stride;
    // The colour of a pixel that hardly shows is no guide.
    if (channels === 4 && (data[at + 3] as number) < 128) return 0;
    const red = data[at] as number;
    const green = data[at + 1] as number;
    const blue = data[at + 2] as number;
    differs ||= red !== data[block] || green !== data[block + 1] || blue !== data[block + 2];
    const luma = 0.299 * red + 0.587 * green + 0.114 * blue;
    const redness = red - luma;
    // The eye resolves red against green far better than blue against yellow.
    const blueness = (blue - luma) / 2;
    redSum += redness;
    blueSum += blueness;
    squares += redness * redness + blueness * blueness;
  }
  return differs ? Math.abs(squares - (redSum * redSum + blueSum * blueSum) / 4) / 4 : -1;
}

/** Stops counting at `most`. */
export function countColours({ data, channels }: Pixels, most: number): number {
  const colours = new Set<number>();
  for (let at = 0, previous = Number.NaN; at < data.length; at += channels) {
    const alpha = channels === 4 ? (data[at + 3] as number) : 0;
    const colour =
      (alpha << 24) | ((data[at] as number) << 16) | ((data[at + 1] as number) << 8) | (data[at + 2] as number);
    if (colour !== previous && colours.add(colour).size === most) break;
    previous = colour;
  }
  return colours.size;
}
