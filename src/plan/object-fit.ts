/** What an image's own `style` attribute says of how the picture fills its box. */
import { parse } from "postcss";
import type { Request } from "../request/request.js";

/** Returns undefined unless the style has `object-fit`, so most images never need the CSS parser. */
export function fittingOf({ attributes }: Request): Record<string, string | undefined> {
  const style = attributes?.img?.style;
  if (typeof style !== "string" || !/object-fit/i.test(style)) return {};
  try {
    const declarations = parse(style, { map: { prev: false } }).nodes.filter((node) => node.type === "decl");
    declarations.sort((a, b) => Number(a.important ?? 0) - Number(b.important ?? 0));
    return Object.fromEntries(declarations.map(({ prop, value }) => [prop.toLowerCase(), value.toLowerCase()]));
  } catch {
    // A browser would skip the faulty part. The image then gets the usual sizes.
    return {};
  }
}

/** Under `object-fit: cover`, a picture that is wider than its box is drawn wider than the box. */
export interface Cover {
  /** Returns the drawn width as a `sizes` value. */
  sizes(fallback: string): string;
  /** Returns the drawn width in pixels, as far as it is known, for a box of this width. */
  pixels(boxWidth: number): number;
}

const LENGTH = /^(\d*\.?\d+)(px|r?em|[sdl]?v(?:h|w|min|max))$/;
const PIXELS = { px: 1, em: 16, rem: 16 } as Record<string, number | undefined>;

export function coverOf(request: Request, aspect: number): Cover | undefined {
  const style = fittingOf(request);
  if (style["object-fit"] !== "cover") return undefined;
  const heights = [style.height, style["min-height"]].map((text) => LENGTH.exec(text ?? ""));
  const drawn = heights.flatMap((match) =>
    match ? { amount: Number(match[1]) * aspect, unit: match[2] as string } : [],
  );
  const [, across, down = 1] = /^([\d.]+)(?:\s*\/\s*([\d.]+))?$/.exec(style["aspect-ratio"] ?? "") ?? [];
  const factor = (!heights[0] && Math.max(1, (aspect * Number(down)) / Number(across))) || 1;
  if (drawn.length === 0 && factor === 1) return undefined;
  return {
    sizes(fallback) {
      const box = LENGTH.test(style.width ?? "") ? style.width : fallback;
      const lengths = [
        factor === 1 ? box : `calc(${box} * ${factor.toFixed(3)})`,
        ...drawn.map(({ amount, unit }) => Math.ceil(amount) + unit),
      ];
      return lengths.length > 1 ? `max(${lengths.join(", ")})` : `${lengths[0]}`;
    },
    pixels: (boxWidth) =>
      Math.round(Math.max(boxWidth * factor, ...drawn.map(({ amount, unit }) => amount * (PIXELS[unit] ?? 0)))),
  };
}
