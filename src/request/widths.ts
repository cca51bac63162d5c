import { FigureError } from "../common/errors.js";
import { unknownName } from "../common/suggest.js";
import { type Focus, parseAspect, parseDensities, parseFocus, parseWidth, parseWidthList } from "./geometry.js";
import { type Dictionary, fromJson, invalid, isBlank, isDictionary, parseText } from "./values.js";

/** One art direction: which picture to show where `media` matches. */
export interface Entry {
  media?: string;
  src?: string;
  width?: number;
  widths?: number[];
  sizes?: string;
  aspect?: number | false;
  focus?: Focus;
  densities?: number[];
}

export interface Widths {
  list?: number[];
  /** An entry with no width of its own uses `list`, where a weaker layer gave one. */
  entries?: Entry[];
}

const ENTRY_FIELDS: { [Name in keyof Entry]-?: (value: unknown, name: string) => Entry[Name] } = {
  media: parseText,
  src: parseText,
  width: parseWidth,
  widths: parseWidthList,
  sizes: parseText,
  aspect: parseAspect,
  focus: parseFocus,
  densities: parseDensities,
};

/** Keys that a CMS adds to the rows of a list. */
const BOOKKEEPING = /^(_.*|id|key|name|label|title|height)$/;

export function parseWidths(written: unknown): Widths | undefined {
  const value = fromJson(written, "widths");
  if (isDictionary(value) && ("width" in value || "media" in value)) return { entries: [parseEntry(value)] };
  const items = isDictionary(value) ? Object.values(value).filter((item) => !isBlank(item)) : [value].flat();
  if (items.length === 0) return undefined;
  if (!items.some(isDictionary)) return { list: parseWidthList(items) };

  const entries = items.filter((item) => !isBlank(item)).map(parseEntry);
  if (entries.filter((entry) => entry.media === undefined).length > 1) {
    const fix = 'Give all but one a media query, or list plain numbers: widths="400, 800".';
    throw new FigureError("invalid-field", "More than one entry of the width data has no media.", fix);
  }
  return { entries };
}

export function mergeWidths(under: Widths, over: Widths): Widths {
  return over.entries ? { ...under, ...over } : over;
}

function parseEntry(value: unknown): Entry {
  if (!isDictionary(value)) {
    throw invalid(value, "an entry of width data", 'Write { "media": "(max-width: 599px)", "width": 600 }.');
  }
  const entry: Dictionary = {};
  for (const [name, field] of Object.entries(value)) {
    if (Object.hasOwn(ENTRY_FIELDS, name)) {
      if (!isBlank(field)) entry[name] = ENTRY_FIELDS[name as keyof Entry](field, name);
    } else if (!BOOKKEEPING.test(name)) {
      throw unknownName("width data key", name, Object.keys(ENTRY_FIELDS));
    }
  }
  return entry;
}
