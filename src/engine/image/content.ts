import type { Pixels } from "./pixels.js";

export interface Content {
  /** Mostly runs of identical pixels: a screenshot, diagram or logo rather than a photo. */
  isGraphic: boolean;
  /** How much halving the colour resolution would change the picture, weighted towards its worst places. */
  chromaLoss: number;
}

/** About this many 2x2 blocks are looked at, however large the image. */
const SAMPLES = 120_000;
const GRAPHIC_FLATNESS = 0.4;

export function measureContent({ data, width, height, channels, frames }: Pixels): Content {
  const rows = height * frames;
  // Odd steps, so that edges are seen whether they fall on even pixels or odd ones.
  const rowStep = 1 + 2 * Math.round((width * rows) / 6 / SAMPLES);
  const stride = width * channels;
  const corners = [0, channels, stride, stride + channels];
  let [blocks, flat, loss] = [0, 0, 0];
  for (let y = 0; y + 1 < rows; y += rowStep) {
    for (let x = 0; x + 1 < width; x += 3) {
      const block = y * stride + x * channels;
      let [redSum, redSquares, blueSum, blueSquares, difference] = [0, 0, 0, 0, 0];
      for (let corner = 0; corner < 4; corner++) {
        const at = block + (corners[corner] as number);
        const red = data[at] as number;
        const green = data[at + 1] as number;
        const blue = data[at + 2] as number;
        const luma = 0.299 * red + 0.587 * green + 0.114 * blue;
        redSum += red - luma;
        redSquares += (red - luma) ** 2;
        blueSum += blue - luma;
        blueSquares += (blue - luma) ** 2;
        difference |=
          (red ^ (data[block] as number)) |
          (green ^ (data[block + 1] as number)) |
          (blue ^ (data[block + 2] as number));
      }
      blocks += 1;
      if (difference === 0) flat += 1;
      if (channels === 4 && corners.some((corner) => (data[block + corner + 3] as number) < 128)) continue;
      // The eye resolves red against green far better than blue against yellow.
      const variance = (redSquares - redSum ** 2 / 4 + (blueSquares - blueSum ** 2 / 4) / 4) / 4;
      loss += variance * variance;
    }
  }
  return { isGraphic: flat >= blocks * GRAPHIC_FLATNESS, chromaLoss: (loss / Math.max(1, blocks)) ** 0.25 };
}
