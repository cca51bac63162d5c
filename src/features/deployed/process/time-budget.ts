import { isClipJob, type Job } from "../../../worker/protocol.js";

/** In milliseconds: how far fetching may fall behind encoding, and how long any request may take at no cost. */
const [CREDIT, PROMPT] = [3500, 500];
const TICK = 100;

/** Milliseconds of one core for a megapixel, at the usual effort. Decoding is shared among a source's files. */
const ENCODING: Record<string, number> = { avif: 400, webp: 110, jpeg: 30, png: 100, gif: 200 };
const DECODING = 3;

/** The same for a second of a clip. */
const [CLIP, START_OF_FFMPEG] = [400, 200];

/** However small it is, a file has to be opened, scheduled and written. */
const LEAST_WORTH = 6;

/** About how many milliseconds it would take to make this file here. */
export function worthOf(job: Job, cores: number): number {
  if (isClipJob(job))
    return START_OF_FFMPEG + ((job.recipe.width * job.recipe.height * job.recipe.seconds) / 1e6) * CLIP;
  const [{ facts }, { recipe }] = [job.source, job];
  const frames = recipe.mode === "animated" ? facts.frames : 1;
  const work = recipe.width * recipe.height * (ENCODING[recipe.format] ?? 0) + facts.width * facts.height * DECODING;
  return Math.max(LEAST_WORTH, (work * frames) / 1e6 / cores);
}

/**
 * Bounds all waiting for the live site. Waiting uses up a few seconds of credit, and what arrives earns back the time that
 * encoding it would have taken. So a host that is silent, or slower than the encoder, costs those seconds and no more.
 */
export class Patience {
  readonly #onLost: () => void;
  /** Oldest first. */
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

  /** Time in which this process was at work, or was kept from it, is not the host's fault. */
  #tick(): void {
    const [before, [oldest]] = [this.#used, this.#waits];
    this.#used = processorTime();
    if (!oldest || performance.now() - oldest.since < PROMPT) return;
    this.#credit -= Math.max(0, TICK - (this.#used - before));
    if (this.#credit <= 0) this.#onLost();
  }
}

function processorTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}
