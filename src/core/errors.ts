/** Every code has a section in docs/errors.md. */
export const ERROR_CODES = [
  "missing-src",
  "missing-alt",
  "invalid-field",
  "unknown-name",
  "invalid-option",
  "unsafe-value",
  "not-found",
  "outside-roots",
  "not-an-image",
  "damaged-image",
  "unsupported-format",
  "over-limit",
  "name-conflict",
  "remote-failed",
  "remote-not-allowed",
  "transform-failed",
  "cdn-unsupported",
  "async-caption",
  "invalid-css",
  "invalid-measurements",
  "encode-failed",
  "write-failed",
  "engine-failed",
  "ffmpeg-missing",
  "old-eleventy",
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

export interface Place {
  page?: string;
  image?: string;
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
  readonly code: ErrorCode;
  readonly fault: Fault;

  constructor(code: ErrorCode, problem: string, fix: string, { page, image }: Place = {}, list: string[] = []) {
    const items = list.map((item) => `\n- ${printable(item)}`).join("");
    super(
      `${placePrefix({ page, image })}${printable(problem)}${items}${items ? "\n" : " "}${printable(fix)} [${code}]`,
    );
    // Eleventy prints an error's stack twice, and ours would only bury the message.
    this.stack = `${this.name}: ${this.message}`;
    this.code = code;
    this.fault = { code, problem, fix, page, image, list };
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
