import type { ErrorContext } from "../common/errors.js";
import { contextPrefix, FigureError, see, type Warn } from "../common/errors.js";
import type { AnySource } from "../common/source.js";
import { statOf } from "../system/stamp.js";

export interface OutputFile {
  key: string;
  path: string;
  url: string;
  source: AnySource;
  errorContext: ErrorContext;
}

/** The usual file systems of Windows and macOS ignore letter case. */
const IGNORES_CASE = process.platform === "win32" || process.platform === "darwin";

/** Tracks this build's output paths, so that no path gets two different contents. */
export class OutputPaths {
  readonly #warn: Warn;
  readonly #filesByPath = new Map<string, Pick<OutputFile, "key" | "source">>();
  /** Keyed by path in lower case, for the paths that have capitals. */
  readonly #capitalised = new Map<string, string>();
  /** Keyed by a service's URL: the source that it stands for. */
  readonly #served = new Map<string, AnySource>();

  constructor(warn: Warn) {
    this.#warn = warn;
  }

  clear(): void {
    this.#filesByPath.clear();
    this.#capitalised.clear();
    this.#served.clear();
  }

  keys(): Iterable<string> {
    return Array.from(this.#filesByPath.values(), ({ key }) => key);
  }

  /** Reserves the files' names, all or none, and returns those that no page had asked for yet. */
  add<File extends OutputFile>(files: File[]): File[] {
    const added = new Map<string, File>();
    let warning: string | undefined;
    for (const file of files) {
      const holder = added.get(file.path) ?? this.#filesByPath.get(file.path);
      if (holder?.key === file.key) continue;
      if (holder && !isReplaced(holder.source, file.source))
        throw conflict(`Two different files would both be named ${file.url}.`);
      const conflicting = holder ? undefined : this.#caseConflictOf(file.path, added);
      if (conflicting && conflicting !== file.key && IGNORES_CASE)
        throw conflict(
          `Two different files would be named ${file.url}, but for letter case, which this system ignores.`,
        );
      if (conflicting)
        warning ??= `${contextPrefix(file.errorContext)}${file.url} differs from another output only in letter case, so on Windows, macOS and some hosts they are one file. Rename one of the sources.`;
      added.set(file.path, file);
    }
    if (warning) this.#warn(see(warning, "reference.md#filename"));
    for (const { path, key, source } of added.values()) {
      this.#filesByPath.set(path, { key, source });
      if (path !== path.toLowerCase()) this.#capitalised.set(path.toLowerCase(), key);
    }
    return [...added.values()];
  }

  /** Checks that a CDN URL is used for only one source. A site's own function may repeat a URL, as for placeholders. */
  addServed(url: string, source: AnySource, isOwnFunction: boolean, errorContext: ErrorContext): void {
    const holder = this.#served.get(url) ?? source;
    this.#served.set(url, holder);
    if (holder.digest === source.digest || (holder.url ?? holder.file) === (source.url ?? source.file)) return;
    const problem = `The service's URL is also that of ${holder.label}, which is another picture.`;
    if (!isOwnFunction) throw new FigureError("cdn-unsupported", problem, "Check cdn.origin, or leave out cdn.");
    this.#warn(
      see(`${contextPrefix(errorContext)}${problem} Have the cdn function use all of src.`, "remote.md#image-services"),
    );
  }

  /** The key of a claimed file whose path differs only in letter case. */
  #caseConflictOf(path: string, added: Map<string, OutputFile>): string | undefined {
    const lower = path.toLowerCase();
    const own = [...added.values()].find(
      (file) => file.path.length === lower.length && file.path.toLowerCase() === lower,
    );
    return own?.key ?? this.#capitalised.get(lower) ?? this.#filesByPath.get(lower)?.key;
  }
}

/** A script may keep running after a source is replaced, and the old source's names are then free. */
function isReplaced(earlier: AnySource, now: AnySource): boolean {
  const isSamePlace = (earlier.url ?? earlier.file) === (now.url ?? now.file);
  return earlier.digest !== now.digest && (isSamePlace || !statOf(earlier.file));
}

function conflict(problem: string): FigureError {
  return new FigureError("name-conflict", problem, "Put [hash] in the filename option.");
}
