import type { Stats } from "node:fs";
import { digest } from "../common/digest.js";
import type { ImageInfo } from "../common/source.js";
import { stampOf, statOf } from "../system/stamp.js";
import type { Cache } from "./cache.js";

export interface KnownSource {
  stamp: string;
  digest: string;
  /** Cache format 1 stores the image info under this name. */
  facts?: ImageInfo;
}

/** The paths that an output uses, for as long as it has this digest. */
export interface Uses {
  digest: string;
  paths: string[];
}

/** The names are those of cache format 1, in which `leftovers` holds further `outputs`. */
interface StoredManifest {
  sources: [string, KnownSource][];
  outputs: [string, string][];
  urls: [string, true][];
  leftovers?: [string, string][];
  concealed?: [string, Uses][];
  offered?: [string, string[] | true][];
}

/** A map that knows whether it has changed, and which of its keys this build has used. */
class Section<Value> {
  changed = false;
  readonly #entries: Map<string, Value>;
  readonly #used = new Set<string>();

  constructor(entries: [string, Value][] = []) {
    this.#entries = new Map(entries);
  }

  /** Asking for a key counts as using it. */
  get(key: string): Value | undefined {
    this.#used.add(key);
    return this.#entries.get(key);
  }

  has(key: string): boolean {
    return this.#entries.has(key);
  }

  set(key: string, value: Value): void {
    if (this.get(key) === value) return;
    this.changed = true;
    this.#entries.set(key, value);
  }

  entries(): [string, Value][] {
    return [...this.#entries];
  }

  delete(key: string): void {
    if (this.#entries.delete(key)) this.changed = true;
  }

  /** Deletes the keys that have not been used since the last call, and that pass the test. */
  dropUnused(test: (key: string) => boolean): void {
    for (const key of this.#entries.keys()) if (!this.#used.has(key) && test(key)) this.delete(key);
    this.#used.clear();
  }
}

/**
 * Records what builds into one output folder have read and written. With it, a warm build needs only one `stat` for
 * each file. Without it, sources are read again, files are copied from the cache, and `clean` forgets older files.
 */
export class Manifest {
  readonly key: string;
  /** Keyed by path. */
  readonly sources: Section<KnownSource>;
  readonly urls: Section<true>;
  /** Keyed by path, every file that was written and is still there: its cache key, a space, and its stamp. */
  readonly outputs: Section<string>;
  /** The files that each output uses, by the output's path. It is kept where the text hides them or was slow to search. */
  readonly uses: Section<Uses>;
  /** Keyed by a source's digest: the kinds of build that have put it in the deployed index. */
  readonly indexed: Section<string[] | true>;
  readonly #cache: Cache;

  /** `owner` tells apart the sites and tools that share one cache. */
  constructor(cache: Cache, owner: string) {
    this.#cache = cache;
    this.key = digest(`ledger 1 ${owner}`);
    const stored = cache.readJson<StoredManifest>(this.key, "ledger");
    this.sources = new Section(stored?.sources);
    this.urls = new Section(stored?.urls);
    this.outputs = new Section([...(stored?.leftovers ?? []), ...(stored?.outputs ?? [])]);
    this.uses = new Section(stored?.concealed);
    this.indexed = new Section(stored?.offered);
  }

  addUses(output: string, outputDigest: string, paths: string[]): void {
    const known = this.uses.get(output);
    const earlier = known?.digest === outputDigest ? known.paths : [];
    const all = [...new Set([...earlier, ...paths])];
    if (all.length > earlier.length) this.uses.set(output, { digest: outputDigest, paths: all });
  }

  /** Call after a build that rendered every page. */
  dropUnused(): void {
    for (const section of [this.sources, this.urls]) section.dropUnused(() => true);
    for (const section of [this.outputs, this.uses]) section.dropUnused((path) => !statOf(path));
  }

  /** Drops entries whose files are gone. A script uses this, as it never knows that it has asked for everything. */
  dropMissing(): void {
    for (const section of [this.sources, this.outputs]) section.dropUnused((path) => !statOf(path));
    this.save();
  }

  save(): void {
    const sections = {
      sources: this.sources,
      outputs: this.outputs,
      urls: this.urls,
      concealed: this.uses,
      offered: this.indexed,
    };
    if (!Object.values(sections).some(({ changed }) => changed)) return;
    const stored = Object.entries(sections).map(([name, section]) => [name, section.entries()]);
    this.#cache.writeJson(this.key, "ledger", Object.fromEntries(stored));
    for (const section of Object.values(sections)) section.changed = false;
  }
}

export function outputRecord(key: string, stamp: string): string {
  return `${key} ${stamp}`;
}

export function keyInRecord(record: string): string {
  return record.slice(0, record.indexOf(" "));
}

/** Returns whether an output's record says that it holds this key, and the file has not changed since it was written. */
export function matchesRecord(record: string | undefined, key: string, stats: Stats): boolean {
  return record === outputRecord(key, stampOf(stats));
}
