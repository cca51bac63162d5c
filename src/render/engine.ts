import { availableParallelism } from "node:os";
import { basename, relative, resolve } from "node:path";
import type { Advice } from "../common/errors.js";
import { DeployedIndex, liveSiteOf } from "../features/deployed/index-writer.js";
import type { Settings } from "../request/options.js";
import { type Origin, Sources } from "../sources/sources.js";
import { Cache, type EntryKind } from "../store/cache.js";
import { Manifest } from "../store/manifest.js";
import { OutputPaths } from "../store/output-paths.js";
import type { Project } from "../store/project.js";
import { folderOf } from "../store/project.js";
import { CacheUsage } from "../store/prune.js";
import { type PublishCounts, Publisher } from "../store/publisher.js";
import { statOf } from "../system/stamp.js";
import { WorkerClient } from "../worker/client.js";
import { Transforms } from "./transforms.js";

export interface EngineOptions {
  /** This name tells apart the tools that share a project and a cache. */
  name: string;
  /** The caller is a script, which has no builds and ends with the process. */
  isScript?: boolean;
  /** Nothing at all is written, not even the cache. */
  dryRun?: boolean;
  /** The output paths of another instance that writes to the same site. */
  outputPaths?: OutputPaths;
  warn(message: Advice): void;
  /** Prints something that cost time but is not an error. */
  note?(message: Advice): void;
  onProgress?(counts: PublishCounts): void;
  onPath?(path: string, origin: Origin): void;
}

/** Connects one instance's cache, sources, publisher and worker. Creating it reads one file, and starts no process. */
export class Engine {
  readonly sources: Sources;
  readonly outputPaths: OutputPaths;
  readonly publisher: Publisher;
  readonly client: WorkerClient;
  readonly cache: Cache;
  readonly manifest: Manifest;
  /** This exists only under the `deployed` option. */
  readonly deployedIndex?: DeployedIndex;
  readonly transforms = new Transforms();
  readonly #usage: CacheUsage;
  /** A dev server rebuilds on every keystroke, so an instance prunes once at most. */
  #mayPrune: boolean;

  constructor(settings: Settings, project: Project, options: EngineOptions) {
    const { warn, note, onPath, onProgress, dryRun = false } = options;
    const folder = settings.cacheDir === false ? undefined : resolve(project.root, settings.cacheDir);
    const cacheSettings = { folder, readOnly: dryRun };
    const cache = new Cache(cacheSettings, warn);
    // The key has a relative path, so that a cache restored in another folder still finds its manifest.
    const manifest = new Manifest(cache, `${options.name} ${relative(folder ?? project.root, project.siteDir)}`);
    const client = new WorkerClient(
      {
        cache: cacheSettings,
        concurrency: settings.concurrency ?? availableParallelism(),
        downloads: settings.remote.concurrency,
        deployed: liveSiteOf(settings, options.isScript),
        ffmpeg: settings.video.ffmpeg && programPath(settings.video.ffmpeg, project.root),
      },
      {
        warn,
        note,
        progress: (currentProgress) => onProgress?.(Object.assign(this.publisher.counts, { currentProgress })),
        transform: (fingerprint, pixels) => this.transforms.run(fingerprint, pixels),
      },
    );
    this.client = client;
    this.outputPaths = options.outputPaths ?? new OutputPaths(warn);
    const usage = options.isScript
      ? CacheUsage.ofScript(cache, manifest.key, settings.pruneAfter)
      : new CacheUsage(cache, manifest.key, settings.pruneAfter);
    if (options.isScript) usage.afterPruning = () => manifest.dropMissing();
    const shared = { cache, manifest, client, used: usage.keys };
    this.sources = new Sources({ ...shared, settings, project, warn, onPath });
    this.publisher = new Publisher({ ...shared, warn, onProgress, blankOnFailure: settings.onError === "warn" });
    if (settings.deployed)
      this.deployedIndex = new DeployedIndex({
        manifest,
        project,
        warn,
        folder: folderOf(undefined, settings, project).folder,
      });
    this.cache = cache;
    this.manifest = manifest;
    this.#usage = usage;
    // A shard does not learn all that the site uses.
    this.#mayPrune = !options.isScript && !settings.shard;
  }

  warmUpIfCold(): void {
    if (this.cache.isEmpty) this.client.warmUp();
  }

  begin(): void {
    this.client.allowRestart();
    this.#usage.keys.clear();
    this.sources.begin();
    this.outputPaths.clear();
    this.publisher.begin();
    this.deployedIndex?.begin();
  }

  /** Writes a feature's own cache entry, and keeps it from being pruned. */
  keep(key: string, kind: EntryKind, content: Buffer): void {
    this.#usage.keys.add(key);
    if (!this.cache.read(key, kind)?.equals(content)) this.cache.write(key, kind, content);
  }

  /** Saves the manifest. After a `complete` build, entries that it did not use are dropped. */
  save(complete: boolean): void {
    const [manifest, usage] = [this.manifest, this.#usage];
    if (complete) manifest.dropUnused();
    manifest.save();
    for (const key of [manifest.key, ...this.outputPaths.keys()]) usage.keys.add(key);
    usage.list(complete);
    if (this.#mayPrune) usage.prune(true);
    this.#mayPrune = false;
  }
}

/** A bare name that is no file of the project is left for the system to find on the PATH. */
function programPath(program: string, root: string): string {
  const path = resolve(root, program);
  return basename(program) === program && !statOf(path)?.isFile() ? program : path;
}
