import { EFFORTS } from "../common/recipe.js";
import type { Size } from "../common/source.js";
import { unknownName } from "../common/suggest.js";
import { mergeElements, parseAttributes, parseClassName, parseLink } from "./attributes.js";
import { parsePoster, parseSubtitles } from "./clip-values.js";
import { mergeQuality, parseFormats, parseQuality, type Quality } from "./formats.js";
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
import { holdsLean } from "./lean.js";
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
import { mergeWidths, parseWidths } from "./widths.js";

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

function parseSource(value: unknown, name: string): string | Uint8Array {
  return value instanceof Uint8Array ? value : parseText(value instanceof URL ? value.href : value, name);
}

function parseCaption(value: unknown, name: string): string {
  return value === false ? "" : parseText(value, name);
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

/** All that is known of a field, besides what planning and markup do with it. */
interface Traits {
  parse(value: unknown, name: string): unknown;
  /** It describes one image, so it cannot be a site's default. */
  content?: true;
  /** It is kept when the figure fails. */
  wording?: true;
  /** In HTML and WebC, it means `true` when written with no value. */
  flag?: true;
  /** Sites had rows and URLs with this key before it was a field, so there it may still be their own. */
  lenient?: true;
  /** As a site's default it describes figures, and says nothing about a single file. */
  figuresOnly?: true;
  /** It would move an image map's areas, or take its clicks. */
  unfitForMaps?: true;
  /** It also applies to the picture that a lightbox opens. */
  inLightbox?: true;
  /** It means something for a clip. */
  forClips?: true;
  /** It means nothing for a picture, so a script's request or a URL may still have it as its own. */
  clipsOnly?: true;
  /** A field that says the same another way, and that it undoes in weaker layers. */
  replaces?: "width" | "widths" | "captionHtml" | "denseQuality" | "link";
  /** How it joins a weaker layer's value, where it does not simply replace that. */
  merge?(under: never, over: never): unknown;
}

const SWITCH = { parse: parseBoolean, flag: true, lenient: true } as const;
const OF_CLIPS = { lenient: true, forClips: true, clipsOnly: true } as const;

/** Every field of a request. The options and the adapters derive from it, and types.ts is checked against it. */
const FIELDS = {
  src: { parse: parseSource, content: true, forClips: true },
  darkSrc: { parse: parsePath, lenient: true, figuresOnly: true },
  alt: { parse: parseText, content: true, wording: true, forClips: true },
  imgDir: { parse: parseText, forClips: true },
  relativeTo: { parse: parseTemplate, lenient: true, forClips: true },
  caption: { parse: parseCaption, content: true, wording: true, replaces: "captionHtml", forClips: true },
  captionHtml: { parse: parseText, content: true, wording: true, forClips: true },
  className: { parse: parseClassName, wording: true, forClips: true },
  imgClass: { parse: parseClassName, lenient: true, forClips: true },
  widths: { parse: parseWidths, figuresOnly: true, unfitForMaps: true, replaces: "width", merge: mergeWidths },
  width: { parse: parseWidth, figuresOnly: true, unfitForMaps: true, replaces: "widths", forClips: true },
  maxHeight: { parse: parseMaxHeight, lenient: true, figuresOnly: true, unfitForMaps: true, forClips: true },
  pixelRatio: { parse: parsePixelRatio, lenient: true, unfitForMaps: true, forClips: true },
  densities: { parse: (value) => (Array.isArray(value) && value.length === 0 ? undefined : parseDensities(value)) },
  maxDensity: { parse: parseMaxDensity, lenient: true },
  denseWidths: {
    parse: (value, name) => (asBoolean(value) === false ? false : parseWidthList(fromJson(value, name))),
    lenient: true,
  },
  sizes: { parse: parseText, unfitForMaps: true },
  formats: { parse: parseFormats, figuresOnly: true },
  photoFormats: { parse: parseFormats, lenient: true },
  singleFallback: SWITCH,
  leanGraphics: SWITCH,
  compactProfile: SWITCH,
  hdr: SWITCH,
  aspect: { parse: parseAspect, unfitForMaps: true },
  focus: { parse: parseFocus },
  // Whoever names a quality for one picture means it for every screen.
  quality: { parse: parseQuality, inLightbox: true, replaces: "denseQuality", merge: mergeQuality },
  denseQuality: { parse: (value): Quality => (asBoolean(value) === false ? {} : parseQuality(value)), lenient: true },
  effort: { parse: (value, name) => parseChoice(value, name, EFFORTS), inLightbox: true },
  priority: { parse: parseBoolean, flag: true, forClips: true },
  placeholder: { parse: parsePlaceholder },
  link: { parse: parseLink, flag: true, unfitForMaps: true },
  lightbox: { ...SWITCH, unfitForMaps: true, replaces: "link" },
  transform: { parse: parseTransform, inLightbox: true },
  preset: { parse: parseText, forClips: true },
  attributes: { parse: parseAttributes, merge: mergeElements, forClips: true },
  autoplay: { ...SWITCH, ...OF_CLIPS },
  poster: { parse: parsePoster, ...OF_CLIPS },
  subtitles: { parse: parseSubtitles, ...OF_CLIPS },
  gifAsVideo: { ...SWITCH, ...OF_CLIPS },
} satisfies Record<string, Traits>;

export type FieldName = keyof typeof FIELDS;
export type Fields = { [Name in FieldName]?: ReturnType<(typeof FIELDS)[Name]["parse"]> };
type Trait = Exclude<keyof Traits, "parse" | "replaces" | "merge">;

export const FIELD_NAMES = Object.keys(FIELDS) as FieldName[];

const TRAITS: Record<FieldName, Traits> = FIELDS;

export function hasTrait(spelling: string, trait: Trait): boolean {
  const name = fieldNamed(spelling);
  return name !== undefined && trait in TRAITS[name];
}

export function fieldsWith<Written extends object>(trait: Trait, fields: Written, has = true): Partial<Written> {
  return Object.fromEntries(Object.entries(fields).filter(([name]) => hasTrait(name, trait) === has)) as Written;
}

export function fieldsWithout<Written extends object>(trait: Trait, fields: Written): Partial<Written> {
  return fieldsWith(trait, fields, false);
}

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
  return isBare && hasTrait(name, "flag") ? true : value;
}

/** Parses fields that an author typed by name, so an unknown one is a mistake. */
export function parseFields(written: Dictionary): Fields {
  const fields: Dictionary = {};
  for (const [spelling, value] of Object.entries(written)) {
    const name = fieldNamed(spelling);
    if (!name) throw unknownName("field", spelling, FIELD_NAMES);
    // An empty alt is a statement: the image is decoration.
    if (isBlank(value) && !(name === "alt" && typeof value === "string")) continue;
    const parsed = FIELDS[name].parse(value, name);
    if (parsed === undefined) continue;
    fields[name] = name === "className" ? parseClassName([fields.className, parsed]) : parsed;
  }
  // Lean's own is a default, which a quality named after the spread overrides as one in a nearer layer would.
  if (fields.quality && holdsLean(written))
    for (const format of Object.keys(fields.quality)) delete (fields.denseQuality as Dictionary)[format];
  return fields;
}

export function mergeFields(under: Fields, over: Fields): Fields {
  const merged: Dictionary = Object.assign({}, under, over);
  for (const [name, value] of Object.entries(over) as [FieldName, unknown][]) {
    const { replaces, merge } = TRAITS[name];
    if (value === undefined || value === false) continue;
    if (replaces && over[replaces] === undefined) merged[replaces] = undefined;
    if (merge && under[name]) merged[name] = merge(under[name] as never, value as never);
  }
  return merged;
}

/** The fields in a request. Its other keys are the site's own: a CMS's `format` describes the upload. */
export function fieldsInRequest(request: Dictionary, mayBeOwn: Trait = "clipsOnly"): Dictionary {
  const isOurs = ([key, value]: [string, unknown]): boolean => {
    try {
      return (
        key !== "format" && Boolean(fieldNamed(key) && (!hasTrait(key, mayBeOwn) || parseFields({ [key]: value })))
      );
    } catch {
      return false;
    }
  };
  const fields = Object.fromEntries(Object.entries(request).filter(isOurs));
  // A row from listImages is known by its keys, which outlast copying and JSON.
  const isListed = typeof request.album === "string" && typeof request.bytes === "number" && isDictionary(request.size);
  return isListed ? { relativeTo: PROJECT_ROOT, ...fields } : fields;
}

/** The same for a row of data, in which `lightbox: "trip"` is still the site's own. */
export function fieldsInRow(row: Dictionary): Dictionary {
  return fieldsInRequest(row, "lenient");
}
