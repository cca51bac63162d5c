import { withoutSecrets } from "./url.js";

/** A page of the manual, with any heading. A test finds each in docs/. */
export type Help = `${string}.md${"" | `#${string}`}`;

/** A message that links to a page of the manual. Warnings take only this type. */
export type Advice = string & { readonly namesPage: true };

export type Warn = (message: Advice) => void;

/** The manual is installed with the package, so a terminal can open this path. */
export function see(message: string, help: Help): Advice {
  return `${message} See node_modules/eleventy-plugin-figure/docs/${help}` as Advice;
}

/** Maps each error code to the page of the manual that explains it. docs/errors.md lists them all. */
const HELP = {
  "missing-src": "reference.md#src",
  "missing-alt": "reference.md#alt",
  "invalid-field": "reference.md#fields",
  "unknown-name": "reference.md",
  "invalid-option": "reference.md#options",
  "unsafe-value": "errors.md",
  "not-found": "templates.md#finding-a-source",
  "ambiguous-source": "content.md#feeds-and-listings",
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

export interface ErrorContext {
  page?: string;
  image?: string;
  /** Overrides the code's usual page of the manual. */
  help?: Help;
}

/** An error as plain data, which can cross between threads. */
export interface Fault extends ErrorContext {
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

  constructor(
    code: ErrorCode,
    problem: string,
    fix: string,
    { page, image, help }: ErrorContext = {},
    list: string[] = [],
  ) {
    const items = list.map((item) => `\n- ${printable(item)}`).join("");
    const text = `${contextPrefix({ page, image })}${printable(problem)}${items}${items ? "\n" : " "}${printable(fix)}`;
    const advice = `${see(text, help ?? HELP[code])} [${code}]` as Advice;
    // A message that suggests the intended file ends with that suggestion, and needs no link.
    super(code === "not-found" && fix.endsWith("?") ? `${text} [${code}]` : advice);
    this.advice = advice;
    // Eleventy prints an error's stack twice, and ours would only bury the message.
    this.stack = `${this.name}: ${advice}`;
    this.code = code;
    this.fault = { code, problem, fix, page, image, help, list };
  }

  /** Inner code knows the cause and outer code the page, so a context that is already set is kept. */
  static from(fault: Fault, errorContext: ErrorContext = {}): FigureError {
    return new FigureError(
      fault.code,
      fault.problem,
      fault.fix,
      {
        page: fault.page ?? errorContext.page,
        image: fault.image ?? errorContext.image,
        help: fault.help ?? errorContext.help,
      },
      fault.list,
    );
  }
}

/** Returns whether the error affects only one figure, so that a site may go on without it. */
export function isTolerable(error: unknown): error is FigureError {
  return error instanceof FigureError && error.code !== "engine-failed" && error.code !== "write-failed";
}

/** Adds the page and the image to one of our errors, for rethrowing. Any other error is returned unchanged. */
export function withContext(error: unknown, errorContext: ErrorContext): unknown {
  const { name, fault } = Object(error) as Partial<FigureError>;
  return name === "FigureError" && fault ? FigureError.from(fault, errorContext) : error;
}

export function contextPrefix({ page, image }: ErrorContext): string {
  return [page, image].map((part) => (part ? `${printable(part)}: ` : "")).join("");
}

export function withContextPrefix(errorContext: ErrorContext, advice: Advice): Advice {
  return (contextPrefix(errorContext) + advice) as Advice;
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

/** Formats a user's value for a message. The contents of lists and objects are left out, as they may be secret. */
export function show(value: unknown): string {
  if (typeof value === "function") return "a function";
  if (value instanceof String || value instanceof URL) return show(`${value}`);
  if (Array.isArray(value)) return "a list";
  if (typeof value === "object" && value !== null) {
    const keys = value instanceof Uint8Array ? [] : Object.keys(value).slice(0, 5);
    return keys.length > 0 ? `an object with ${keys.map(show).join(", ")}` : "an object";
  }
  if (typeof value !== "string") return String(value);
  const text = JSON.stringify(truncateAfterFirstUrl(value));
  return text.length > 120 ? `${text.slice(0, 117)}...` : text;
}

/** Text such as JSON may hold several URLs with secrets, so it is cut after the first. */
function truncateAfterFirstUrl(text: string): string {
  const start = text.search(/([a-z]+:)?\/\//i);
  if (start === -1) return withoutSecrets(text);
  const [url = "", further] = withoutSecrets(text.slice(start)).split(/(?<=\/\/.*)\/\//s);
  return withoutSecrets(text.slice(0, start)) + url + (further === undefined ? "" : "...");
}

export function showBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** Replaces control characters, with which a file name could send commands to the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, "\uFFFD");
}

export function pluralise(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

export function sharpMissing(error: unknown): FigureError {
  const fix = 'Reinstall sharp on this machine: "npm install --include=optional sharp".';
  return new FigureError("engine-failed", `sharp cannot be loaded (${messageOf(error)}).`, fix);
}
