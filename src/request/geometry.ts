import { FigureError, show } from "../common/errors.js";
import { asBoolean, ascending, invalid, isDictionary, listOf } from "./values.js";

/** `"auto"`: planning clamps every width to the source's. */
export const SOURCE_WIDTH = Number.POSITIVE_INFINITY;

export interface Point {
  x: number;
  y: number;
}
export type Strategy = "attention" | "entropy";
export type Focus = Point | Strategy | "subject";

export const CENTRE: Point = { x: 0.5, y: 0.5 };

/** "1,200" may be one width or two. "400,800" and "64,128" can only be two: no image is that wide. */
const THOUSANDS = /(?<![\d.])(\d|1[0-6])[,. ]\d{3}(?!\d)/;

function rejectThousands(value: unknown): void {
  const match = typeof value === "string" ? THOUSANDS.exec(value) : null;
  if (!match) return;
  const fix = `Write ${match[0].replace(/\D/, "")} for one width, and a comma and a space between several.`;
  throw new FigureError("invalid-field", `${show(value)} is ambiguous as a width.`, fix);
}

export function parseWidth(value: unknown, name: string): number {
  rejectThousands(value);
  const text = typeof value === "object" ? "" : String(value).trim().toLowerCase();
  if (text === "auto") return SOURCE_WIDTH;
  if (/^[\d.]+\s*(%|vw|r?em)$/.test(text)) {
    throw invalid(
      value,
      "a width in pixels",
      `Give ${name} in pixels, and put the share of the layout in sizes="50vw".`,
    );
  }
  const width = Math.round(Number(/^(\d+(?:\.\d+)?)\s*(?:px|w)?$/.exec(text)?.[1]));
  if (!(width >= 1)) throw invalid(value, "a width", `Try ${name === "width" ? 'width="800"' : 'widths="400, 800"'}.`);
  return width;
}

export function parseWidthList(value: unknown): number[] {
  const written = [value].flat().map((item) => {
    rejectThousands(item);
    // eleventy-img spells the source's own width as null.
    return typeof item === "string" ? item.replace(/\s+(px|w)\b/gi, "$1") : (item ?? "auto");
  });
  return ascending(listOf(written).map((item) => parseWidth(item, "widths")));
}

export function parseDensities(value: unknown): number[] {
  return ascending(
    listOf(value).map((item) => {
      const density = Number(/^(\d*\.?\d+)x?$/i.exec(String(item))?.[1]);
      if (!(density > 0 && density <= 10)) throw invalid(item, "a density", 'Try densities="1, 2".');
      return density;
    }),
  );
}

export function parseMaxHeight(value: unknown): number {
  const text = typeof value === "object" ? "" : String(value).trim().toLowerCase();
  if (text === "false" || text === "none") return Number.POSITIVE_INFINITY;
  const height = Math.floor(Number(/^(\d+(?:\.\d+)?)\s*(?:px)?$/.exec(text)?.[1]));
  if (!(height >= 1)) throw invalid(value, "a height in pixels", 'Try maxHeight="400", and leave other units to CSS.');
  return height;
}

/** `false` lifts a limit that a preset or the site's defaults set. */
export function parseMaxDensity(value: unknown): number {
  if (String(value).trim() === "false") return Number.POSITIVE_INFINITY;
  const density = Number(/^(\d*\.?\d+)\s*(x|dppx)?$/i.exec(String(value).trim())?.[1]);
  if (!(density >= 1)) throw invalid(value, "a density of 1 or more", 'Try maxDensity="2".');
  return density;
}

/** `false` undoes one that a preset or the site's defaults give. */
export function parsePixelRatio(value: unknown): number | "auto" {
  const text = typeof value === "object" ? "" : String(value).trim().toLowerCase();
  if (text === "auto") return text;
  const ratio = text === "false" ? 1 : Number(/^(\d*\.?\d+)x?$/.exec(text)?.[1]);
  if (!(ratio >= 1 && ratio <= 10)) throw invalid(value, "a pixel ratio from 1 to 10", 'Try pixelRatio="2" or "auto".');
  return ratio;
}

/** `false` turns off a crop that a preset or the site's defaults ask for. */
export function parseAspect(value: unknown): number | false {
  const text = String(value).trim().toLowerCase();
  if (text === "false" || text === "none" || text === "auto") return false;
  const [, across, down = "1"] = /^(\d*\.?\d+)(?:\s*[/:x×]\s*(\d*\.?\d+))?$/.exec(text) ?? [];
  const aspect = Number(across) / Number(down);
  if (!(aspect > 0 && Number.isFinite(aspect))) {
    throw invalid(value, "an aspect ratio", 'Try aspect="16/9", "16:9" or 1.78.');
  }
  if (typeof value === "number" && Number.isInteger(value) && value > 60) {
    throw invalid(value, "a likely aspect ratio", 'YAML reads an unquoted 16:9 as the number 969: write "16:9".');
  }
  return aspect;
}

const EDGES = new Map<string, Partial<Point>>([
  ["left", { x: 0 }],
  ["right", { x: 1 }],
  ["top", { y: 0 }],
  ["bottom", { y: 1 }],
]);

/** Reads a position as CSS does: across, then down, unless a keyword names its own axis. */
export function parseFocus(value: unknown): Focus {
  const refusal = (): FigureError =>
    invalid(value, "a focal point", 'Try focus="30% 60%", "top left", "subject", "attention" or "entropy".');
  if (isDictionary(value)) {
    const { x, y } = value;
    if (isFraction(x) && isFraction(y)) return { x, y };
    throw refusal();
  }
  const words = listOf(
    String(value)
      .toLowerCase()
      .replace(/(?<=[a-z])-/g, " ")
      .replace(/\s+%/g, "%"),
  ).map(String);
  if (words.length === 1 && /^(attention|entropy|subject)$/.test(`${words[0]}`)) return words[0] as Focus;
  if (words.length > 2 || asBoolean(value) !== undefined) throw refusal();

  const point: Partial<Point> = {};
  for (const edge of words.flatMap((word) => EDGES.get(word) ?? [])) {
    if (Object.keys(edge).some((axis) => axis in point)) throw refusal();
    Object.assign(point, edge);
  }
  for (const word of words.filter((candidate) => !EDGES.has(candidate))) {
    const percentage = word.replace(/^cent(er|re)$/, "50%");
    const share = Number.parseFloat(percentage) / 100;
    if (!/^(\d*\.?\d+%|0)$/.test(percentage) || !isFraction(share)) throw refusal();
    point["x" in point ? "y" : "x"] = share;
  }
  return { ...CENTRE, ...point };
}

function isFraction(value: unknown): value is number {
  return typeof value === "number" && value >= 0 && value <= 1;
}
