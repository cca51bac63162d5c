import { FigureError } from "../common/errors.js";
import { unknownName } from "../common/suggest.js";
import { type Focus, parseAspect, parseDensities, parseFocus, parseWidth, parseWidthList } from "./geometry.js";
import { type Dictionary, fromJson, invalid, isBlank, isDictionary, parseText } from "./values.js";

/** One art direction: which picture to show where `media` matches. */
export interface WidthDataEntry {
  media?: string;
  src?: string;
  width?: number;
  widths?: number[];
  sizes?: string;
  aspect?: number | false;
  focus?: Focus;
  densities?: number[];
}

/** A width-data entry with the request's own fields filled in. A request with no width data has just one. */
export interface ArtDirection extends WidthDataEntry {
  src: string;
  focus: Focus;
  maxDensity?: number;
  /** On a derived art direction, this is the one that the author wrote and sized. */
  original?: ArtDirection;
}

export interface Widths {
  list?: number[];
  /** An entry with no width of its own uses `list`, where a weaker layer gave one. */
  entries?: WidthDataEntry[];
}

const ENTRY_FIELDS: { [Name in keyof WidthDataEntry]-?: (value: unknown, name: string) => WidthDataEntry[Name] } = {
  media: parseText,
  src: parseText,
  width: parseWidth,
  widths: parseWidthList,
  sizes: parseText,
  aspect: parseAspect,
  focus: parseFocus,
  densities: parseDensities,
};

/** Keys that a CMS adds to the items of a list. */
const BOOKKEEPING = /^(_.*|id|key|name|label|title|height)$/;

export function parseWidths(written: unknown): Widths | undefined {
  const value = fromJson(written, "widths");
  const isMap = isDictionary(value) && !Object.keys(value).some((key) => Object.hasOwn(ENTRY_FIELDS, key));
  const items = isMap ? Object.values(value).filter((item) => !isBlank(item)) : [value].flat();
  if (!items.some(isDictionary)) {
    const list = parseWidthList(items);
    return list.length > 0 ? { list } : undefined;
  }

  const parsed = items.filter((item) => !isBlank(item)).map(parseEntry);
  // A CMS saves an entry that nobody filled in.
  const entries = parsed.filter((entry) => Object.keys(entry).length > 0);
  if (entries.length === 0) return undefined;
  // An author writes `{}` to give every other screen the figure's own fields.
  const hasBareEntry = items.some((item) => isDictionary(item) && Object.keys(item).length === 0);
  if (hasBareEntry && entries.every(({ media }) => media !== undefined)) entries.push({});
  if (entries.filter((entry) => entry.media === undefined).length > 1) {
    const fix = 'Give all but one a media query, or list plain numbers: widths="400, 800".';
    throw new FigureError("invalid-field", "More than one entry of the width data has no media.", fix);
  }
  return { entries };
}

export function mergeWidths(under: Widths, over: Widths): Widths {
  return over.entries ? { ...under, ...over } : over;
}

function parseEntry(value: unknown): WidthDataEntry {
  if (!isDictionary(value)) {
    throw invalid(value, "an entry of width data", 'Write { "media": "(max-width: 599px)", "width": 600 }.');
  }
  const entry: Dictionary = {};
  for (const [name, field] of Object.entries(value)) {
    if (isEmpty(field) || BOOKKEEPING.test(name)) continue;
    if (!Object.hasOwn(ENTRY_FIELDS, name)) throw unknownName("width data key", name, Object.keys(ENTRY_FIELDS));
    entry[name] = ENTRY_FIELDS[name as keyof WidthDataEntry](field, name);
  }
  return entry;
}

/** A CMS saves an empty list as `[]`, and an empty point as `{ "x": null, "y": null }`. */
function isEmpty(value: unknown): boolean {
  if (Array.isArray(value)) return value.every((item) => item !== null && isBlank(item));
  return isDictionary(value) ? Object.values(value).every(isBlank) : isBlank(value);
}
