import { isClipJob, type Job } from "../../../worker/protocol.js";

/** In milliseconds: how far downloading may fall behind encoding, and how long a request may take for free. */
const [CREDIT, FREE_WAIT] = [3500, 500];
const TICK = 100;

/** Milliseconds of one core for a megapixel, at the usual effort. Decoding is shared among a source's files. */
const ENCODING: Record<string, number> = { avif: 400, webp: 110, jpeg: 30, png: 100, gif: 200 };
const DECODING = 3;

/** The time to encode one second of a clip, and to start ffmpeg. */
const [CLIP, START_OF_FFMPEG] = [400, 200];

/** However small it is, a file has to be opened, scheduled and written. */
const MIN_JOB_TIME = 6;

/** Estimates the milliseconds that making this file here would take. */
export function estimateEncodingTime(job: Job, cores: number): number {
  if (isClipJob(job))
    return START_OF_FFMPEG + ((job.recipe.width * job.recipe.height * job.recipe.seconds) / 1e6) * CLIP;
  const [{ info }, { recipe }] = [job.source, job];
  const frames = recipe.mode === "animated" ? info.frames : 1;
  const work = recipe.width * recipe.height * (ENCODING[recipe.format] ?? 0) + info.width * info.height * DECODING;
  return Math.max(MIN_JOB_TIME, (work * frames) / 1e6 / cores);
}

/**
 * Limits the time spent waiting for the live site. Waiting uses up a few seconds of credit, and each file that arrives
 * adds its estimated encoding time. So a silent or slow host costs only those seconds.
 */
export class TimeBudget {
  readonly #onLost: () => void;
  /** The requests that are waiting, oldest first. */
  readonly #waits = new Set<{ since: number }>();
  #credit = CREDIT;
  #timer?: NodeJS.Timeout;
  #used = 0;

  constructor(onLost: () => void) {
    this.#onLost = onLost;
  }

  get waiting(): number {
    return this.#waits.size;
  }

  earn(milliseconds: number): void {
    this.#credit = Math.min(CREDIT, this.#credit + milliseconds);
  }

  async during<T>(task: () => Promise<T>): Promise<T> {
    const wait = { since: performance.now() };
    if (this.#waits.size === 0) {
      this.#used = processorTime();
      this.#timer = setInterval(() => this.#tick(), TICK);
    }
    this.#waits.add(wait);
    try {
      return await task();
    } finally {
      this.#waits.delete(wait);
      if (this.#waits.size === 0) clearInterval(this.#timer);
    }
  }

  /** Time in which this process was busy or descheduled is not charged to the host. */
  #tick(): void {
    const [before, [oldest]] = [this.#used, this.#waits];
    this.#used = processorTime();
    if (!oldest || performance.now() - oldest.since < FREE_WAIT) return;
    this.#credit -= Math.max(0, TICK - (this.#used - before));
    if (this.#credit <= 0) this.#onLost();
  }
}

function processorTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}
