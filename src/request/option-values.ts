import { FigureError, show } from "../common/errors.js";
import { rejectUnknownKeys } from "../common/suggest.js";
import { asBoolean, type Dictionary, isDictionary } from "./values.js";

export function invalidOption(name: string, value: unknown, fix: string): FigureError {
  return new FigureError("invalid-option", `The option ${name} cannot be ${show(value)}.`, fix);
}

export function flag(value: unknown, name: string): boolean {
  const parsed = asBoolean(value);
  if (parsed === undefined) throw invalidOption(name, value, "Use true or false.");
  return parsed;
}

export function text(value: unknown, name: string): string {
  if (typeof value !== "string" || value.trim() === "") throw invalidOption(name, value, "Use a string.");
  return value.trim();
}

export function texts(value: unknown, name: string): string[] {
  return [value].flat().map((item) => text(item, name));
}

export function count(value: unknown, name: string): number {
  const number = typeof value === "string" || typeof value === "number" ? Number(value) : Number.NaN;
  if (!(number >= 1)) throw invalidOption(name, value, "Use a number of 1 or more.");
  return Math.floor(number);
}

const MILLISECONDS = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5, y: 31536e6 };

export function duration(value: unknown, name: string): number {
  if (typeof value === "number" && value >= 0) return value;
  const [, amount, unit = "ms"] = /^(\d*\.?\d+)\s*(ms|[smhdwy])?$/.exec(String(value).trim()) ?? [];
  if (!amount) throw invalidOption(name, value, 'Use milliseconds, or text such as "30s", "12h" or "1d".');
  return Number(amount) * MILLISECONDS[unit as keyof typeof MILLISECONDS];
}

export function callback<T>(value: unknown, name: string): T {
  if (typeof value !== "function") throw invalidOption(name, value, "Use a function.");
  return value as T;
}

export function dictionary(value: unknown, name: string): Dictionary {
  if (!isDictionary(value)) throw invalidOption(name, value, "Use an object.");
  return value;
}

/** An option's parser, and its default if it has one. */
type OptionRow = readonly [parse: (value: unknown, name: string) => unknown, fallback?: unknown];

export type Parsed<Rows extends Record<string, OptionRow>> = {
  -readonly [Key in keyof Rows as Rows[Key]["length"] extends 2 ? Key : never]: ReturnType<Rows[Key][0]>;
} & { -readonly [Key in keyof Rows as Rows[Key]["length"] extends 2 ? never : Key]?: ReturnType<Rows[Key][0]> };

/** Makes the parser of an object of options. Defaults are written as an author would write them. */
export function group<const Rows extends Record<string, OptionRow>>(
  rows: Rows,
): (value: unknown, name: string) => Parsed<Rows> {
  return (value, name) => {
    const written = dictionary(value, name);
    rejectUnknownKeys(`${name} option`.trim(), written, Object.keys(rows));
    const parsed: Dictionary = {};
    for (const [key, [parse, fallback]] of Object.entries(rows)) {
      const chosen = written[key] ?? fallback;
      if (chosen !== undefined) parsed[key] = parse(chosen, name ? `${name}.${key}` : key);
    }
    return parsed as Parsed<Rows>;
  };
}

/** Selectors that the site's own switch matches on an ancestor. */
export interface Theme {
  dark?: string;
  light?: string;
}

/** The selector is checked, because a typo in a style sheet would silently match nothing. */
function selector(value: unknown, name: string): string {
  const written = text(value, name).trim();
  const count = (character: string): number => written.split(character).length - 1;
  const isBalanced =
    count("(") === count(")") && count("[") === count("]") && count('"') % 2 === 0 && count("'") % 2 === 0;
  const isBareWord = /^(?!html$|body$)[\w-]+(=.*)?$/i.test(written);
  if (isBalanced && !isBareWord && !/[{};<@]|\/\*|\\$/.test(written)) return written;
  throw invalidOption(name, value, `Use a selector, such as ".dark" or '[data-theme="dark"]'.`);
}

export function parseTheme(value: unknown, name: string): Theme | undefined {
  if (value === false) return undefined;
  const theme = group({ dark: [selector], light: [selector] })(value, name);
  if (theme.dark || theme.light) return theme;
  throw invalidOption(name, value, 'Name the selector of your switch: { dark: ".dark" }.');
}

export interface Deployed {
  /** Ends with a slash. It may hold a password, so it is never printed. */
  url: string;
  /** The index is written, and nothing is fetched. */
  isOff?: true;
}

export function parseDeployed(value: unknown, name: string): Deployed | undefined {
  // A host's variable for the site's address is empty on a laptop.
  if (value === false || value === "") return undefined;
  const url = typeof value === "string" || value instanceof URL ? URL.parse(`${value}`) : null;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw invalidOption(name, value, `Use the live site's full address, such as "https://example.com/".`);
  }
  if (!url.pathname.endsWith("/")) url.pathname += "/";
  return { url: new URL("./", url).href };
}

/** `variable` is FIGURE_DEPLOYED. */
export function overriddenBy(variable: string | undefined, option: Deployed | undefined): Deployed | undefined {
  const written = variable?.trim();
  if (!written) return option;
  return written.toLowerCase() === "off"
    ? option && { ...option, isOff: true }
    : parseDeployed(written, "FIGURE_DEPLOYED");
}
