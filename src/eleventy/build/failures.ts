import { FigureError } from "../../common/errors.js";
import type { Terminal } from "../../render/terminal.js";

/** Eleventy stops at a template's first error. So a build's bad images are gathered here, and it fails on them all at once. */
export class Failures {
  readonly #terminal: Terminal;
  /** Keyed by image and cause, as an image in a layout may fail on every page. */
  readonly #gathered = new Map<string, FigureError>();
  #thrown?: FigureError;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  get isFailing(): boolean {
    return this.#gathered.size > 0;
  }

  begin(): void {
    this.#gathered.clear();
    this.#thrown = undefined;
    process.off("exit", this.#print);
  }

  defer(error: FigureError): boolean {
    // Eleventy tries computed data on stand-in values with no page, and drops that pass's errors.
    if (!error.fault.page) return false;
    this.add(error);
    return true;
  }

  add(error: FigureError): void {
    const { image, page, problem } = error.fault;
    const key = `${image ?? page} ${problem}`;
    if (this.#gathered.has(key)) return;
    // Another error may stop the build first, so the gathered ones are also printed at exit.
    if (!this.isFailing) process.on("exit", this.#print);
    this.#gathered.set(key, error);
    if (this.#thrown) this.#terminal.error(error.advice);
  }

  throwIfAny(): void {
    const [first, ...others] = this.#gathered.values();
    if (!first) return;
    process.off("exit", this.#print);
    this.#thrown ??= others.length === 0 ? first : together([first, ...others]);
    throw this.#thrown;
  }

  readonly #print = (): void => {
    for (const { advice } of this.#gathered.values()) this.#terminal.error(advice);
  };
}

function together(failures: FigureError[]): FigureError {
  const list = failures.map(({ message }) => message);
  const code = failures.some((failure) => failure.code === "engine-failed") ? "engine-failed" : "encode-failed";
  return new FigureError(code, `${failures.length} images failed:`, "Fix each one, and build again.", {}, list);
}
