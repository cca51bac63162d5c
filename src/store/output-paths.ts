import type { Place } from "../common/errors.js";
import { FigureError, placePrefix } from "../common/errors.js";
import type { AnySource } from "../common/source.js";
import { see, type Warn } from "../core/help.js";
import { statOf } from "../system/stamp.js";

export interface Claim {
  key: string;
  path: string;
  url: string;
  source: AnySource;
  place: Place;
}

/** Their usual disks take two names that differ only in letter case for one. */
const IGNORES_CASE = process.platform === "win32" || process.platform === "darwin";

/** This build's output names, each of which may stand for one content only. */
export class Claims {
  readonly #warn: Warn;
  /** By path: what goes there. */
  readonly #holders = new Map<string, Pick<Claim, "key" | "source">>();
  /** By path in lower case, for the paths that have capitals. */
  readonly #capitalised = new Map<string, string>();
  /** By a service's URL: the source that it stands for. */
  readonly #served = new Map<string, AnySource>();

  constructor(warn: Warn) {
    this.#warn = warn;
  }

  clear(): void {
    this.#holders.clear();
    this.#capitalised.clear();
    this.#served.clear();
  }

  keys(): Iterable<string> {
    return Array.from(this.#holders.values(), ({ key }) => key);
  }

  /** Reserves the files' names, all or none, and returns those that no page had asked for yet. */
  add<File extends Claim>(files: File[]): File[] {
    const added = new Map<string, File>();
    let warning: string | undefined;
    for (const file of files) {
      const holder = added.get(file.path) ?? this.#holders.get(file.path);
      if (holder?.key === file.key) continue;
      if (holder && !isReplaced(holder.source, file.source))
        throw conflict(`Two different files would both be named ${file.url}.`);
      const twin = holder ? undefined : this.#twinOf(file.path, added);
      if (twin && twin !== file.key && IGNORES_CASE)
        throw conflict(
          `Two different files would be named ${file.url}, but for letter case, which this system ignores.`,
        );
      if (twin)
        warning ??= `${placePrefix(file.place)}${file.url} differs from another output only in letter case, so on Windows, macOS and some hosts they are one file. Rename one of the sources.`;
      added.set(file.path, file);
    }
    if (warning) this.#warn(see(warning, "reference.md#filename"));
    for (const { path, key, source } of added.values()) {
      this.#holders.set(path, { key, source });
      if (path !== path.toLowerCase()) this.#capitalised.set(path.toLowerCase(), key);
    }
    return [...added.values()];
  }

  /** A service's URL stands for one picture. A site's own function may mean it otherwise, as for placeholders. */
  addServed(url: string, source: AnySource, isOwnFunction: boolean, place: Place): void {
    const holder = this.#served.get(url) ?? source;
    this.#served.set(url, holder);
    if (holder.digest === source.digest || (holder.url ?? holder.file) === (source.url ?? source.file)) return;
    const problem = `The service's URL is also that of ${holder.label}, which is another picture.`;
    if (!isOwnFunction) throw new FigureError("cdn-unsupported", problem, "Check cdn.origin, or leave out cdn.");
    this.#warn(
      see(`${placePrefix(place)}${problem} Have the cdn function use all of src.`, "remote.md#image-services"),
    );
  }

  /** The key of a claimed file whose path differs only in letter case. */
  #twinOf(path: string, added: Map<string, Claim>): string | undefined {
    const lower = path.toLowerCase();
    const own = [...added.values()].find(
      (file) => file.path.length === lower.length && file.path.toLowerCase() === lower,
    );
    return own?.key ?? this.#capitalised.get(lower) ?? this.#holders.get(lower)?.key;
  }
}

/** A script may outlive a source, which has then given up its names. */
function isReplaced(earlier: AnySource, now: AnySource): boolean {
  const isSamePlace = (earlier.url ?? earlier.file) === (now.url ?? now.file);
  return earlier.digest !== now.digest && (isSamePlace || !statOf(earlier.file));
}

function conflict(problem: string): FigureError {
  return new FigureError("name-conflict", problem, "Put [hash] in the filename option.");
}
