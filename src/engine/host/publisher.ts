import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import type { ClipRecipe } from "../../clips/protocol.js";
import { FigureError, faultOf, type Place } from "../../common/errors.js";
import type { Recipe } from "../../common/recipe.js";
import type { AnySource, Source } from "../../common/source.js";
import { fileOf } from "../../sources/sources.js";
import { stampOf, statOf } from "../../system/stamp.js";
import { removeIfPossible, removeLeftovers } from "../../system/write.js";
import type { Job, Made, Outcome } from "../../worker/protocol.js";
import { writeOutput } from "../shared/disk/output.js";
import { partsOf } from "../shared/disk/parts.js";
import type { Workings } from "./workings.js";

export interface PlannedFile {
  key: string;
  source: AnySource;
  recipe: Recipe | ClipRecipe;
  /** As the `filename` option gave it, which may be with folders. */
  name: string;
  /** Where it is written, and where it is served. */
  path: string;
  url: string;
  place: Place;
  /** It is encoded again, whatever the output folder and the cache hold. */
  isAfresh?: boolean;
}

export interface ImageFile extends PlannedFile {
  source: Source;
  recipe: Recipe;
}

export interface Tally {
  /** Files sent to the engine, and how those that are back were made. */
  queued: number;
  encoded: number;
  fetched: number;
  /** How far one long file has got. */
  inHand?: string;
  reused: number;
  bytes: number;
}

interface Parts extends Workings {
  blankOnFailure: boolean;
  onProgress?(tally: Tally): void;
}

type Settled = (failure?: FigureError) => void;
type Listener = (outcome: Outcome<Made>, job: Job) => void;

/** One who waits for a content, and the job that would make it from their own source. */
interface Waiter {
  job: Job;
  hear: Listener;
}

/** Gets each planned file into the output folder the cheapest way: it is there already, or cached, or encoded. */
export class Publisher {
  tally: Tally = { queued: 0, encoded: 0, fetched: 0, reused: 0, bytes: 0 };
  readonly #parts: Parts;
  /** By key. */
  readonly #encoding = new Map<string, Waiter[]>();
  readonly #failures = new Map<string, FigureError>();
  /** The paths that this build wrote, rather than found in place. */
  readonly #written = new Set<string>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  begin(): void {
    this.tally = { queued: 0, encoded: 0, fetched: 0, reused: 0, bytes: 0 };
    for (const memory of [this.#written, this.#failures]) memory.clear();
  }

  /** Returns once the work is under way. `settled` hears of each file, in place of `takeFailures`. */
  write(files: PlannedFile[], settled?: Settled): void {
    const jobs: Job[] = [];
    const missing = files.filter((file) => {
      this.#parts.used.add(file.key);
      const isInPlace = !file.isAfresh && this.#isInPlace(file);
      if (isInPlace) settled?.();
      return !isInPlace;
    });
    // A script's files are its own, and never cleaned.
    if (!settled) this.#parts.ledger.begin(missing);
    for (const file of missing) {
      this.#written.add(file.path);
      const mayBeCached = !file.isAfresh && !this.#encoding.has(file.key);
      const cached = mayBeCached && this.#parts.store.readParts(file.key, "variant");
      if (cached)
        this.#attempt(file, settled, () => this.#reuse(file, writeOutput(file.path, cached.parts), cached.size));
      else
        jobs.push(
          ...this.#await(file, file.path, (...result) =>
            this.#attempt(file, settled, () => this.#receive(file, ...result)),
          ),
        );
    }
    this.#send(jobs);
  }

  /** Waits for every file, even after one fails, so that none is still being written when the caller goes on. */
  async written(files: PlannedFile[]): Promise<void> {
    const outcomes: (FigureError | undefined)[] = [];
    this.#parts.client.revive();
    const settled = new Promise<void>((resolve) => {
      if (files.length === 0) resolve();
      this.write(files, (failure) => outcomes.push(failure) === files.length && resolve());
    });
    await this.#parts.client.awaiting(settled);
    const failure = outcomes.find(Boolean);
    if (failure) throw failure;
  }

  #attempt(file: PlannedFile, settled: Settled | undefined, step: () => void): void {
    let failure: FigureError | undefined;
    try {
      step();
    } catch (error) {
      failure = FigureError.from(faultOf(error, "write-failed", "Build again."), file.place);
    }
    if (settled) settled(failure);
    else if (failure?.code === "engine-failed")
      this.#failures.set(failure.code, this.#failures.get(failure.code) ?? failure);
    else if (failure) this.#failures.set(`${file.source.digest} ${failure.code}`, failure);
  }

  /** The files' bytes, from the cache or the encoder, with nothing written to the output folder. */
  read(files: PlannedFile[]): Promise<Buffer[]> {
    const jobs: Job[] = [];
    this.#parts.client.revive();
    const reads = files.map(async (file) => {
      this.#parts.used.add(file.key);
      const cached = !file.isAfresh && this.#parts.store.read(file.key, "variant");
      if (cached) return cached;
      const [outcome, job] = await new Promise<Parameters<Listener>>((resolve) => {
        jobs.push(...this.#await(file, undefined, (...result) => resolve(result)));
      });
      if (outcome.fault) throw FigureError.from(outcome.fault, file.place);
      return contentOf(outcome.value, job);
    });
    this.#send(jobs);
    return this.#parts.client.awaiting(Promise.all(reads));
  }

  /** For a file that is no image, and is named by its content. */
  writeText(path: string, key: string, text: string): void {
    const { outputs } = this.#parts.ledger;
    const stats = statOf(path);
    if (!stats || outputs.get(path) !== `${key} ${stampOf(stats)}`)
      outputs.set(path, `${key} ${writeOutput(path, text)}`);
  }

  /** Removes a file that this build wrote. One from an earlier build stays, as a page of that build may show it. */
  takeBack({ path }: PlannedFile): void {
    this.#parts.ledger.outputs.release(path);
    if (!this.#written.has(path)) return;
    this.tally.bytes -= statOf(path)?.size ?? 0;
    removeIfPossible(path);
  }

  /** Call when the engine is idle. One failure is given for each source and cause. */
  takeFailures(): FigureError[] {
    for (const folder of new Set([...this.#written].map(dirname))) removeLeftovers(folder);
    this.#written.clear();
    const failures = [...this.#failures.values()];
    this.#failures.clear();
    return failures;
  }

  #isInPlace(file: PlannedFile): boolean {
    const { outputs } = this.#parts.ledger;
    const recorded = outputs.get(file.path);
    const stats = recorded === undefined ? undefined : statOf(file.path);
    if (!stats || recorded !== `${file.key} ${stampOf(stats)}`) return false;
    this.tally.reused += 1;
    this.tally.bytes += stats.size;
    return true;
  }

  #reuse(file: PlannedFile, stamp: string, size: number): void {
    this.tally.reused += 1;
    this.#record(file, stamp, size);
  }

  #record({ path, key }: PlannedFile, stamp: string, size: number): void {
    this.#parts.ledger.outputs.set(path, `${key} ${stamp}`);
    this.tally.bytes += size;
  }

  #receive(file: PlannedFile, outcome: Outcome<Made>, job: Job): void {
    const isOwnJob = job.destination === file.path;
    if (outcome.fault) {
      if (!isOwnJob && job.blankOnFailure && job.destination && statOf(job.destination))
        writeOutput(file.path, partsOf(job.destination));
      throw FigureError.from(outcome.fault);
    }
    const { size, stamp = "" } = outcome.value;
    if (isOwnJob) this.#record(file, stamp, size);
    else this.#reuse(file, writeOutput(file.path, outcome.value.bytes ?? partsOf(job.destination as string)), size);
  }

  /** Returns the job to send, unless the same content is being made already. */
  #await({ key, source, recipe }: PlannedFile, destination: string | undefined, hear: Listener): Job[] {
    const job = { key, source: fileOf(source), recipe, destination, blankOnFailure: this.#parts.blankOnFailure } as Job;
    const waiters = this.#encoding.get(key);
    this.#encoding.set(key, [...(waiters ?? []), { job, hear }]);
    return waiters ? [] : [job];
  }

  #send(jobs: Job[]): void {
    if (jobs.length === 0) return;
    const { tally } = this;
    tally.queued += jobs.length;
    this.#parts.client.encode(jobs, (job, outcome) => {
      const waiters = this.#encoding.get(job.key) ?? [];
      // A failure may be that of the one file or destination, so the others get a try of their own.
      const isOther = ({ job: own }: Waiter): boolean =>
        own.source.file !== job.source.file ||
        (outcome.fault?.code === "write-failed" && own.destination !== job.destination);
      const others = outcome.fault && outcome.fault.code !== "engine-failed" ? waiters.filter(isOther) : [];
      if (others[0]) this.#encoding.set(job.key, others);
      else this.#encoding.delete(job.key);
      if (outcome.fault) tally.queued -= 1;
      else tally[outcome.value.isFetched ? "fetched" : "encoded"] += 1;
      for (const waiter of waiters) if (!others.includes(waiter)) waiter.hear(outcome, job);
      if (others[0]) this.#send([others[0].job]);
      if (job.destination) this.#parts.onProgress?.(tally);
    });
  }
}

function contentOf({ bytes }: Made, { destination }: Job): Buffer {
  return bytes ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) : readFileSync(destination as string);
}
