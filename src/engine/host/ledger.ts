import { readFileSync } from "node:fs";
import { digest } from "../../common/digest.js";
import type { Facts } from "../../common/source.js";
import type { Store } from "../../store/cache.js";
import { statOf } from "../../system/stamp.js";
import { removeIfPossible } from "../../system/write.js";
import { answerKey, INSPECTOR_REVISION, remoteKey } from "../../worker/protocol.js";

export interface KnownSource {
  stamp: string;
  digest: string;
  facts?: Facts;
}

/** The paths that a page uses and its text does not show, and the digest of that page. */
export interface ConcealedUse {
  digest: string;
  paths: string[];
}

interface Stored {
  sources: [string, KnownSource][];
  outputs: [string, string][];
  urls: [string, true][];
  leftovers?: [string, string][];
  concealed?: [string, ConcealedUse][];
  offered?: [string, true][];
}

/** A map that knows whether it has changed, and which of its keys this build has used. */
class Section<Value> {
  changed = false;
  readonly #entries = new Map<string, { value: Value; used: boolean }>();

  constructor(entries: [string, Value][] = []) {
    for (const entry of entries) this.#entries.set(entry[0], { value: entry[1], used: false });
  }

  /** Asking for a key counts as using it. */
  get(key: string): Value | undefined {
    const entry = this.#entries.get(key);
    if (entry) entry.used = true;
    return entry?.value;
  }

  has(key: string): boolean {
    return this.#entries.has(key);
  }

  set(key: string, value: Value): void {
    if (this.get(key) === value) return;
    this.changed = true;
    this.#entries.set(key, { value, used: true });
  }

  entries(): [string, Value][] {
    return Array.from(this.#entries, ([key, { value }]) => [key, value]);
  }

  /** Takes back this build's use of a key. */
  release(key: string): void {
    const entry = this.#entries.get(key);
    if (entry) entry.used = false;
  }

  delete(key: string): void {
    if (this.#entries.delete(key)) this.changed = true;
  }

  /** Ends a build, and returns what it dropped. An incremental one drops nothing. */
  settle(complete: boolean): [string, Value][] {
    const dropped: [string, Value][] = [];
    this.#entries.forEach((entry, key) => {
      if (complete && !entry.used) dropped.push([key, entry.value]);
      entry.used = false;
    });
    for (const [key] of dropped) this.delete(key);
    return dropped;
  }
}

/**
 * What the last build on this machine saw, so that a warm build needs one `stat` a file and no reading. It holds only
 * hints: without it, a build reads its sources again and copies from the cache, and encodes nothing.
 */
export class Ledger {
  readonly key: string;
  /** By path. */
  readonly sources: Section<KnownSource>;
  /** By path: the variant's key and the file's stamp. */
  readonly outputs: Section<string>;
  readonly urls: Section<true>;
  /** For the `clean` option, whenever it is turned on: outputs that the last build did not ask for, and pages by path. */
  readonly leftovers: Section<string>;
  readonly concealed: Section<ConcealedUse>;
  /** The digests of the sources in the deployed index, without which their entries could not be taken out. */
  readonly offered: Section<true>;
  readonly #store: Store;

  /** `owner` tells apart the sites and tools that share one cache. */
  constructor(store: Store, owner: string) {
    this.#store = store;
    this.key = digest(`ledger ${INSPECTOR_REVISION} ${owner}`);
    const stored = store.readJson<Stored>(this.key, "ledger");
    this.sources = new Section(stored?.sources);
    this.outputs = new Section(stored?.outputs);
    this.urls = new Section(stored?.urls);
    this.leftovers = new Section(stored?.leftovers);
    this.concealed = new Section(stored?.concealed);
    this.offered = new Section(stored?.offered);
    for (const [path, key] of this.#begun())
      if (!this.leftovers.has(path)) this.leftovers.set(path, `${key} unfinished`);
  }

  /** Call before files are written. A build that fails or is killed saves no ledger, and `clean` must still know them. */
  begin(files: { path: string; key: string }[]): void {
    const lines = files.map(({ path, key }) => `\n${JSON.stringify([path, key])}`);
    if (lines.length > 0) this.#store.append(this.key, "begun", lines.join(""));
  }

  #begun(): [path: string, key: string][] {
    const file = this.#store.pathOf(this.key, "begun");
    const lines = file && statOf(file) ? readFileSync(file, "utf8").split("\n") : [];
    return lines.filter((line) => /"[\da-f]{32}"\]$/.test(line)).map((line) => JSON.parse(line));
  }

  /** Ends a build. */
  settle(complete: boolean): void {
    for (const section of [this.sources, this.urls]) section.settle(complete);
    for (const [path, record] of this.outputs.settle(complete)) this.leftovers.set(path, record);
  }

  /** For a ledger that no whole build settles. */
  forgetMissing(): void {
    for (const section of [this.sources, this.outputs])
      for (const [path] of section.entries()) if (!statOf(path)) section.delete(path);
    this.save();
  }

  save(): void {
    const { sources, outputs, urls, leftovers, concealed, offered } = this;
    const sections = [sources, outputs, urls, leftovers, concealed, offered];
    if (!sections.some((section) => section.changed)) return;
    for (const [path] of leftovers.entries()) if (outputs.has(path) || !statOf(path)) leftovers.delete(path);
    for (const [path] of concealed.entries()) if (!statOf(path)) concealed.delete(path);
    const stored: Stored = {
      sources: this.sources.entries(),
      outputs: this.outputs.entries(),
      urls: this.urls.entries(),
      ...(leftovers.entries().length > 0 && { leftovers: leftovers.entries() }),
      ...(concealed.entries().length > 0 && { concealed: concealed.entries() }),
      ...(offered.entries().length > 0 && { offered: offered.entries() }),
    };
    this.#store.writeJson(this.key, "ledger", stored);
    if (this.#store.isWritable) removeIfPossible(this.#store.pathOf(this.key, "begun") as string);
    for (const section of sections) section.changed = false;
  }
}

export function keyInRecord(record: string): string {
  return record.slice(0, record.indexOf(" "));
}

/** The cache entries that a stored ledger points to. */
export function keysInLedger(store: Store, key: string): string[] {
  const { outputs = [], sources = [], urls = [] } = store.readJson<Stored>(key, "ledger") ?? {};
  return [
    ...outputs.map(([, record]) => keyInRecord(record)),
    ...sources.flatMap(([, source]) => [source.digest, answerKey(source.digest, "facts")]),
    ...urls.map(([url]) => remoteKey(url)),
  ];
}
