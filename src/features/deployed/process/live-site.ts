import { randomUUID } from "node:crypto";
import { dirname } from "node:path";
import { digest } from "../../../common/digest.js";
import { FigureError, messageOf } from "../../../common/errors.js";
import { Slots } from "../../../common/task-queue.js";
import { withoutSecrets } from "../../../common/url.js";
import { see } from "../../../core/help.js";
import { deliver } from "../../../engine/process/deliver.js";
import { isAsOrdered } from "../../../engine/process/deployed/verify.js";
import { PART, sliceOf } from "../../../engine/shared/disk/parts.js";
import { released, withoutOptimising } from "../../../image/garbage.js";
import { DOWNLOADS, get, saved, whole, withRetries } from "../../../sources/download/http.js";
import type { Store } from "../../../store/cache.js";
import { digestOfFile } from "../../../system/read.js";
import { removeIfPossible } from "../../../system/write.js";
import type { EngineSettings, FromEngine, Job, LiveSite, Made } from "../../../worker/protocol.js";
import {
  type Entry,
  entryOf,
  INDEX_NAME,
  type Index,
  LARGEST_INDEX,
  type Offer,
  parseIndex,
  shortDigest,
  shortKey,
} from "../index-format.js";
import { Patience, worthOf } from "./time-budget.js";

type Numbered = [id: number, job: Job];

/** A host that recompresses one format may leave another alone. A format is given up once it is this many files behind. */
const MOST_MISSES = 8;

/** So many files wait on the latency rather than the line, and would be encoded sooner. Four times as many then go at once. */
const LONG_QUEUE = 256;

/** In milliseconds a byte. An index stands for far more work than this, but the build may need little of it. */
const INDEX_WORTH = 1e-3;

/** What a request leaves for the collector, in pixels' worth. */
const GARBAGE = 10_000;

const ALTERED = "It is not the file that the index lists. The host may recompress images, or be between two deploys.";

/** Takes answers and files from the live site. It can only save time: whatever it does not supply is made here. */
export class DeployedSite {
  readonly #site: LiveSite;
  readonly #settings: EngineSettings;
  readonly #store: Store;
  readonly #post: (message: FromEngine) => void;
  readonly #slots: Slots;
  readonly #stop = new AbortController();
  readonly #patience = new Patience(() => {
    this.#note(this.#site.folder, "It does not answer, or is slower than encoding.");
    this.#stop.abort();
  });
  /** By format: the files that failed, less those that came. */
  readonly #misses = new Map<string, number>();
  #index?: Promise<Index>;

  constructor(site: LiveSite, settings: EngineSettings, store: Store, post: (message: FromEngine) => void) {
    this.#site = site;
    this.#settings = settings;
    this.#store = store;
    this.#post = post;
    this.#slots = new Slots(settings.downloads ?? DOWNLOADS);
  }

  async answer(sourceDigest: string, key: string): Promise<unknown> {
    return (await this.#entryOf(sourceDigest))?.answers[shortKey(key)];
  }

  /** What is left of a source goes to `encode` in one piece, so that it is decoded once. */
  async supply(jobs: Numbered[], encode: (jobs: Numbered[]) => void): Promise<void> {
    const bySource = new Map<string, Numbered[]>();
    for (const each of jobs)
      bySource.set(each[1].source.digest, [...(bySource.get(each[1].source.digest) ?? []), each]);
    const supplying = [...bySource].map(async ([sourceDigest, own]) => {
      const mayTake = ([, { recipe }]: Numbered): boolean => recipe.format !== "svg";
      const entry = own.some(mayTake) ? await this.#entryOf(sourceDigest) : undefined;
      const taken = await Promise.all(
        own.map((each) => mayTake(each) && this.#take(each, entry?.files[shortKey(each[1].key)])),
      );
      const left = own.filter((_, index) => !taken[index]);
      if (left.length > 0) encode(left);
    });
    await Promise.all(supplying);
  }

  async #entryOf(sourceDigest: string): Promise<Entry | undefined> {
    this.#index ??= withoutOptimising(() => this.#readIndex());
    const index = await this.#index;
    try {
      return entryOf(index, sourceDigest);
    } catch {
      return this.#note(this.#site.folder + INDEX_NAME, "It is damaged.");
    }
  }

  async #readIndex(): Promise<Index> {
    const url = this.#site.folder + INDEX_NAME;
    // Its folder is often cached for a year. Some caches heed the query, and some the header.
    const fresh = `${url}?${new URLSearchParams({ at: randomUUID() })}`;
    const index = await this.#patience
      .during(() => this.#download(fresh, "no-cache", LARGEST_INDEX, INDEX_WORTH, whole))
      .then((body) => parseIndex(body.toString()), causeOf);
    if (typeof index !== "string") return index;
    const isAbsent = /\b40[34]\b|a page/.test(index);
    this.#note(url, isAbsent ? `${index} That is usual before the first deploy. After it, check the address.` : index);
    return new Map();
  }

  async #take([id, job]: Numbered, offer: Offer | undefined): Promise<boolean> {
    if (!offer || offer[1] > this.#site.maxBytes) return false;
    const share = this.#settings.downloads === undefined && this.#patience.waiting > LONG_QUEUE ? 1 / 4 : 1;
    const made = await this.#patience.during(() => this.#slots.run(0, () => this.#fetch(job, offer), share));
    if (made) this.#post({ type: "outcome", id, outcome: { value: { ...made, isFetched: true } } });
    return Boolean(made);
  }

  async #fetch(job: Job, [path, length, expected]: Offer): Promise<Made | undefined> {
    const { key, recipe, destination = "" } = job;
    const misses = (): number => this.#misses.get(recipe.format) ?? 0;
    if (this.#stop.signal.aborted || misses() >= MOST_MISSES) return undefined;
    const url = path.startsWith("/") ? this.#site.root + path.slice(1) : this.#site.folder + path;
    const worth = worthOf(job, this.#settings.concurrency) / length;
    let scratch: string | undefined;
    try {
      if (recipe.format === "mp4") scratch = this.#store.scratchFor(key, dirname(destination));
      const body = await this.#download<Buffer | string>(url, "no-transform", length, worth, (chunks) =>
        scratch ? saved(chunks, scratch) : whole(chunks),
      );
      const [found, start] =
        typeof body === "string" ? [digestOfFile(body), sliceOf(body, 0, PART)] : [digest(body), body];
      if (shortDigest(found) !== expected) throw new Error(ALTERED);
      if (!(await isAsOrdered(start, recipe))) throw new Error("It has another format or size than was asked for.");
      this.#misses.set(recipe.format, misses() - 1);
      released(GARBAGE + length);
      return deliver(job, body, this.#store);
    } catch (error) {
      this.#misses.set(recipe.format, misses() + 1);
      const { code } = error as FigureError;
      // The encoder will meet the same disk, and report it.
      return code === "write-failed" ? undefined : this.#note(url, code === "over-limit" ? ALTERED : causeOf(error));
    } finally {
      if (scratch) removeIfPossible(scratch);
    }
  }

  /** `worth` is the time that each byte saves. */
  async #download<Body>(
    url: string,
    caching: string,
    maxBytes: number,
    worth: number,
    read: (chunks: AsyncIterable<Uint8Array>) => Promise<Body>,
  ): Promise<Body> {
    const { allow, timeout } = this.#site;
    const order = { url, headers: { "cache-control": caching }, allow, timeout, maxBytes };
    const patience = this.#patience;
    async function* counted(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
      for await (const chunk of chunks) {
        patience.earn(chunk.length * worth);
        yield chunk;
      }
    }
    const reply = await withRetries(timeout, this.#stop.signal, (signal) =>
      get(order, undefined, signal, (chunks) => read(counted(chunks))),
    );
    return reply.body as Body;
  }

  /** The build prints only the first. */
  #note(url: string, cause: string): undefined {
    const message = `${withoutSecrets(url)} is of no use, so files are encoded here. ${cause}`;
    this.#post({ type: "deployed-failed", message: see(message, "caching.md#take-files-from-the-live-site") });
  }
}

function causeOf(error: unknown): string {
  return error instanceof FigureError ? error.fault.problem : messageOf(error);
}
