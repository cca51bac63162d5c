import type { Size } from "../../common/source.js";
import type { Svg } from "./document.js";

const PIXELS_PER: Record<string, number> = {
  "": 1,
  px: 1,
  pt: 4 / 3,
  pc: 16,
  in: 96,
  cm: 96 / 2.54,
  mm: 96 / 25.4,
  em: 16,
  rem: 16,
  ex: 8,
};

/** The size in CSS pixels, as a browser works it out. Returns undefined if the file states neither a size nor a shape. */
export function svgSize(svg: Svg): Size | undefined {
  const { root } = svg;
  const [, , boxWidth, boxHeight] = viewBoxOf(svg);
  const shape = boxWidth && boxHeight && boxWidth > 0 && boxHeight > 0 ? boxWidth / boxHeight : undefined;
  const statedHeight = pixelsIn(root.attribs.height);
  const width = pixelsIn(root.attribs.width) ?? (shape && (statedHeight ? statedHeight * shape : boxWidth));
  const height = statedHeight ?? (shape && width && width / shape);
  return width && height
    ? { width: Math.max(1, Math.round(width)), height: Math.max(1, Math.round(height)) }
    : undefined;
}

export function isSizeless({ root: { attribs } }: Svg): boolean {
  return attribs.viewBox !== undefined && !pixelsIn(attribs.width) && !pixelsIn(attribs.height);
}

/** The root's attributes that show the same drawing at another size, so that it is drawn rather than resampled. */
export function attributesAtSize(svg: Svg, natural: Size, { width, height }: Size): Record<string, string> {
  const [, , boxWidth = natural.width, boxHeight = natural.height] = viewBoxOf(svg);
  // A size rounded to whole pixels would otherwise leave a hairline of transparency along two edges.
  const fillsItsBox = Math.abs((natural.width * boxHeight) / boxWidth - natural.height) <= 1;
  return {
    viewBox: svg.root.attribs.viewBox || `0 0 ${natural.width} ${natural.height}`,
    ...(fillsItsBox && { preserveAspectRatio: "none" }),
    width: `${width}`,
    height: `${height}`,
  };
}

function viewBoxOf({ root }: Svg): number[] {
  return (root.attribs.viewBox ?? "")
    .trim()
    .split(/[\s,]+/)
    .map(Number);
}

export function pixelsIn(length = ""): number | undefined {
  const [, amount, unit = ""] = /^\s*\+?([\d.]+(?:e[+-]?\d+)?)\s*([a-z]*)\s*$/i.exec(length) ?? [];
  return Number(amount) * (PIXELS_PER[unit.toLowerCase()] ?? 0) || undefined;
}
