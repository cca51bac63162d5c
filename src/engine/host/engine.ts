import { availableParallelism } from "node:os";
import { relative, resolve } from "node:path";
import type { Settings } from "../../core/options/settings.js";
import { digest } from "../../core/text/digest.js";
import { statOf } from "../shared/disk/stamp.js";
import { type Kind, Store } from "../shared/disk/store.js";
import { answerKey } from "../shared/protocol.js";
import { Claims } from "./claims.js";
import { EngineClient } from "./client.js";
import { Ledger } from "./ledger.js";
import { Leftovers } from "./leftovers.js";
import type { Project } from "./project.js";
import { prune, pruneIsDue } from "./prune.js";
import { Publisher, type Tally } from "./publisher.js";
import { type Origin, Sources } from "./sources/sources.js";
import { Transforms } from "./transforms.js";

export interface Host {
  /** Tells apart the tools that share a project and a cache. */
  name: string;
  /** Nothing at all is written, not even the cache. */
  dryRun?: boolean;
  /** Those of another instance that writes to the same site. */
  claims?: Claims;
  warn(message: string): void;
  onProgress?(tally: Tally): void;
  onPath?(path: string, origin: Origin): void;
}

/** One instance's parts, put together. Making it reads one file, and starts nothing. */
export class Engine {
  readonly sources: Sources;
  readonly claims: Claims;
  readonly publisher: Publisher;
  readonly client: EngineClient;
  readonly leftovers: Leftovers;
  readonly transforms = new Transforms();
  readonly #store: Store;
  readonly #ledger: Ledger;
  readonly #pruneAfter: number;
  /** A dev server rebuilds on every keystroke, so an instance prunes once at most. */
  #mayPrune: boolean;

  constructor(settings: Settings, project: Project, host: Host) {
    const { warn, onPath, onProgress, dryRun = false } = host;
    const folder = settings.cacheDir === false ? undefined : resolve(project.root, settings.cacheDir);
    const storeOptions = { folder, readOnly: dryRun };
    const store = new Store(storeOptions, warn);
    // Relative, so that a cache restored under another path still knows the site's URLs.
    const ledger = new Ledger(store, `${host.name} ${relative(folder ?? project.root, project.siteDir)}`);
    const client = new EngineClient(
      {
        store: storeOptions,
        concurrency: settings.concurrency ?? availableParallelism(),
        downloads: settings.remote.concurrency,
      },
      { warn, transform: (fingerprint, pixels) => this.transforms.run(fingerprint, pixels) },
    );
    this.client = client;
    this.claims = host.claims ?? new Claims(warn);
    this.sources = new Sources({ settings, project, store, ledger, client, warn, onPath });
    this.publisher = new Publisher({ store, ledger, client, onProgress, blankOnFailure: settings.onError === "warn" });
    this.leftovers = new Leftovers(ledger, store);
    this.#store = store;
    this.#ledger = ledger;
    this.#pruneAfter = settings.pruneAfter;
    // A shard does not learn all that the site uses, and a new cache has nothing old.
    this.#mayPrune = !dryRun && !settings.shard && !this.isCold;
  }

  /** There is no cache yet, so whatever the site shows has to be encoded. */
  get isCold(): boolean {
    return !this.#store.root || !statOf(this.#store.root);
  }

  begin(): void {
    this.client.revive();
    this.sources.begin();
    this.claims.clear();
    this.publisher.begin();
  }

  /** After a `complete` build, the hints that it did not ask for are dropped. */
  save(complete: boolean): void {
    const ledger = this.#ledger;
    ledger.settle(complete);
    const changed = ledger.save();
    if (!this.#mayPrune || (!changed && ledger.sources.entries().length === 0)) return;
    this.#mayPrune = false;
    if (!changed && !pruneIsDue(this.#store, ledger.key, this.#pruneAfter)) return;
    const written = ledger.outputs.entries().map(([, record]) => record.slice(0, record.indexOf(" ")));
    prune(
      this.#store,
      ledger.key,
      new Set([...written, ...this.claims.keys(), ...this.sources.keys()]),
      this.#pruneAfter,
    );
  }

  saveSoFar(): void {
    this.#ledger.save();
  }

  /** For a process that has no builds, at its end. Several scripts may share the ledger, so only age drops a hint. */
  finish(): void {
    const [ledger, store] = [this.#ledger, this.#store];
    if (!this.#mayPrune || this.isCold) return;
    const inUse = new Set([...this.publisher.asked, ...this.sources.keys(ledger.sources.entriesIf(true))]);
    // Each script has its own daily turn, or one that always ran second would never renew its entries.
    const marker = digest(`${ledger.key} ${[...inUse].sort()}`);
    if (pruneIsDue(store, marker, this.#pruneAfter)) {
      prune(store, marker, inUse.add(ledger.key), this.#pruneAfter);
      const isGone = (key: string, kind: Kind): boolean => !statOf(store.pathOf(key, kind) as string);
      for (const [path, record] of ledger.outputs.entriesIf(false))
        if (isGone(record.slice(0, record.indexOf(" ")), "variant")) ledger.outputs.delete(path);
      for (const [path, source] of ledger.sources.entriesIf(false))
        if (isGone(answerKey(source.digest, "facts"), "answer")) ledger.sources.delete(path);
    }
    ledger.save();
  }
}
