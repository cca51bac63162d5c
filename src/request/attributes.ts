import { FigureError, show } from "../common/errors.js";
import { rejectUnknownKeys } from "../common/suggest.js";
import { asBoolean, fromJson, invalid, isDictionary, parseText } from "./values.js";

const ELEMENTS = ["figure", "a", "picture", "img", "figcaption"] as const;

/** `true` writes the bare name, and `false` leaves the attribute out. */
export type Attributes = Record<string, string | boolean | undefined>;
export type ElementAttributes = Partial<Record<(typeof ELEMENTS)[number], Attributes>>;

/** Planning sets these attributes. Overriding one would contradict the files. */
const PLANNED_ON_IMG = ["src", "srcset", "sizes", "alt", "width", "height"];

export function parseAttributes(written: unknown): ElementAttributes {
  const value = fromJson(written, "attributes");
  const fix = 'Write { "img": { "id": "hero" } }.';
  if (!isDictionary(value)) throw invalid(value, "a map of elements to attributes", fix);
  rejectUnknownKeys("element", value, ELEMENTS);
  const parsed: ElementAttributes = {};
  for (const element of ELEMENTS) {
    const attributes = value[element] ?? undefined;
    if (attributes === undefined) continue;
    if (!isDictionary(attributes)) throw invalid(attributes, `a map of attributes for <${element}>`, fix);
    parsed[element] = Object.fromEntries(
      Object.entries(attributes)
        .filter(([, text]) => text !== undefined)
        .map(([name, text]) => [checkName(name, element), attributeValue(text, name)]),
    );
  }
  return parsed;
}

function checkName(name: string, element: string): string {
  if (!/^[^\s"'`<>/=&{}|\p{Cc}]+$/u.test(name)) {
    const fix = "Use letters, digits, hyphens and colons.";
    throw new FigureError("unsafe-value", `${show(name)} cannot be an attribute name.`, fix);
  }
  const lowered = name.toLowerCase();
  if (element === "img" && PLANNED_ON_IMG.includes(lowered)) {
    const fix = "Use the fields src, alt, width, widths, sizes and aspect instead.";
    throw new FigureError("invalid-field", `attributes.img cannot set ${lowered}.`, fix);
  }
  if (element === "a" && lowered === "href")
    throw new FigureError("invalid-field", "attributes.a cannot set href.", "Use the field link or lightbox instead.");
  return lowered;
}

function attributeValue(value: unknown, name: string): string | boolean {
  if (value === null) return false;
  // ARIA states are the words "true" and "false", where other attributes are present or absent.
  if (typeof value === "boolean") return name.startsWith("aria-") ? String(value) : value;
  if (typeof value === "string") return value;
  return name === "class" ? parseClassName(value) : parseText(value, name);
}

export function parseClassName(value: unknown): string {
  const names = [value].flat(2).flatMap((item) => (item ? parseText(item, "className").split(/\s+/) : []));
  return [...new Set(names)].join(" ").trim();
}

/** Classes and styles add up; any other attribute is replaced. */
export function mergeAttributes(under: Attributes, over: Attributes | undefined): Attributes {
  if (!over) return under;
  const merged = { ...under, ...over };
  if (typeof under.class === "string" && typeof over.class === "string") {
    merged.class = parseClassName([under.class, over.class]);
  }
  if (typeof under.style === "string" && typeof over.style === "string") merged.style = `${under.style};${over.style}`;
  return merged;
}

export function mergeElements(under: ElementAttributes, over: ElementAttributes): ElementAttributes {
  return Object.fromEntries(ELEMENTS.map((name) => [name, mergeAttributes(under[name] ?? {}, over[name])]));
}

export function parseLink(value: unknown): string | boolean {
  const flag = asBoolean(value);
  if (flag !== undefined) return flag;
  const link = parseText(value, "link");
  // Browsers skip control characters and spaces when they read a scheme.
  if (/^(javascript|vbscript|data):/i.test(link.replace(/[\s\p{Cc}]/gu, ""))) {
    throw new FigureError(
      "unsafe-value",
      `The link ${show(link)} would run as code.`,
      "Link to a path or a web address.",
    );
  }
  return link;
}
