import { availableParallelism } from "node:os";
import { relative, resolve } from "node:path";
import type { Advice } from "../core/help.js";
import { keyInRecord, Ledger } from "../engine/host/ledger.js";
import { Leftovers } from "../engine/host/leftovers.js";
import { notesKey, writeNotes } from "../engine/host/notes.js";
import type { Project } from "../engine/host/project.js";
import { Publisher, type Tally } from "../engine/host/publisher.js";
import { Offers } from "../features/deployed/index-writer.js";
import type { Settings } from "../request/options.js";
import { type Origin, Sources } from "../sources/sources.js";
import { Store } from "../store/cache.js";
import { Claims } from "../store/output-paths.js";
import { folderOf, liveSiteOf } from "../store/project.js";
import { Usage } from "../store/prune.js";
import { EngineClient } from "../worker/client.js";
import { Transforms } from "./transforms.js";

export interface Host {
  /** Tells apart the tools that share a project and a cache. */
  name: string;
  /** It has no builds, and its work ends with the process. */
  isScript?: boolean;
  /** Nothing at all is written, not even the cache. */
  dryRun?: boolean;
  /** Those of another instance that writes to the same site. */
  claims?: Claims;
  warn(message: Advice): void;
  /** For what cost time, and is no fault. */
  note?(message: Advice): void;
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
  /** Only with `deployed`. */
  readonly offers?: Offers;
  readonly transforms = new Transforms();
  readonly #store: Store;
  readonly #ledger: Ledger;
  readonly #usage: Usage;
  readonly #isScript: boolean;
  readonly #siteDir: string;
  /** A dev server rebuilds on every keystroke, so an instance prunes once at most. */
  #mayPrune: boolean;

  constructor(settings: Settings, project: Project, host: Host) {
    const { warn, note, onPath, onProgress, dryRun = false } = host;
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
        deployed: liveSiteOf(settings, host.isScript),
        ffmpeg: settings.video.ffmpeg && resolve(project.root, settings.video.ffmpeg),
      },
      {
        warn,
        note,
        progress: (inHand) => onProgress?.(Object.assign(this.publisher.tally, { inHand })),
        transform: (fingerprint, pixels) => this.transforms.run(fingerprint, pixels),
      },
    );
    this.client = client;
    this.claims = host.claims ?? new Claims(warn);
    const usage = host.isScript
      ? Usage.ofScript(store, ledger.key, settings.pruneAfter)
      : new Usage(store, ledger.key, settings.pruneAfter);
    if (host.isScript) usage.afterPruning = () => ledger.forgetMissing();
    const shared = { store, ledger, client, used: usage.keys };
    this.sources = new Sources({ ...shared, settings, project, warn, onPath });
    this.publisher = new Publisher({ ...shared, onProgress, blankOnFailure: settings.onError === "warn" });
    this.leftovers = new Leftovers(ledger, store);
    if (settings.deployed)
      this.offers = new Offers({ ledger, project, warn, folder: folderOf(undefined, settings, project).folder });
    this.#store = store;
    this.#siteDir = project.siteDir;
    this.#ledger = ledger;
    this.#usage = usage;
    this.#isScript = host.isScript ?? false;
    // A shard does not learn all that the site uses.
    this.#mayPrune = !host.isScript && !settings.shard;
  }

  warmUpIfCold(): void {
    if (this.#store.isEmpty) this.client.warmUp();
  }

  begin(): void {
    this.client.revive();
    this.#usage.keys.clear();
    this.sources.begin();
    this.claims.clear();
    this.publisher.begin();
    this.offers?.begin();
  }

  keepNotes(notes: Map<string, string>): void {
    if (notes.size === 0 || !this.#store.isWritable) return;
    const key = notesKey(this.#store, this.#siteDir);
    this.#usage.keys.add(key);
    writeNotes(this.#store, key, notes);
  }

  /** After a `complete` build, what it did not ask for is dropped. */
  save(complete: boolean): void {
    const [ledger, usage] = [this.#ledger, this.#usage];
    ledger.settle(complete);
    ledger.save();
    // Scripts share a ledger, so only a site's says what that user needs.
    const written = this.#isScript ? [] : ledger.outputs.entries().map(([, record]) => keyInRecord(record));
    for (const key of [ledger.key, ...written, ...this.claims.keys()]) usage.keys.add(key);
    usage.list(complete);
    if (this.#mayPrune) usage.prune();
    this.#mayPrune = false;
  }
}
