import { FigureError, showBytes } from "./errors.js";
import type { Size } from "./source.js";

export function checkPixels({ width, height, frames }: Size & { frames: number }, limit: number): void {
  if (width * height * frames <= limit) return;
  const problem = `The image is ${width}x${height}${frames > 1 ? ` in ${frames} frames` : ""}, over the limit of ${limit} pixels.`;
  throw new FigureError("over-limit", problem, "Use a smaller image, or raise limits.pixels.");
}

export function checkBytes(bytes: number, limit: number, option: string): void {
  if (bytes <= limit) return;
  const problem = `The file is too large: over the limit of ${showBytes(limit)}.`;
  throw new FigureError("over-limit", problem, `Use a smaller file, or raise ${option}.`);
}
