/** Prunes the cache. Each site or script lists the entries that it needs, and a listed entry is never deleted. */
import { utimesSync } from "node:fs";
import { join, relative } from "node:path";
import { digest } from "../common/digest.js";
import { runMode } from "../system/invocation.js";
import { statOf } from "../system/stamp.js";
import { namesIn, removeIfPossible, removeLeftovers } from "../system/write.js";
import type { Cache } from "./cache.js";

const ENTRY = /^([\da-f]{32})\.([a-z]+)$/;
const DAY = 864e5;

const listKey = (user: string): string => digest(`uses ${user}`);

interface UsageList {
  keys: string[];
  /** Null means never. It is absent for a tool that does not prune. */
  pruneAfter?: number | null;
}

export class CacheUsage {
  /** A script's list is complete only when the process ends, so it is kept here, by the list's path. */
  static readonly #ofScripts = new Map<string | undefined, CacheUsage>();

  static ofScript(cache: Cache, tool: string, pruneAfter?: number): CacheUsage {
    const script = runMode() ? "eleventy" : relative(cache.root ?? "", process.argv[1] ?? "");
    const usage = new CacheUsage(cache, `${tool} ${script}`, pruneAfter);
    const [path, all] = [cache.isWritable ? cache.pathOf(usage.#key, "uses") : undefined, CacheUsage.#ofScripts];
    if (all.size === 0)
      process.once("exit", () => {
        for (const each of all.values()) each.list(true);
        for (const each of all.values()) each.prune(false);
      });
    const shared = all.get(path) ?? usage;
    if (pruneAfter !== undefined) shared.#pruneAfter = Math.max(pruneAfter, shared.#pruneAfter ?? 0);
    all.set(path, shared);
    return shared;
  }

  /** What this run has asked for. */
  readonly keys = new Set<string>();
  afterPruning?: () => void;
  readonly #cache: Cache;
  readonly #key: string;
  #pruneAfter?: number;
  #listed?: UsageList;
  /** Walking the cache costs more than the rest of a warm build, so an unchanged site does it only once a day. */
  #isDue = false;

  constructor(cache: Cache, user: string, pruneAfter?: number) {
    this.#cache = cache;
    this.#key = listKey(user);
    this.#pruneAfter = pruneAfter;
  }

  /** Saves the list. After a run that `isWhole`, entries that it did not use are dropped from the list. */
  list(isWhole: boolean): void {
    const cache = this.#cache;
    if (!cache.isWritable || cache.isEmpty || this.keys.size === 0) return;
    const age = Date.now() - (statOf(cache.pathOf(this.#key, "uses") as string)?.mtimeMs ?? 0);
    const before = this.#listed ?? cache.readJson<UsageList>(this.#key, "uses") ?? { keys: [] };
    const keys = new Set(isWhole ? this.keys : [...before.keys, ...this.keys]);
    const pruneAfter = this.#pruneAfter === Number.POSITIVE_INFINITY ? null : this.#pruneAfter;
    this.#listed = { keys: [...keys], pruneAfter };
    const isSame = keys.size === before.keys.length && before.keys.every((key) => keys.has(key));
    if (isSame && pruneAfter === before.pruneAfter && age <= Math.min(DAY, this.#pruneAfter ?? DAY)) return;
    this.#isDue = true;
    cache.writeJson(this.#key, "uses", this.#listed);
  }

  /**
   * An entry's mtime is its last known use. Ours are touched, and unlisted ones are deleted once they are too old.
   * Another output folder's old list is deleted only by a site's build, as a script may run just before an idle site.
   */
  prune(isSite: boolean): void {
    if (!this.#isDue || this.#pruneAfter === undefined) return;
    this.#isDue = false;
    const [cache, now] = [this.#cache, new Date()];
    const entries = [...entriesIn(cache.root as string)];
    const ageOf = (path: string): number => now.getTime() - (statOf(path)?.mtimeMs ?? now.getTime());
    const all = entries
      .filter(({ kind }) => kind === "uses")
      .map((entry) => ({ ...entry, ...cache.readJson<UsageList>(entry.key, "uses") }));
    const maxAge = Math.max(this.#pruneAfter, ...all.map(({ pruneAfter = 0 }) => pruneAfter ?? Infinity));
    const ofFolders = new Set(entries.flatMap(({ key, kind }) => (isSite && kind === "ledger" ? listKey(key) : [])));
    const lists = all.filter(({ key, path }) => key === this.#key || !ofFolders.has(key) || ageOf(path) <= maxAge);
    const needed = new Set(lists.flatMap(({ key, keys = [] }) => [key, ...keys]));
    for (const { keys } of CacheUsage.#ofScripts.values()) for (const key of keys) needed.add(key);
    for (const { key, path } of entries) {
      const age = ageOf(path);
      if (this.keys.has(key) && age > Math.min(DAY, maxAge) / 2) touch(path, now);
      else if (age > maxAge && !needed.has(key)) removeIfPossible(path);
    }
    this.afterPruning?.();
  }
}

function* entriesIn(root: string): Generator<{ key: string; kind: string; path: string }> {
  for (const shard of namesIn(root).filter((name) => /^[\da-f]{2}$/.test(name))) {
    const folder = join(root, shard);
    const names = namesIn(folder);
    removeLeftovers(folder, names);
    for (const name of names) {
      const [, key, kind] = ENTRY.exec(name) ?? [];
      if (key && kind) yield { key, kind, path: join(folder, name) };
    }
  }
}

function touch(path: string, now: Date): void {
  try {
    utimesSync(path, now, now);
  } catch {
    // The list's own write has warned of a read-only cache.
  }
}
