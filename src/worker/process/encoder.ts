import { FigureError, faultOf } from "../../common/errors.js";
import { TaskQueue } from "../../common/task-queue.js";
import { encodeBlank } from "../../image/encode.js";
import { noteReleasedPixels } from "../../image/garbage.js";
import type { Pixels } from "../../image/pixels.js";
import type { Schedule } from "../../image/resizer.js";
import { VariantEncoder } from "../../image/variants.js";
import type { Cache } from "../../store/cache.js";
import type { FromWorker, ImageJob, JobResult, Outcome, ToEncoder, WorkerSettings } from "../protocol.js";
import { deliver } from "./deliver.js";

/** Sources are opened together only while their pixels fit in this. A larger one is encoded alone. */
const PIXEL_BUDGET = 150e6;

/** A step on a small source takes a few milliseconds, so more are run at once to keep the cores busy. */
function isSmall(pixels: number): boolean {
  return pixels > 0 && pixels <= 1e6;
}

function keyOf({ source }: ImageJob): string {
  return `${source.digest} ${source.file}`;
}

/** The work on one source. */
interface Batch {
  jobs: [id: number, job: ImageJob][];
  pixels: number;
  unfinished: number;
  variants?: VariantEncoder;
}

/** The queue of encoding jobs. It holds only descriptions; just a few sources are ever open at once. */
export class Encoder {
  readonly #settings: WorkerSettings;
  readonly #post: (message: FromWorker) => void;
  readonly #cache: Cache;
  readonly #queue: TaskQueue;
  /** Both maps are keyed by file and digest, since one of two identical files may yet be changed or removed. */
  readonly #queued = new Map<string, Batch>();
  readonly #open = new Map<string, Batch>();
  readonly #transforms = new Map<number, (outcome: Outcome<Uint8Array>) => void>();
  #sequence = 0;

  constructor(settings: WorkerSettings, cache: Cache, post: (message: FromWorker) => void) {
    this.#settings = settings;
    this.#post = post;
    this.#cache = cache;
    this.#queue = new TaskQueue(settings.concurrency);
  }

  receive(message: ToEncoder<ImageJob>): void {
    if (message.type === "transformed") {
      this.#transforms.get(message.id)?.(message.outcome);
      this.#transforms.delete(message.id);
    } else {
      for (const [id, job] of message.jobs) this.#add(id, job);
      this.#advance();
    }
  }

  /** A job joins the batch of its source even if that has begun, and so shares its decode. */
  #add(id: number, job: ImageJob): void {
    const { info } = job.source;
    const key = keyOf(job);
    const pixels = info.format === "svg" ? 0 : info.width * info.height * info.frames;
    const batch = this.#open.get(key) ?? this.#queued.get(key) ?? { jobs: [], pixels, unfinished: 0 };
    batch.jobs.push([id, job]);
    batch.unfinished += 1;
    if (!this.#open.has(key)) this.#queued.set(key, batch);
  }

  #advance(): void {
    while (this.#queued.size > 0) {
      // The largest source goes first, as it needs the most memory and small ones fill the gaps at the end.
      const [key, batch] = [...this.#queued].reduce((a, b) => (b[1].pixels > a[1].pixels ? b : a));
      const held = [...this.#open.values()].reduce((sum, { pixels }) => sum + pixels, 0);
      // One more source is open than there are cores, so that a core never waits for a decode.
      if (this.#open.size > this.#settings.concurrency * (isSmall(batch.pixels) ? 2 : 1)) break;
      if (held > 0 && held + batch.pixels > PIXEL_BUDGET) break;
      this.#queued.delete(key);
      this.#open.set(key, batch);
    }
    for (const batch of this.#open.values()) {
      const jobs = batch.jobs.splice(0).sort(([, a], [, b]) => b.recipe.width - a.recipe.width);
      if (jobs[0]) this.#post({ type: "began", ids: jobs.map(([id]) => id) });
      for (const [id, job] of jobs) {
        batch.variants ??= this.#variantsOf(job);
        void this.#run(id, job, batch.variants).finally(() => {
          batch.unfinished -= 1;
          if (batch.unfinished > 0) return;
          this.#open.delete(keyOf(job));
          // For small files a JPEG is decoded at a fraction of its size, and little but its own bytes were held.
          noteReleasedPixels(job.recipe.master ? job.recipe.master ** 2 + batch.pixels / 30 : batch.pixels);
          this.#advance();
        });
      }
    }
  }

  #variantsOf({ source }: ImageJob): VariantEncoder {
    const rank = ++this.#sequence;
    const size =
      isSmall(source.info.width * source.info.height * source.info.frames) && this.#settings.concurrency > 1 ? 0.5 : 1;
    // With the longest step begun first, the short ones fill the other cores, and all end together.
    const schedule: Schedule = (step, work) => this.#queue.run(rank + (work ? 1 / (1 + work) : 0), step, size);
    return new VariantEncoder(source, schedule, (fingerprint, pixels) => this.#transform(fingerprint, pixels));
  }

  #transform(fingerprint: string, pixels: Pixels): Promise<Uint8Array> {
    const id = ++this.#sequence;
    return new Promise((resolve, reject) => {
      this.#transforms.set(id, (outcome) =>
        outcome.fault ? reject(FigureError.from(outcome.fault)) : resolve(outcome.value),
      );
      this.#post({ type: "transform", id, fingerprint, pixels });
    });
  }

  async #run(id: number, job: ImageJob, variants: VariantEncoder): Promise<void> {
    const { recipe, needsStandIn } = job;
    let outcome: Outcome<JobResult>;
    try {
      outcome = { value: deliver(job, await variants.make(recipe), this.#cache) };
    } catch (error) {
      const fault = faultOf(error, "encode-failed", `Check the image, and any sharp options for ${recipe.format}.`);
      const bytes = needsStandIn ? await encodeBlank(recipe).catch(() => undefined) : undefined;
      outcome = bytes
        ? { value: { bytes, fault: { ...fault, fix: `${fault.fix} A grey image stands in for it.` } } }
        : { fault };
    }
    this.#post({ type: "outcome", id, outcome });
  }
}
