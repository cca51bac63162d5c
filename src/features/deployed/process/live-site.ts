import { randomUUID } from "node:crypto";
import { digest } from "../../../common/digest.js";
import { FigureError, messageOf, see } from "../../../common/errors.js";
import { type Size, sameSize } from "../../../common/source.js";
import { TaskQueue } from "../../../common/task-queue.js";
import { withoutSecrets } from "../../../common/url.js";
import { describeSequence } from "../../../image/containers/isobmff.js";
import { describeJpeg } from "../../../image/containers/jpeg.js";
import { containerOf, isWebVtt, sniff } from "../../../image/containers/sniff.js";
import { webpSize } from "../../../image/containers/webp.js";
import { noteReleasedPixels } from "../../../image/garbage.js";
import { loadSharp } from "../../../image/load-sharp.js";
import { Refused } from "../../../sources/download/failures.js";
import { DOWNLOADS, get, saved, whole, withRetries } from "../../../sources/download/http.js";
import type { Cache } from "../../../store/cache.js";
import { digestOfFile, PART, sliceOf } from "../../../system/read.js";
import { removeIfPossible } from "../../../system/write.js";
import { deliver } from "../../../worker/process/deliver.js";
import {
  type FromWorker,
  isClipJob,
  type Job,
  type JobResult,
  type LiveSite,
  type WorkerSettings,
} from "../../../worker/protocol.js";
import {
  entryOf,
  INDEX_NAME,
  type Index,
  type IndexEntry,
  type IndexedFile,
  LARGEST_INDEX,
  parseIndex,
  shortDigest,
  shortKey,
} from "../index-format.js";
import { estimateEncodingTime, TimeBudget } from "./time-budget.js";

type NumberedJob = [id: number, job: Job];

/** A host may recompress only some formats. A format is given up once its failures exceed its successes by this many. */
const MOST_MISSES = 8;

/** Above this many queued files, latency limits the speed, so four times as many are downloaded at once. */
const LONG_QUEUE = 256;

/**
 * The time that each byte of the index is assumed to save, in milliseconds. It is low, as a build may use little of it.
 */
const INDEX_TIME_PER_BYTE = 1e-3;

/** The garbage that one request leaves, counted as this many pixels. */
const GARBAGE = 10_000;

const ALTERED = "It is not the file that the index lists. The host may recompress images, or be between two deploys.";

/**
 * Downloads answers and files from the live site. That mostly just saves time, so a slow site is given up. But a clip
 * cannot be made without ffmpeg, which hosts lack. There a clip is `required`, and is waited for as any download is.
 */
export class DeployedSite {
  readonly #site: LiveSite;
  readonly #settings: WorkerSettings;
  readonly #cache: Cache;
  readonly #post: (message: FromWorker) => void;
  readonly #queue: TaskQueue;
  readonly #stop = new AbortController();
  readonly #timeBudget = new TimeBudget(() => {
    this.#note(this.#site.folder, "It does not answer, or is slower than encoding.");
    this.#stop.abort();
  });
  /** Failures minus successes, by format. */
  readonly #misses = new Map<string, number>();
  readonly #canEncodeClips: () => Promise<boolean>;
  /** The index as read within the time budget, and as read without one. */
  #index?: Promise<Index>;
  #requiredIndex?: Promise<Index>;

  constructor(
    site: LiveSite,
    settings: WorkerSettings,
    cache: Cache,
    post: (message: FromWorker) => void,
    canEncodeClips: () => Promise<boolean>,
  ) {
    this.#site = site;
    this.#settings = settings;
    this.#cache = cache;
    this.#post = post;
    this.#canEncodeClips = canEncodeClips;
    this.#queue = new TaskQueue(settings.downloads ?? DOWNLOADS);
    if (site.isGivenUp) this.#stop.abort();
  }

  async answer(sourceDigest: string, key: string, isForClip = false): Promise<unknown> {
    const found = async (isRequired: boolean): Promise<unknown> =>
      (await this.#entryOf(sourceDigest, isRequired))?.answers[shortKey(key)];
    return (await found(false)) ?? (isForClip && (await this.#requiresClips()) ? found(true) : undefined);
  }

  /** The jobs that could not be downloaded go to `encode` together, so that their source is decoded once. */
  async supply(jobs: NumberedJob[], encode: (jobs: NumberedJob[]) => void): Promise<void> {
    const bySource = new Map<string, NumberedJob[]>();
    for (const each of jobs)
      bySource.set(each[1].source.digest, [...(bySource.get(each[1].source.digest) ?? []), each]);
    const supplying = [...bySource].map(async ([sourceDigest, own]) => {
      let entry: Promise<IndexEntry | undefined> | undefined;
      const entries = (isRequired: boolean): Promise<IndexEntry | undefined> => {
        if (isRequired) return this.#entryOf(sourceDigest, true);
        entry ??= this.#entryOf(sourceDigest, false);
        return entry;
      };
      const take = async (each: NumberedJob, isRequired: boolean): Promise<boolean> =>
        this.#take(each, (await entries(isRequired))?.files[shortKey(each[1].key)], isRequired);
      const taken = await Promise.all(
        own.map(async (each) => {
          if (each[1].recipe.format === "svg") return false;
          return (await take(each, false)) || (isClipJob(each[1]) && (await this.#requiresClips()) && take(each, true));
        }),
      );
      const left = own.filter((_, index) => !taken[index]);
      if (left.length > 0) encode(left);
    });
    await Promise.all(supplying);
  }

  async #requiresClips(): Promise<boolean> {
    return this.#stop.signal.aborted && !(await this.#canEncodeClips());
  }

  async #entryOf(sourceDigest: string, isRequired: boolean): Promise<IndexEntry | undefined> {
    this.#index ??= this.#stop.signal.aborted
      ? Promise.resolve(new Map())
      : this.#timeBudget.during(() => this.#readIndex(false));
    let index = await this.#index;
    if (isRequired && index.size === 0) {
      this.#requiredIndex ??= this.#readIndex(true);
      index = await this.#requiredIndex;
    }
    try {
      return entryOf(index, sourceDigest);
    } catch {
      return this.#note(this.#site.folder + INDEX_NAME, "It is damaged.");
    }
  }

  async #readIndex(isRequired: boolean): Promise<Index> {
    const url = this.#site.folder + INDEX_NAME;
    // The index's folder is often cached for a year. Some caches are bypassed by the query, and some by the header.
    const fresh = `${url}?${new URLSearchParams({ at: randomUUID() })}`;
    let isAbsent = false;
    const index = await this.#download(fresh, "no-cache", LARGEST_INDEX, INDEX_TIME_PER_BYTE, isRequired, whole)
      .then(String)
      .then((text) => {
        // Many hosts answer for any missing file with a page.
        isAbsent = text.trimStart().startsWith("<");
        return isAbsent ? "It is a page, and no index." : parseIndex(text);
      })
      .catch((error: unknown) => {
        isAbsent = error instanceof Refused && (error.status === 403 || error.status === 404);
        return causeOf(error);
      });
    if (typeof index !== "string") return index;
    this.#note(url, isAbsent ? `${index} That is usual before the first deploy. After it, check the address.` : index);
    return new Map();
  }

  async #take([id, job]: NumberedJob, indexedFile: IndexedFile | undefined, isRequired: boolean): Promise<boolean> {
    if (!indexedFile || indexedFile[1] > this.#site.maxBytes) return false;
    const share = this.#settings.downloads === undefined && this.#timeBudget.waiting > LONG_QUEUE ? 1 / 4 : 1;
    const fetch = (): Promise<JobResult | undefined> =>
      this.#queue.run(0, () => this.#fetch(job, indexedFile, isRequired), share);
    const made = await (isRequired ? fetch() : this.#timeBudget.during(fetch));
    if (made) this.#post({ type: "outcome", id, outcome: { value: { ...made, isFetched: true } } });
    return Boolean(made);
  }

  async #fetch(job: Job, [path, length, expected]: IndexedFile, isRequired: boolean): Promise<JobResult | undefined> {
    const { key, recipe, temporaryFolder } = job;
    const misses = (): number => this.#misses.get(recipe.format) ?? 0;
    if (!isRequired && (this.#stop.signal.aborted || misses() >= MOST_MISSES)) return undefined;
    const url = path.startsWith("/") ? this.#site.root + path.slice(1) : this.#site.folder + path;
    const timePerByte = estimateEncodingTime(job, this.#settings.concurrency) / length;
    let scratch: string | undefined;
    try {
      if (recipe.format === "mp4") scratch = this.#cache.scratchFor(key, temporaryFolder);
      const body = await this.#download<Buffer | string>(
        url,
        "no-transform",
        length,
        timePerByte,
        isRequired,
        (chunks) => (scratch ? saved(chunks, scratch) : whole(chunks)),
      );
      const [found, start] =
        typeof body === "string" ? [digestOfFile(body), sliceOf(body, 0, PART)] : [digest(body), body];
      if (shortDigest(found) !== expected) throw new Error(ALTERED);
      if (!(await matchesRecipe(start, recipe))) throw new Error("It has another format or size than was asked for.");
      this.#misses.set(recipe.format, misses() - 1);
      noteReleasedPixels(GARBAGE + length);
      return deliver(job, body, this.#cache);
    } catch (error) {
      this.#misses.set(recipe.format, misses() + 1);
      const { code } = error as FigureError;
      // The encoder will hit the same disk error, and report it.
      return code === "write-failed" ? undefined : this.#note(url, code === "over-limit" ? ALTERED : causeOf(error));
    } finally {
      if (scratch) removeIfPossible(scratch);
    }
  }

  /** `timePerByte` is the encoding time that each byte saves. */
  async #download<Body>(
    url: string,
    caching: string,
    maxBytes: number,
    timePerByte: number,
    isRequired: boolean,
    read: (chunks: AsyncIterable<Uint8Array>) => Promise<Body>,
  ): Promise<Body> {
    const { allow, timeout } = this.#site;
    const options = { url, headers: { "cache-control": caching }, allow, timeout, maxBytes };
    const timeBudget = this.#timeBudget;
    async function* counted(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
      for await (const chunk of chunks) {
        timeBudget.earn(chunk.length * timePerByte);
        yield chunk;
      }
    }
    const reply = await withRetries(timeout, isRequired ? new AbortController().signal : this.#stop.signal, (signal) =>
      get(options, undefined, signal, (chunks) => read(counted(chunks))),
    );
    return reply.body as Body;
  }

  /** Reports why a download failed. The build prints only the first report. */
  #note(url: string, cause: string): undefined {
    const message = `${withoutSecrets(url)} is of no use, so files are encoded here. ${cause}`;
    this.#post({ type: "deployed-failed", message: see(message, "caching.md#take-files-from-the-live-site") });
  }
}

function causeOf(error: unknown): string {
  return error instanceof FigureError ? error.fault.problem : messageOf(error);
}

/** Reads sizes from headers, since loading sharp takes as long as fetching a small site. Only AVIF needs sharp. */
const SIZES: Record<string, (bytes: Buffer) => Size | undefined | Promise<Size>> = {
  jpeg: (bytes) => describeJpeg(bytes).frame,
  webp: webpSize,
  png: (bytes) => ({ width: bytes.readUInt32BE(16), height: bytes.readUInt32BE(20) }),
  gif: (bytes) => ({ width: bytes.readUInt16LE(6), height: bytes.readUInt16LE(8) }),
  avif: (bytes) => describeSequence(bytes) ?? sizeBySharp(bytes),
  mp4: describeSequence,
  vtt: () => ({ width: 0, height: 0 }),
};

/** Returns whether a file has the format and the size that its recipe says. Of an MP4, its start is enough. */
export async function matchesRecipe(bytes: Buffer, recipe: Job["recipe"]): Promise<boolean> {
  try {
    const format = containerOf(bytes) === "mov" ? "mp4" : isWebVtt(bytes) ? "vtt" : sniff(bytes);
    const size = format === recipe.format && (await SIZES[recipe.format]?.(bytes));
    return Boolean(size && sameSize(size, recipe));
  } catch {
    return false;
  }
}

async function sizeBySharp(bytes: Buffer): Promise<Size> {
  loadSharp();
  return (await import("sharp")).default(bytes, { limitInputPixels: false }).metadata();
}
