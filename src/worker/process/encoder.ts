import { FigureError, faultOf } from "../../common/errors.js";
import { Slots } from "../../common/task-queue.js";
import { deliver } from "../../engine/process/deliver.js";
import { writeOutput } from "../../engine/shared/disk/output.js";
import { encodeBlank } from "../../image/encode.js";
import { released } from "../../image/garbage.js";
import type { Pixels } from "../../image/pixels.js";
import type { Schedule } from "../../image/resizer.js";
import { Variants } from "../../image/variants.js";
import type { Store } from "../../store/cache.js";
import type { EngineSettings, FromEngine, ImageJob, Made, Outcome, ToEncoder } from "../protocol.js";

/** Sources are opened together only while their pixels fit in this. A larger one has the engine to itself. */
const PIXEL_BUDGET = 150e6;

/** A step on such a source is over in a few milliseconds, and its core would idle until this thread hands out the next. */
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
  variants?: Variants;
}

/** The queue of encoding jobs. It holds only descriptions; just a few sources are ever open at once. */
export class Encoder {
  readonly #settings: EngineSettings;
  readonly #post: (message: FromEngine) => void;
  readonly #store: Store;
  readonly #slots: Slots;
  /** Both by the source's file and digest: of two files that are alike, one may yet be changed or removed. */
  readonly #queued = new Map<string, Batch>();
  readonly #open = new Map<string, Batch>();
  readonly #transforms = new Map<number, (outcome: Outcome<Uint8Array>) => void>();
  #sequence = 0;

  constructor(settings: EngineSettings, store: Store, post: (message: FromEngine) => void) {
    this.#settings = settings;
    this.#post = post;
    this.#store = store;
    this.#slots = new Slots(settings.concurrency);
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
    const { facts } = job.source;
    const key = keyOf(job);
    const pixels = facts.format === "svg" ? 0 : facts.width * facts.height * facts.frames;
    const batch = this.#open.get(key) ?? this.#queued.get(key) ?? { jobs: [], pixels, unfinished: 0 };
    batch.jobs.push([id, job]);
    batch.unfinished += 1;
    if (!this.#open.has(key)) this.#queued.set(key, batch);
  }

  #advance(): void {
    while (this.#queued.size > 0) {
      // The largest first: it needs the most memory, and the small ones then fill the gaps at the end.
      const [key, batch] = [...this.#queued].reduce((a, b) => (b[1].pixels > a[1].pixels ? b : a));
      const held = [...this.#open.values()].reduce((sum, { pixels }) => sum + pixels, 0);
      // One source more than there are cores, so that a core never waits for a decode.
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
          released(job.recipe.master ? job.recipe.master ** 2 + batch.pixels / 30 : batch.pixels);
          this.#advance();
        });
      }
    }
  }

  #variantsOf({ source }: ImageJob): Variants {
    const rank = ++this.#sequence;
    const size =
      isSmall(source.facts.width * source.facts.height * source.facts.frames) && this.#settings.concurrency > 1
        ? 0.5
        : 1;
    // With the longest step begun first, the short ones fill the other cores, and all end together.
    const schedule: Schedule = (step, work) => this.#slots.run(rank + (work ? 1 / (1 + work) : 0), step, size);
    return new Variants(source, schedule, (fingerprint, pixels) => this.#transform(fingerprint, pixels));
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

  async #run(id: number, job: ImageJob, variants: Variants): Promise<void> {
    const { recipe, destination } = job;
    let outcome: Outcome<Made>;
    try {
      outcome = { value: deliver(job, await variants.make(recipe), this.#store) };
    } catch (error) {
      outcome = {
        fault: { ...faultOf(error, "encode-failed", `Check the image, and any sharp options for ${recipe.format}.`) },
      };
      if (job.blankOnFailure && destination && outcome.fault.code !== "write-failed") {
        try {
          writeOutput(destination, await encodeBlank(recipe));
          outcome.fault.fix += " A grey image stands in for it.";
        } catch (second) {
          outcome = { fault: faultOf(second, "write-failed", "No stand-in could be written either. Mend the image.") };
        }
      }
    }
    this.#post({ type: "outcome", id, outcome });
  }
}
