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
type Row = readonly [parse: (value: unknown, name: string) => unknown, fallback?: unknown];

export type Parsed<Rows extends Record<string, Row>> = {
  -readonly [Key in keyof Rows as Rows[Key]["length"] extends 2 ? Key : never]: ReturnType<Rows[Key][0]>;
} & { -readonly [Key in keyof Rows as Rows[Key]["length"] extends 2 ? never : Key]?: ReturnType<Rows[Key][0]> };

/** Makes the parser of an object of options. Defaults are written as an author would write them. */
export function group<const Rows extends Record<string, Row>>(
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
