import { EFFORTS } from "../image/recipe.js";
import type { Size } from "../image/source.js";
import { unknownName } from "../text/suggest.js";
import { parseAttributes, parseClassName, parseLink } from "./attributes.js";
import { parseFormats, parseQuality } from "./encoding.js";
import {
  parseAspect,
  parseDensities,
  parseFocus,
  parseMaxDensity,
  parseMaxHeight,
  parsePixelRatio,
  parseWidth,
  parseWidthList,
} from "./geometry.js";
import {
  asBoolean,
  type Dictionary,
  fromJson,
  invalid,
  isBlank,
  isDictionary,
  parseBoolean,
  parseChoice,
  parseText,
} from "./values.js";
import { parseWidths } from "./widths.js";

/** `image` is a sharp instance; core cannot name its type. */
export type Transform = (image: never, size: Size) => unknown;

const PLACEHOLDERS = ["none", "color", "blur"] as const;

function parsePlaceholder(value: unknown, name: string): (typeof PLACEHOLDERS)[number] {
  if (asBoolean(value) === false) return "none";
  return parseChoice(String(value).replace(/colour/i, "color"), name, PLACEHOLDERS);
}

function parseTransform(value: unknown): Transform | false {
  if (typeof value === "function" || value === false) return value as Transform | false;
  throw invalid(value, "a function, which transform must be", "Define it in a preset, and name that preset here.");
}

/** `false` undoes one that a preset gives. */
function parsePath(value: unknown, name: string): string | false {
  if (value === false) return value;
  if (typeof value === "string" || value instanceof URL) return parseText(`${value}`, name);
  throw invalid(value, `a path or a URL, which ${name} must be`, `Try ${name}="./night.png".`);
}

/** As `relativeTo`: a path that starts with a slash is from the project root before all else. */
export const PROJECT_ROOT = "/";

/** A collection item and a `page` both have `inputPath`. */
function parseTemplate(value: unknown, name: string): string {
  const { inputPath, page } = Object(value) as { inputPath?: unknown; page?: { inputPath?: unknown } };
  const path = typeof value === "string" ? value : (inputPath ?? page?.inputPath);
  if (typeof path === "string") return path.trim();
  throw invalid(value, `a template, which ${name} must be`, "Pass a collection item, a page or a template's path.");
}

/** Every field of a request, with its parser. The options and the adapters derive from it, and types.ts is checked against it. */
const FIELDS = {
  src: (value: unknown, name: string) =>
    value instanceof Uint8Array ? value : parseText(value instanceof URL ? value.href : value, name),
  darkSrc: parsePath,
  alt: parseText,
  imgDir: parseText,
  relativeTo: parseTemplate,
  caption: (value: unknown, name: string) => (value === false ? "" : parseText(value, name)),
  captionHtml: parseText,
  className: parseClassName,
  imgClass: parseClassName,
  widths: parseWidths,
  width: parseWidth,
  maxHeight: parseMaxHeight,
  pixelRatio: parsePixelRatio,
  densities: (value: unknown) => (Array.isArray(value) && value.length === 0 ? undefined : parseDensities(value)),
  maxDensity: parseMaxDensity,
  denseWidths: (value: unknown, name: string) =>
    asBoolean(value) === false ? false : parseWidthList(fromJson(value, name)),
  sizes: parseText,
  formats: parseFormats,
  photoFormats: parseFormats,
  singleFallback: parseBoolean,
  leanGraphics: parseBoolean,
  compactProfile: parseBoolean,
  hdr: parseBoolean,
  aspect: parseAspect,
  focus: parseFocus,
  quality: parseQuality,
  denseQuality: (value: unknown) => (asBoolean(value) === false ? {} : parseQuality(value)),
  effort: (value: unknown, name: string) => parseChoice(value, name, EFFORTS),
  priority: parseBoolean,
  placeholder: parsePlaceholder,
  link: parseLink,
  lightbox: parseBoolean,
  transform: parseTransform,
  preset: parseText,
  attributes: parseAttributes,
} satisfies Record<string, (value: unknown, name: string) => unknown>;

export type FieldName = keyof typeof FIELDS;
export type Fields = { [Name in FieldName]?: ReturnType<(typeof FIELDS)[Name]> };

export const FIELD_NAMES = Object.keys(FIELDS) as FieldName[];

/** The fields that describe one image, and so cannot be a site's default. */
export const CONTENT_FIELDS: readonly FieldName[] = ["src", "alt", "caption", "captionHtml"];

/** In HTML and WebC, these mean `true` when written with no value. */
const FLAGS: readonly FieldName[] = [
  "priority",
  "link",
  "lightbox",
  "singleFallback",
  "leanGraphics",
  "compactProfile",
  "hdr",
];

const BY_SPELLING = new Map<string, FieldName>([
  ...FIELD_NAMES.map((name): [string, FieldName] => [name.toLowerCase(), name]),
  ["class", "className"],
  ["format", "formats"],
  ["widthdata", "widths"],
]);

/** Finds a field from `imgDir`, `img-dir` or `imgdir`: HTML parsers lower the case of attribute names. */
export function fieldNamed(spelling: string): FieldName | undefined {
  return BY_SPELLING.get(spelling.replaceAll("-", "").toLowerCase());
}

export function attributeAsField(name: string, value: unknown): unknown {
  // Pug and Haml write `priority="priority"`, which HTML takes for the bare name.
  const isBare =
    value === "" || (typeof value === "string" && value.toLowerCase().replace(/^figure:/, "") === name.toLowerCase());
  return isBare && FLAGS.some((flag) => flag === fieldNamed(name)) ? true : value;
}

/** Parses fields that an author typed by name, so an unknown one is a mistake. */
export function parseFields(written: Dictionary): Fields {
  const fields: Dictionary = {};
  for (const [spelling, value] of Object.entries(written)) {
    const name = fieldNamed(spelling);
    if (!name) throw unknownName("field", spelling, FIELD_NAMES);
    // An empty alt is a statement: the image is decoration.
    if (isBlank(value) && !(name === "alt" && typeof value === "string")) continue;
    const parsed = FIELDS[name](value, name);
    if (parsed === undefined) continue;
    fields[name] = name === "className" ? parseClassName([fields.className, parsed]) : parsed;
  }
  return fields;
}

/** Sites had rows and URLs with these keys before they were fields. */
const ONCE_FOREIGN: readonly FieldName[] = [
  "relativeTo",
  "imgClass",
  "maxHeight",
  "lightbox",
  "maxDensity",
  "denseWidths",
  "denseQuality",
  "photoFormats",
  "singleFallback",
  "leanGraphics",
  "compactProfile",
  "darkSrc",
  "pixelRatio",
  "hdr",
];

export function wasForeign(spelling: string): boolean {
  return ONCE_FOREIGN.includes(fieldNamed(spelling) as FieldName);
}

/** The fields in a request. Its other keys are the site's own: a CMS's `format` describes the upload. */
export function fieldsInRequest(request: Dictionary): Dictionary {
  const fields = Object.fromEntries(Object.entries(request).filter(([key]) => key !== "format" && fieldNamed(key)));
  // A row from listImages is known by its keys, which outlast copying and JSON.
  const isListed = typeof request.album === "string" && typeof request.bytes === "number" && isDictionary(request.size);
  return isListed ? { relativeTo: PROJECT_ROOT, ...fields } : fields;
}

/** The same for a row of data, in which `lightbox: "trip"` is still the site's own. */
export function fieldsInRow(row: Dictionary): Dictionary {
  const isOurs = ([key, value]: [string, unknown]): boolean => {
    try {
      return !wasForeign(key) || Boolean(parseFields({ [key]: value }));
    } catch {
      return false;
    }
  };
  return Object.fromEntries(Object.entries(fieldsInRequest(row)).filter(isOurs));
}
