/** The one owner of pruning. Each user of a cache lists there what it needs, and what any of them lists is never deleted. */
import { utimesSync } from "node:fs";
import { join, relative } from "node:path";
import { digest } from "../common/digest.js";
import { keysInLedger } from "../engine/host/ledger.js";
import { runMode } from "../system/invocation.js";
import { statOf } from "../system/stamp.js";
import { namesIn, removeIfPossible, removeLeftovers } from "../system/write.js";
import { KINDS, type Store } from "./cache.js";

const ENTRY = new RegExp(`^([\\da-f]{32})\\.(${KINDS.join("|")})$`);
const DAY = 864e5;

interface Listed {
  keys: string[];
  /** Null is for ever. A user that never prunes has none. */
  pruneAfter?: number | null;
}

export class Usage {
  /** A script announces no end of its own, so its list is whole only when the process ends. By the list's path. */
  static readonly #ofScripts = new Map<string | undefined, Usage>();

  static ofScript(store: Store, tool: string, pruneAfter?: number): Usage {
    const script = runMode() ? "eleventy" : relative(store.root ?? "", process.argv[1] ?? "");
    const usage = new Usage(store, `${tool} ${script}`, pruneAfter);
    const [path, all] = [store.isWritable ? store.pathOf(usage.#key, "uses") : undefined, Usage.#ofScripts];
    if (all.size === 0)
      process.once("exit", () => {
        for (const each of all.values()) each.list(true);
        for (const each of all.values()) each.prune();
      });
    const shared = all.get(path) ?? usage;
    if (pruneAfter !== undefined) shared.#pruneAfter = Math.max(pruneAfter, shared.#pruneAfter ?? 0);
    all.set(path, shared);
    return shared;
  }

  /** What this run has asked for. */
  readonly keys = new Set<string>();
  afterPruning?: () => void;
  readonly #store: Store;
  readonly #key: string;
  #pruneAfter?: number;
  #listed?: Listed;
  /** Walking the cache costs more than the rest of a warm build, so a user that changed nothing does it once a day. */
  #isDue = false;

  constructor(store: Store, user: string, pruneAfter?: number) {
    this.#store = store;
    this.#key = digest(`uses ${user}`);
    this.#pruneAfter = pruneAfter;
  }

  /** After a run that `isWhole`, what it did not ask for is no longer listed. */
  list(isWhole: boolean): void {
    const store = this.#store;
    if (!store.isWritable || store.isEmpty || this.keys.size === 0) return;
    const age = Date.now() - (statOf(store.pathOf(this.#key, "uses") as string)?.mtimeMs ?? 0);
    const before = this.#listed ?? store.readJson<Listed>(this.#key, "uses") ?? { keys: [] };
    const keys = new Set(isWhole ? this.keys : [...before.keys, ...this.keys]);
    const pruneAfter = this.#pruneAfter === Number.POSITIVE_INFINITY ? null : this.#pruneAfter;
    this.#listed = { keys: [...keys], pruneAfter };
    const isSame = keys.size === before.keys.length && before.keys.every((key) => keys.has(key));
    if (isSame && pruneAfter === before.pruneAfter && age <= Math.min(DAY, this.#pruneAfter ?? DAY)) return;
    this.#isDue = true;
    store.writeJson(this.#key, "uses", this.#listed);
  }

  /** An entry's mtime is its last known use: ours are touched, and those that no one lists go once they are too old. */
  prune(): void {
    if (!this.#isDue || this.#pruneAfter === undefined) return;
    this.#isDue = false;
    const [store, now] = [this.#store, new Date()];
    const entries = [...entriesIn(store.root as string)];
    const lists = entries.flatMap(({ key, kind }) => (kind === "uses" && store.readJson<Listed>(key, kind)) || []);
    const needed = new Set(lists.flatMap(({ keys }) => keys));
    for (const { keys } of Usage.#ofScripts.values()) for (const key of keys) needed.add(key);
    // A user that has not run since 1.2.0 has only its ledger to speak for it.
    for (const { key } of entries.filter((entry) => entry.kind === "ledger" && !needed.has(entry.key)))
      for (const named of [key, ...keysInLedger(store, key)]) needed.add(named);
    const maxAge = Math.max(this.#pruneAfter, ...lists.map(({ pruneAfter = 0 }) => pruneAfter ?? Infinity));
    for (const { key, kind, path } of entries) {
      const age = now.getTime() - (statOf(path)?.mtimeMs ?? now.getTime());
      if (this.keys.has(key) && age > Math.min(DAY, maxAge) / 2) touch(path, now);
      else if (age > maxAge && kind !== "uses" && !needed.has(key)) removeIfPossible(path);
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
