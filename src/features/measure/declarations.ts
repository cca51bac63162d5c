/** Picks the CSS declarations that can change a picture's size, and normalises them so that minifying changes none. */
import { calc } from "@csstools/css-calc";
import { tokenize } from "@csstools/css-tokenizer";
import type { Declaration as Written } from "postcss";
import valueParser from "postcss-value-parser";

type Longhand = [property: string, value: string];
export type Declaration = [...Longhand, isImportant: boolean];

const SIZING =
  /^(all|display|position|float|box-sizing|(min-|max-)?(width|height|inline-size|block-size)|aspect-ratio|top|right|bottom|left|inset-.*|(flex|grid|justify|align|place|container)(-.*)?|columns|column-(count|width|span|gap)|order|object-fit|overflow(-x)?|zoom|writing-mode|direction|content|animation(-name)?)$/;

/** These matter only through a value that refers to them, as `2em` does to `font-size`. */
export const isIndirect = (property: string): boolean => /^(--|(root-)?font-|line-height$)/.test(property);

export function propertiesUsedBy(value: string): string[] {
  return [
    ...(value.match(/--[^\s,()]+/g) ?? []),
    ...(/\drem\b/.test(value) ? ["root-font-size"] : []),
    ...(/\dem\b/.test(value) ? ["font-size"] : []),
    ...(/\dr?(ch|ex|lh|cap|ic)\b/.test(value) ? ["font-size", "font-family", "line-height"] : []),
  ];
}

export function sizingDeclarations({ prop, value, important = false }: Written): Declaration[] {
  // Chromium ignores such a value, so the declaration before it still applies.
  if (/^-(moz|ms|o)-/.test(value)) return [];
  return longhands(prop.toLowerCase(), value.toLowerCase()).map(([name, text]) => [name, normalised(text), important]);
}

function wordsOf(value: string): string[] {
  return valueParser(value).nodes.flatMap((node) => (node.type === "space" ? [] : valueParser.stringify(node)));
}

function longhands(property: string, value: string): Longhand[] {
  if (property.startsWith("--")) return [[property, value]];
  const words = wordsOf(value);
  const [top = "", right = top, bottom = top, left = right] = words;
  const [, box, side = ""] =
    /^(margin|padding|border)(?:-(left|right|top|bottom|inline|block|inline-start|inline-end))?(?:-width)?$/.exec(
      property,
    ) ?? [];
  if (box) {
    const isLine = box === "border" && !property.endsWith("-width");
    const all = isLine
      ? { left: value, right: value }
      : side === "inline"
        ? { left: top, right }
        : { top, right, bottom, left };
    const physical = side.replace("inline-start", "left").replace("inline-end", "right").replace("block", "top");
    return Object.entries(side && side !== "inline" ? { [physical]: value } : all).flatMap(
      ([edge, length]): Longhand[] => {
        // A vertical padding in percent is how older sheets give a box its aspect ratio.
        if (edge !== "left" && edge !== "right" && !(box === "padding" && length.includes("%"))) return [];
        return [[`${box}-${edge}`, box === "border" ? thickness(length) : length]];
      },
    );
  }
  if (property === "inset") return Object.entries({ top, right, bottom, left });
  if (/^(grid-)?(column-)?gap$/.test(property)) return [["column-gap", right]];
  if (property === "flex-flow")
    return words.map((word) => [word.includes("wrap") ? "flex-wrap" : "flex-direction", word]);
  if (property === "flex") return flexLonghands(value === "none" ? ["0", "0", "auto"] : words);
  if (property === "font") return [["font-size", value]];
  return SIZING.test(property) || /^(font-size|font-family|line-height)$/.test(property) ? [[property, value]] : [];
}

/** A border's width. A thin one counts as none: it is often added on hover, and no file is chosen by it. */
function thickness(border: string): string {
  return wordsOf(border).find((word) => Number.parseFloat(word) > (word.endsWith("px") ? 2 : 0)) ?? "0";
}

function flexLonghands(words: string[]): Longhand[] {
  const [grow = "1", shrink = "1"] = words.filter((word) => Number.isFinite(Number(word)));
  const basis = words.find((word) => Number.isNaN(Number(word)))?.replace(/^0%$/, "0") ?? "0";
  return Object.entries({ "flex-grow": grow, "flex-shrink": shrink, "flex-basis": basis });
}

/** Tokens with one space between them, numbers to five digits, and strings without their quotes. */
export function normalised(css: string): string {
  const words = tokenize({ css: css.includes("calc(") ? calc(css) : css }).flatMap(([type, text, , , data]) => {
    const { value, unit = text.endsWith("%") ? "%" : "" } = (data ?? {}) as { value?: string | number; unit?: string };
    if (typeof value === "number") return value === 0 && unit !== "%" ? "0" : Number(value.toPrecision(5)) + unit;
    if (type === "string-token") return value?.match(/\S+/g) ?? [];
    return type === "comment" || text.trim() === "" ? [] : text;
  });
  // cssnano writes the number of a product last.
  return words.join(" ").replace(/(?<=\( )(-?[\d.]+) \* (var\( \S+ \))/g, "$2 * $1");
}
