import { EFFORTS } from "../common/recipe.js";
import type { Size } from "../common/source.js";
import { unknownName } from "../common/suggest.js";
import { mergeElements, parseAttributes, parseClassName, parseLink } from "./attributes.js";
import { parsePoster, parseSubtitles } from "./clip-values.js";
import { AUTO_DENSE_QUALITY, mergeQuality, parseDenseQuality, parseFormats, parseQuality } from "./formats.js";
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
import { mergeWidths, parseWidths } from "./widths.js";

/** `image` is a sharp instance, whose type this layer may not import. */
export type Transform = (image: never, size: Size) => unknown;

const PLACEHOLDERS = ["none", "color", "blur"] as const;

function parsePlaceholder(value: unknown, name: string): (typeof PLACEHOLDERS)[number] {
  if (asBoolean(value) === false) return "none";
  return parseChoice(String(value).replace(/colour/i, "color"), name, PLACEHOLDERS);
}

function parseTransform(value: unknown): Transform | false {
  if (typeof value === "function") return value as Transform;
  if (asBoolean(value) === false) return false;
  throw invalid(value, "a function, which transform must be", "Define it in a preset, and name that preset here.");
}

/** WordPress gives `false` for an image that is not set. */
function parseSource(value: unknown, name: string): string | Uint8Array | undefined {
  if (value === false) return undefined;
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

/** `false` undoes one that a preset gives. */
function parseSlot(value: unknown): string {
  if (typeof value === "string" || value === false) return value ? value.trim() : "";
  throw invalid(value, "the name of a slot", 'Try slot="before".');
}

/** As a value of `relativeTo`, this makes a path that starts with a slash resolve from the project root first. */
export const PROJECT_ROOT = "/";

/** A collection item and a `page` both have `inputPath`. */
function parseTemplate(value: unknown, name: string): string {
  const { inputPath, page } = Object(value) as { inputPath?: unknown; page?: { inputPath?: unknown } };
  const path = typeof value === "string" ? value : (inputPath ?? page?.inputPath);
  if (typeof path === "string") return path.trim();
  throw invalid(value, `a template, which ${name} must be`, "Pass a collection item, a page or a template's path.");
}

/** The properties of a field that parsing and merging need. */
interface Traits {
  parse(value: unknown, name: string): unknown;
  /** It describes one image, so it cannot be a site's default. */
  content?: true;
  /** It is kept when the figure fails. */
  wording?: true;
  /** In HTML and WebC, it means `true` when written with no value. */
  flag?: true;
  /** Data items and URLs may use this key for their own purposes, so an invalid value there is ignored. */
  lenient?: true;
  /** As a site's default it applies to figures, but not to a single URL. */
  figuresOnly?: true;
  /** It would move an image map's areas, or take its clicks. */
  unfitForMaps?: true;
  /** It also applies to the picture that a lightbox opens. */
  inLightbox?: true;
  /** It applies to clips too. */
  forClips?: true;
  /** It applies only to clips, so in a script's request or a URL the key may be the site's own. */
  clipsOnly?: true;
  /** Another field for the same setting, which this one unsets in weaker layers. */
  replaces?: "width" | "widths" | "captionHtml" | "denseQuality" | "link";
  /** Combines the value with a weaker layer's. Without this, the value replaces it. */
  merge?(under: never, over: never): unknown;
}

const SWITCH = { parse: parseBoolean, flag: true, lenient: true } as const;
const OF_CLIPS = { lenient: true, forClips: true, clipsOnly: true } as const;

/** Every field of a request. The options and the adapters derive from it, and types.ts is checked against it. */
const FIELDS = {
  src: { parse: parseSource, content: true, forClips: true },
  darkSrc: { parse: parsePath, lenient: true, figuresOnly: true },
  optional: { ...SWITCH, forClips: true },
  fallbackSrc: { parse: parsePath, lenient: true, forClips: true },
  alt: { parse: parseText, content: true, wording: true, forClips: true },
  imgDir: { parse: parseText, forClips: true },
  relativeTo: { parse: parseTemplate, lenient: true, forClips: true },
  caption: { parse: parseCaption, content: true, wording: true, replaces: "captionHtml", forClips: true },
  captionHtml: { parse: parseText, content: true, wording: true, forClips: true },
  className: { parse: parseClassName, wording: true, forClips: true },
  imgClass: { parse: parseClassName, lenient: true, forClips: true },
  slot: { parse: parseSlot, lenient: true, wording: true, forClips: true },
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
  // An explicit quality applies to every screen, so it unsets `denseQuality`.
  quality: { parse: parseQuality, inLightbox: true, replaces: "denseQuality", merge: mergeQuality },
  denseQuality: { parse: parseDenseQuality, lenient: true },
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
  if (fields.denseQuality === AUTO_DENSE_QUALITY) {
    const unnamed = Object.entries(AUTO_DENSE_QUALITY).filter(([format]) => !(format in Object(fields.quality)));
    fields.denseQuality = Object.fromEntries(unnamed);
  }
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

/** Picks the fields from a request. Its other keys are the site's own: a CMS's `format` describes the upload. */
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
  // An item from listImages is known by its keys, which outlast copying and JSON.
  const isListed = typeof request.album === "string" && typeof request.bytes === "number" && isDictionary(request.size);
  return isListed ? { relativeTo: PROJECT_ROOT, ...fields } : fields;
}

/** Picks the fields from a data item, in which a key such as `lightbox: "trip"` may be the site's own. */
export function fieldsInDataItem(item: Dictionary): Dictionary {
  return fieldsInRequest(item, "lenient");
}
