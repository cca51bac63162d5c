import { createRequire } from "node:module";
import { FigureError, show } from "../../common/errors.js";
import { fieldNamed, fieldsInDataItem } from "../../request/fields.js";
import { untrustedFields } from "../../request/untrusted.js";
import { type Dictionary, isDictionary } from "../../request/values.js";
import { layersOfNamed } from "./figure-tag.js";

/** The order of each shortcode's positional arguments. The first is eleventy-plugin-sharp-respfigure's. */
const POSITIONS = {
  figure: ["src", "alt", "imgDir", "caption", "className", "widths"],
  picture: ["src", "alt", "className", "widths", "formats", "sizes"],
  url: ["src", "width"],
} as const;

export type ShortcodeProduct = keyof typeof POSITIONS;

export function hasDataItem([first]: unknown[]): boolean {
  return isDictionary(first) && !("__keywords" in first);
}

/** Converts a shortcode's arguments to layers of fields: a data item or positional values, then named ones. */
export function layersOf(args: unknown[], product: ShortcodeProduct, warn: (problem: string) => void): Dictionary[] {
  const positions: readonly string[] = POSITIONS[product];
  const positional = [...args];
  const layers: Dictionary[] = [];
  const item = hasDataItem(args) ? (positional.shift() as Dictionary) : undefined;
  // JavaScript has no named arguments, so a last object stands for them, except where width data belongs.
  for (let last = positional.at(-1); isDictionary(last); last = positional.at(-1)) {
    const { __keywords: isNamed, ...named } = last;
    if (!isNamed && !item && positions[positional.length - 1] === "widths") break;
    layers.unshift(named);
    positional.pop();
  }
  const names = item ? positions.slice(1) : positions;
  if (positional.length > names.length) {
    const problem = `There are more positional arguments than the ${positions.length} it takes (${positions.join(", ")}).`;
    throw new FigureError("invalid-field", problem, "Pass the others by name, or in an object.");
  }
  const placed = Object.fromEntries(positional.map((value, index) => [names[index], value]));
  if (product === "picture" && looksLikeSizes(placed.className))
    warn(
      `${show(placed.className)} looks like sizes, but that argument of picture is its class. Pass it by name, as sizes.`,
    );
  const named = layers
    .map(withSafeStrings)
    .flatMap((layer) => (product === "url" ? [layer] : layersOfNamed(layer, product)));
  return [...[untrustedFields(fieldsInDataItem(item ?? {})), placed].map(withSafeStrings), ...named];
}

/** Detects a `sizes` value in the wrong position, as many sites' own shortcodes take `src, alt, sizes`. */
function looksLikeSizes(value: unknown): boolean {
  const isLength = /(^|[\s,(])\d*\.?\d+([sdl]?v[wh]|px|r?em|ch)($|[\s,)])|^\s*(auto\s*(,|$)|(calc|min|max|clamp)?\()/i;
  return typeof value === "string" && !value.includes("[") && isLength.test(value);
}

/** `| safe` and macros give HTML. As a caption it stays HTML; elsewhere it is decoded, so as to be escaped only once. */
function withSafeStrings(fields: Dictionary): Dictionary {
  return Object.fromEntries(
    Object.entries(fields).map(([name, value]) => {
      if (!(value instanceof String)) return [name, value];
      const html = value.toString();
      if (fieldNamed(name)?.startsWith("caption")) return ["captionHtml", html];
      return [
        name,
        html.includes("&") ? createRequire(import.meta.url)("entities/decode").decodeHTMLAttribute(html) : html,
      ];
    }),
  );
}
