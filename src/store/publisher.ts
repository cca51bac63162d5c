import { dirname } from "node:path";
import {
  type Advice,
  type ErrorContext,
  type Fault,
  FigureError,
  faultOf,
  see,
  withContextPrefix,
} from "../common/errors.js";
import type { Recipe } from "../common/recipe.js";
import type { AnySource, Source } from "../common/source.js";
import { fileOf } from "../common/source.js";
import { partsOf } from "../system/read.js";
import { statOf } from "../system/stamp.js";
import { removeIfPossible, removeLeftovers, temporaryFolder, writeOutput } from "../system/write.js";
import type { Job, JobResult } from "../worker/protocol.js";
import { keyInRecord, matchesRecord, outputRecord } from "./manifest.js";
import type { SharedDeps } from "./project.js";

export interface PlannedFile {
  key: string;
  source: AnySource;
  recipe: Job["recipe"];
  /** The name from the `filename` option, which may include folders. */
  name: string;
  /** Where it is written, and where it is served. */
  path: string;
  url: string;
  errorContext: ErrorContext;
  /** It is encoded again, whatever the output folder and the cache hold. */
  isForced?: boolean;
}

export interface ImageFile extends PlannedFile {
  source: Source;
  recipe: Recipe;
}

export interface PublishCounts {
  /** These count the files that were sent to the worker, and how the finished ones were made. */
  queued: number;
  encoded: number;
  fetched: number;
  /** The progress of one slow file. */
  currentProgress?: string;
  reused: number;
  bytes: number;
}

const LARGEST_ON_PAGES = 25 * 2 ** 20;

function tooLargeToDeploy(bytes: number): Advice {
  const problem = `Its file is ${(bytes / 2 ** 20).toFixed(1)} MiB, and Cloudflare Pages refuses one above 25 MiB.`;
  return see(`${problem} For such a host, give it a smaller width, or shorten it.`, "clips.md#limits");
}

interface PublisherDeps extends SharedDeps {
  blankOnFailure: boolean;
  warn(message: Advice): void;
  onProgress?(counts: PublishCounts): void;
}

/** A file's bytes in parts, or its error. A grey replacement has both. */
type FileResult = { parts?: Iterable<Uint8Array>; fault?: Fault };

/** A caller that waits for a key, and the job that would make it from that caller's source. */
interface Waiter {
  job: Job;
  hear(made: JobResult): void;
}

/** The paths that this process has given to the site's own code, which may keep their URLs anywhere. */
export const returnedPaths = new Set<string>();

/** Copies files from the cache to the output folder. Nothing else does, as the worker writes only to the cache. */
export class Publisher {
  counts: PublishCounts = { queued: 0, encoded: 0, fetched: 0, reused: 0, bytes: 0 };
  /** The paths published since the last whole build: until the next, Eleventy may reuse the markup that names them. */
  readonly published = new Set<string>();
  readonly #deps: PublisherDeps;
  /** The callers that wait for each key that is being encoded. */
  readonly #encoding = new Map<string, Waiter[]>();
  /** The keys that this build has made and not yet copied. Their first copy does not count as reused. */
  readonly #fresh = new Set<string>();
  readonly #failures = new Map<string, FigureError>();
  readonly #folders = new Set<string>();

  constructor(deps: PublisherDeps) {
    this.#deps = deps;
  }

  begin(): void {
    this.counts = { queued: 0, encoded: 0, fetched: 0, reused: 0, bytes: 0 };
    for (const memory of [this.#fresh, this.#failures]) memory.clear();
  }

  /** Starts to encode files that will probably be published, so that the worker is busy while pages render. */
  prepare(files: PlannedFile[]): void {
    const { cache, manifest } = this.#deps;
    if (!cache.isWritable) return;
    const isKnown = ({ key, path }: PlannedFile): boolean =>
      keyInRecord(manifest.outputs.get(path) ?? "") === key ||
      this.#encoding.has(key) ||
      Boolean(statOf(cache.pathOf(key, "variant") ?? ""));
    const report = (file: PlannedFile, fault?: Fault): unknown =>
      fault && !this.#deps.blankOnFailure && this.#fail(file, fault);
    this.#send(
      files
        .filter((file) => !isKnown(file))
        .flatMap((file) => this.#await(file, false, ({ fault }) => report(file, fault))),
    );
  }

  /** Publishes a build's files. It returns once the work has started, and `takeFailures` reports the result. */
  publish(files: PlannedFile[]): void {
    const { manifest } = this.#deps;
    for (const { path } of files) this.published.add(path);
    const missing = files.filter((file) => !this.#isInPlace(file));
    if (missing.length === 0) return;
    // The paths are saved first, so that `clean` knows these files even if the build is killed.
    for (const { path, key } of missing) manifest.outputs.set(path, outputRecord(key, "unfinished"));
    manifest.save();
    this.#obtain(missing, this.#deps.blankOnFailure, (file, result) => {
      const fault = this.#copy(file, result);
      if (fault) this.#fail(file, fault);
    });
  }

  /**
   * Publishes files for a caller that awaits them. Even after a failure it waits for all, so that none is written
   * later.
   */
  async write(files: PlannedFile[]): Promise<void> {
    for (const { path } of files) returnedPaths.add(path);
    const missing = files.filter((file) => !this.#isInPlace(file));
    await this.#awaitAll(missing, this.#deps.blankOnFailure, (file, result) => this.#copy(file, result));
  }

  /** The files' bytes, with nothing written to the output folder. */
  async read(files: PlannedFile[]): Promise<Buffer[]> {
    const buffers = new Map<PlannedFile, Buffer>();
    await this.#awaitAll(files, false, (file, { parts = [], fault }) => {
      buffers.set(file, Buffer.concat(Array.from(parts, (part) => Buffer.from(part))));
      return fault;
    });
    return files.map((file) => buffers.get(file) as Buffer);
  }

  /** Publishes a text file, such as a style sheet, that is named by its content. */
  writeText(path: string, key: string, text: string): void {
    const { outputs } = this.#deps.manifest;
    const stats = statOf(path);
    this.published.add(path);
    if (!stats || !matchesRecord(outputs.get(path), key, stats))
      outputs.set(path, outputRecord(key, writeOutput(path, text)));
  }

  /** Call when the worker is idle. One failure is given for each source and cause. */
  takeFailures(): FigureError[] {
    for (const folder of this.#folders) removeLeftovers(folder);
    const failures = [...this.#failures.values()];
    for (const memory of [this.#folders, this.#failures]) memory.clear();
    return failures;
  }

  #fail({ source, errorContext }: PlannedFile, fault: Fault): void {
    const kind = fault.code === "engine-failed" ? fault.code : `${source.digest} ${fault.code}`;
    if (!this.#failures.has(kind)) this.#failures.set(kind, FigureError.from(fault, errorContext));
  }

  #isInPlace({ key, path, isForced }: PlannedFile): boolean {
    this.#deps.used.add(key);
    const recorded = this.#deps.manifest.outputs.get(path);
    const stats = recorded === undefined || isForced ? undefined : statOf(path);
    if (!stats || !matchesRecord(recorded, key, stats)) return false;
    this.counts.reused += 1;
    this.counts.bytes += stats.size;
    return true;
  }

  #copy({ key, path, errorContext }: PlannedFile, { parts, fault }: FileResult): Fault | undefined {
    if (!parts) return fault;
    try {
      const stamp = writeOutput(path, parts);
      this.#folders.add(dirname(path));
      // A grey replacement is recorded with no key, so the next build tries again.
      this.#deps.manifest.outputs.set(path, outputRecord(fault ? "stand-in" : key, stamp));
      if (!fault && !this.#fresh.delete(key)) this.counts.reused += 1;
      const bytes = Number.parseInt(stamp, 10);
      if (!fault) this.counts.bytes += bytes;
      if (bytes > LARGEST_ON_PAGES) this.#deps.warn(withContextPrefix(errorContext, tooLargeToDeploy(bytes)));
      return fault;
    } catch (error) {
      return faultOf(error, "write-failed", "Build again.");
    }
  }

  async #awaitAll(
    files: PlannedFile[],
    needsStandIn: boolean,
    use: (file: PlannedFile, result: FileResult) => Fault | undefined,
  ): Promise<void> {
    const errors: (FigureError | undefined)[] = [];
    this.#deps.client.allowRestart();
    const settled = new Promise<void>((resolve) => {
      if (files.length === 0) resolve();
      this.#obtain(files, needsStandIn, (file, result) => {
        const fault = use(file, result);
        if (errors.push(fault && FigureError.from(fault, file.errorContext)) === files.length) resolve();
      });
    });
    await this.#deps.client.awaiting(settled);
    const error = errors.find(Boolean);
    if (error) throw error;
  }

  /** Gives each file's bytes to `use`: at once from the cache, or else when the worker has made them. */
  #obtain(files: PlannedFile[], needsStandIn: boolean, use: (file: PlannedFile, result: FileResult) => void): void {
    const { cache, used } = this.#deps;
    const jobs = files.flatMap((file) => {
      used.add(file.key);
      const cached = !file.isForced && !this.#encoding.has(file.key) && cache.readParts(file.key, "variant");
      if (cached) use(file, { parts: cached });
      return cached ? [] : this.#await(file, needsStandIn, (made) => use(file, this.#resultOf(file, made)));
    });
    this.#send(jobs);
  }

  #resultOf({ key }: PlannedFile, { bytes, file, fault }: JobResult): FileResult {
    if (bytes || fault) return { parts: bytes && [bytes], fault };
    const parts = file ? partsOf(file) : this.#deps.cache.readParts(key, "variant");
    return parts
      ? { parts }
      : { fault: { code: "write-failed", problem: "The cache was emptied during the build.", fix: "Build again." } };
  }

  /** Returns the job to send, unless the same content is being made already. */
  #await({ key, source, recipe }: PlannedFile, needsStandIn: boolean, hear: Waiter["hear"]): Job[] {
    const job = { key, source: fileOf(source), recipe, temporaryFolder: temporaryFolder(), needsStandIn } as Job;
    const waiters = this.#encoding.get(key);
    this.#encoding.set(key, [...(waiters ?? []), { job, hear }]);
    return waiters ? [] : [job];
  }

  #send(jobs: Job[]): void {
    if (jobs.length === 0) return;
    const { counts } = this;
    counts.queued += jobs.length;
    this.#deps.client.encode(jobs, (job, outcome) => {
      const made: JobResult = outcome.fault ? outcome : outcome.value;
      const { fault } = made;
      const waiters = this.#encoding.get(job.key) ?? [];
      // The failure may be due to one copy of the source, so callers with another copy get their own attempt.
      const differs = ({ job: own }: Waiter): boolean =>
        own.source.file !== job.source.file || own.needsStandIn !== job.needsStandIn;
      const others = fault && fault.code !== "engine-failed" ? waiters.filter(differs) : [];
      if (others[0]) this.#encoding.set(job.key, others);
      else this.#encoding.delete(job.key);
      if (fault) counts.queued -= 1;
      else counts[made.isFetched ? "fetched" : "encoded"] += 1;
      if (!fault) this.#fresh.add(job.key);
      for (const waiter of waiters) if (!others.includes(waiter)) waiter.hear(made);
      if (made.file) removeIfPossible(made.file);
      if (others[0]) this.#send([others[0].job]);
      this.#deps.onProgress?.(counts);
    });
  }
}
