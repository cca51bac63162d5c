import { type Advice, type Help, see } from "../core/help.js";

/** Every code, and the page that helps. docs/errors.md lists them all. */
const HELP = {
  "missing-src": "reference.md#src",
  "missing-alt": "reference.md#alt",
  "invalid-field": "reference.md#fields",
  "unknown-name": "reference.md",
  "invalid-option": "reference.md#options",
  "unsafe-value": "errors.md",
  "not-found": "ways-in.md#finding-a-source",
  "outside-roots": "reference.md#roots",
  "not-an-image": "images.md",
  "damaged-image": "images.md#flawed-files",
  "unsupported-format": "images.md",
  "over-limit": "reference.md#limits",
  "name-conflict": "reference.md#filename",
  "remote-failed": "remote.md",
  "remote-not-allowed": "remote.md",
  "transform-failed": "javascript.md#transform",
  "cdn-unsupported": "remote.md#image-services",
  "async-caption": "errors.md",
  "invalid-css": "content.md#css",
  "invalid-measurements": "formats.md#the-measurements",
  "encode-failed": "errors.md",
  "write-failed": "errors.md",
  "engine-failed": "errors.md",
  "ffmpeg-missing": "clips.md#ffmpeg",
  "old-eleventy": "migration.md",
} as const;

export type ErrorCode = keyof typeof HELP;
export const ERROR_CODES = Object.keys(HELP) as ErrorCode[];

export interface Place {
  page?: string;
  image?: string;
  /** Where the manual says more here than on the code's own page. */
  help?: Help;
}

/** An error as plain data, which can cross between threads. */
export interface Fault extends Place {
  code: ErrorCode;
  problem: string;
  fix: string;
  list?: string[];
}

export class FigureError extends Error {
  override readonly name = "FigureError";
  /** The message as it is printed. */
  readonly advice: Advice;
  readonly code: ErrorCode;
  readonly fault: Fault;

  constructor(code: ErrorCode, problem: string, fix: string, { page, image, help }: Place = {}, list: string[] = []) {
    const items = list.map((item) => `\n- ${printable(item)}`).join("");
    const text = `${placePrefix({ page, image })}${printable(problem)}${items}${items ? "\n" : " "}${printable(fix)}`;
    const advice = `${see(text, help ?? HELP[code])} [${code}]` as Advice;
    // Where the file that was meant is known, that is the last word.
    super(code === "not-found" && fix.endsWith("?") ? `${text} [${code}]` : advice);
    this.advice = advice;
    // Eleventy prints an error's stack twice, and ours would only bury the message.
    this.stack = `${this.name}: ${advice}`;
    this.code = code;
    this.fault = { code, problem, fix, page, image, help, list };
  }

  /** Inner code knows the cause and outer code the place, so a place that is already set is kept. */
  static from(fault: Fault, place: Place = {}): FigureError {
    return new FigureError(
      fault.code,
      fault.problem,
      fault.fix,
      {
        page: fault.page ?? place.page,
        image: fault.image ?? place.image,
        help: fault.help ?? place.help,
      },
      fault.list,
    );
  }
}

/** Whether the fault lies in one figure, so that a site may choose to go on without it. */
export function isTolerable(error: unknown): error is FigureError {
  return error instanceof FigureError && error.code !== "engine-failed" && error.code !== "write-failed";
}

/** Adds a place to one of our errors, from whichever bundle, for rethrowing. Any other error passes through as it is. */
export function withPlace(error: unknown, place: Place): unknown {
  const { name, fault } = Object(error) as Partial<FigureError>;
  return name === "FigureError" && fault ? FigureError.from(fault, place) : error;
}

export function placePrefix({ page, image }: Place): string {
  return [page, image].map((part) => (part ? `${printable(part)}: ` : "")).join("");
}

export function placed(place: Place, advice: Advice): Advice {
  return (placePrefix(place) + advice) as Advice;
}

export function faultOf(error: unknown, code: ErrorCode, fix: string): Fault {
  return error instanceof FigureError ? error.fault : { code, problem: sentence(messageOf(error)), fix };
}

export function messageOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).trim().split("\n")[0] ?? "";
}

export function sentence(text: string): string {
  return /[.!?]$/.test(text) ? text : `${text}.`;
}

/** A user's value as it appears in a message. */
export function show(value: unknown): string {
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" && typeof value !== "string") return String(value);
  try {
    const text = JSON.stringify(value);
    return text.length > 120 ? `${text.slice(0, 117)}...` : text;
  } catch {
    return "an object";
  }
}

export function showBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** Control characters in a file name would otherwise drive the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, "\uFFFD");
}

export function counted(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}
