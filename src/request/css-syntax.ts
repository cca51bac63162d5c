/** Finds the mistakes in `media` and `sizes` that make a browser ignore them without a word. */
import {
  type ComponentValue,
  type FunctionNode,
  parseCommaSeparatedListOfComponentValues,
} from "@csstools/css-parser-algorithms";
import { tokenize } from "@csstools/css-tokenizer";
import { type MediaFeature, type MediaQuery, parse } from "@csstools/media-query-list-parser";
import { show } from "../common/errors.js";
import { nearest } from "../common/suggest.js";
import type { Request } from "./request.js";

const LENGTH_UNIT = /^(px|cm|mm|q|in|pt|pc|r?(em|ex|ch|cap|ic|lh)|[sld]?v(w|h|i|b|min|max)|cq(w|h|i|b|min|max))$/i;
const MATH_FUNCTION = /^(calc|min|max|clamp|round|mod|rem|abs|hypot)$/i;
const MEDIA_TYPES = ["", "all", "screen", "print"];

const RANGES = ["width", "height", "aspect-ratio", "resolution", "color", "color-index", "monochrome"].flatMap(
  (name) => (/width|height|aspect/.test(name) ? [name, `device-${name}`] : [name]),
);

/** The features that take a keyword. One that is not listed may be newer than this list, and passes. */
const KEYWORDS: Record<string, string[]> = {
  orientation: ["portrait", "landscape"],
  hover: ["none", "hover"],
  "any-hover": ["none", "hover"],
  pointer: ["none", "coarse", "fine"],
  "any-pointer": ["none", "coarse", "fine"],
  "color-gamut": ["srgb", "p3", "rec2020"],
  "dynamic-range": ["standard", "high"],
  "prefers-color-scheme": ["light", "dark"],
  "prefers-reduced-data": ["no-preference", "reduce"],
  "prefers-reduced-motion": ["no-preference", "reduce"],
};

const FEATURES = [...RANGES.flatMap((name) => [name, `min-${name}`, `max-${name}`]), ...Object.keys(KEYWORDS)];

/** Returns a message for each mistake, which quotes the text and says how to correct it. */
export function syntaxMistakesIn({ sizes, widths }: Request): string[] {
  const entries = widths?.entries ?? [];
  const mistakes = (name: string, texts: (string | undefined)[], fixFor: (text: string) => string | undefined) =>
    texts.flatMap((text) => {
      const fix = text && fixFor(text);
      return fix ? [`The ${name} ${show(text)} is not valid. ${fix}`] : [];
    });
  return [
    ...mistakes(
      "media",
      entries.map(({ media }) => media),
      mediaFix,
    ),
    ...mistakes("sizes", [sizes, ...entries.map((entry) => entry.sizes)], sizesFix),
  ];
}

/** Each of the functions below returns how to correct the first mistake, or nothing if there is none. */
function mediaFix(media: string, types = MEDIA_TYPES): string | undefined {
  let isBalanced = true;
  const onParseError = (): void => {
    isBalanced = false;
  };
  const queries = parse(media, { preserveInvalidMediaQueries: true, onParseError });
  if (!isBalanced) return "Close every bracket.";
  return queries.map((query) => queryFix(query, types)).find(Boolean);
}

function queryFix(query: MediaQuery, types: string[]): string | undefined {
  if (query.type === "media-query-invalid")
    return 'Put each condition in brackets, with spaces around "and": (min-width: 500px) and (max-width: 899px).';
  const mediaType = "getMediaType" in query ? query.getMediaType().toLowerCase() : "";
  if (!types.includes(mediaType)) return `Replace ${show(mediaType)} with a condition, such as (max-width: 500px).`;
  let fix: string | undefined;
  query.walk(({ node }) => {
    if (node.type === "general-enclosed") fix ??= "Write each condition in the form (max-width: 500px).";
    if (node.type === "media-feature") fix ??= featureFix(node as MediaFeature);
  });
  return fix;
}

function featureFix(node: MediaFeature): string | undefined {
  const { feature } = node;
  const name = node.getName().toLowerCase();
  if (name.startsWith("--")) return `Write out what ${name} stands for.`;
  if (!FEATURES.includes(name)) {
    const meant = nearest(name, FEATURES);
    return meant && `Did you mean "${meant}"?`;
  }
  if (/^(min|max)-/.test(name) && feature.type !== "mf-plain") return `Write (${name}: 500px), or (width < 500px).`;
  const values =
    "value" in feature ? [feature.value] : "valueOne" in feature ? [feature.valueOne, feature.valueTwo] : [];
  for (const { value } of values) {
    const parts = [value].flat();
    const text = parts.join("").trim().toLowerCase();
    if (KEYWORDS[name]?.includes(text) === false) return `Give ${name} one of: ${KEYWORDS[name].join(", ")}.`;
    if (/resolution$/.test(name) && !/(dppx|x|dpi|dpcm|infinite|\))$/.test(text.replace(/\dpx$/, "")))
      return `Give ${name} a unit, as in 2dppx.`;
    const fix = /(width|height)$/.test(name) ? parts.map(lengthFix).find(Boolean) : undefined;
    if (fix) return fix;
  }
  return undefined;
}

function sizesFix(sizes: string): string | undefined {
  const entries = parseCommaSeparatedListOfComponentValues(tokenize({ css: sizes }));
  for (const [index, entry] of entries.entries()) {
    const last = entry.findLastIndex(({ type }) => type !== "whitespace" && type !== "comment");
    const length = entry[last];
    if (!length || (index === 0 && entry.join("").trim().toLowerCase() === "auto")) continue;
    const condition = entry.slice(0, last).join("").trim();
    const fix = lengthFix(length) ?? (condition ? mediaFix(condition, [""]) : undefined);
    if (fix) return `${fix} A whole value looks like "(max-width: 500px) 100vw, 50vw".`;
  }
  return undefined;
}

function lengthFix(node: ComponentValue): string | undefined {
  if (node.type === "function") return mathFix(node as FunctionNode);
  const [token] = node.tokens();
  if (token?.[0] === "percentage-token") return `Write ${token[4].value}vw for that share of the window.`;
  if (token?.[0] === "number-token") return token[4].value === 0 ? undefined : `Give ${token[1]} a unit, such as px.`;
  const isLength = token?.[0] === "dimension-token" && LENGTH_UNIT.test(token[4].unit) && token[4].value >= 0;
  return isLength ? undefined : "Give a length, such as 500px.";
}

function mathFix(call: FunctionNode): string | undefined {
  if (!MATH_FUNCTION.test(call.getName())) return `Replace ${call.getName()}() with a length, or with calc().`;
  const tokens = call.tokens().filter(([type]) => type !== "whitespace-token");
  for (const [index, token] of tokens.entries()) {
    if (token[0] === "percentage-token") return `Write ${token[4].value}vw for that share of the window.`;
    if (token[0] === "function-token" && token[4].value.toLowerCase() === "var") return "Replace var() with its value.";
    // The tokenizer reads 100vw-20px as one unknown unit, and 100vw -20px as two lengths.
    const isRunTogether =
      token[0] === "dimension-token" && (!LENGTH_UNIT.test(token[4].unit) || tokens[index - 1]?.[0] === token[0]);
    if (isRunTogether) return `Check the units in ${show(`${call}`)}, and put spaces around + and -.`;
  }
  return undefined;
}
