import { FigureError, show } from "../common/errors.js";

export type Dictionary = Record<string, unknown>;

export function invalid(value: unknown, what: string, fix: string): FigureError {
  return new FigureError("invalid-field", `${show(value)} is not ${what}.`, fix);
}

export function isDictionary(value: unknown): value is Dictionary {
  return Object.prototype.toString.call(value) === "[object Object]" && !(value instanceof String);
}

/** CMSs and spreadsheets write an unset field as `null` or `""`. */
export function isBlank(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === "string" && value.trim() === "");
}

export function parseText(value: unknown, name: string): string {
  if (typeof value === "string" || typeof value === "number" || value instanceof String) return String(value).trim();
  // YAML reads an unquoted 2024-05-01 as a date.
  if (value instanceof Date) return value.toISOString().replace("T00:00:00.000Z", "");
  throw invalid(value, `text, which ${name} must be`, "Put it in quotes, or pass one property of the object.");
}

export function asBoolean(value: unknown): boolean | undefined {
  const word = typeof value === "object" ? "" : String(value).trim().toLowerCase();
  if (word === "true" || word === "1") return true;
  return word === "false" || word === "0" ? false : undefined;
}

export function parseBoolean(value: unknown, name: string): boolean {
  const parsed = asBoolean(value);
  if (parsed === undefined) throw invalid(value, `a value for ${name}`, "Use true or false.");
  return parsed;
}

export function parseChoice<T extends string>(value: unknown, name: string, choices: readonly T[]): T {
  const choice = choices.find((candidate) => candidate === String(value).trim().toLowerCase());
  if (!choice) throw invalid(value, `a value for ${name}`, `Use one of: ${choices.join(", ")}.`);
  return choice;
}

/** A list, or one string of items with commas or spaces between them. */
export function listOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value.flatMap(listOf);
  return typeof value === "string" ? value.split(/[\s,]+/).filter(Boolean) : [value];
}

/** An HTML attribute or a query can only hold a list or a map as JSON text. */
export function fromJson(value: unknown, name: string): unknown {
  if (typeof value !== "string" || !/^\s*[[{]/.test(value)) return value;
  try {
    return JSON.parse(value);
  } catch {
    throw invalid(value, `valid JSON for ${name}`, `Put keys in double quotes, or in WebC write :${name}="...".`);
  }
}

export function ascending(numbers: Iterable<number>): number[] {
  return [...new Set(numbers)].sort((a, b) => a - b);
}
