import type { Advice } from "../common/errors.js";
import { pluralise, printable, showBytes } from "../common/errors.js";
import type { PublishCounts } from "../store/publisher.js";

const PREFIX = "[figure]";

/** A short build shows no progress at all; a log gets a line now and then, and a terminal a live one. */
const PACE = { live: { after: 1000, every: 100 }, log: { after: 5000, every: 10_000 } };

function duration(seconds: number): string {
  return seconds < 90 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

/** All that the plugin prints. */
export class Terminal {
  quiet = false;
  readonly #warned = new Set<string>();
  readonly #isLive = Boolean(process.stderr.isTTY) && !process.env.CI;
  #started?: number;
  #nextUpdate = 0;
  #lastShown = 0;
  #lineIsShown = false;

  begin(): void {
    this.#warned.clear();
    this.#started = undefined;
  }

  warn(message: Advice): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    this.clearProgress();
    console.warn(`${PREFIX} Warning: ${printable(message)}`);
  }

  error(message: string): void {
    console.error(`${PREFIX} ${printable(message)}`);
  }

  /** Prints a message that is not a warning, but that `--quiet` should not hide. */
  note(message: Advice): void {
    this.clearProgress();
    this.error(`Note: ${message}`);
  }

  info(message: string): void {
    this.clearProgress();
    if (!this.quiet) console.log(`${PREFIX} ${message}`);
  }

  progress({ queued, encoded, fetched, currentProgress }: PublishCounts): void {
    const done = encoded + (fetched || 0);
    const now = Date.now();
    const pace = this.#isLive ? PACE.live : PACE.log;
    if (this.#started === undefined) [this.#started, this.#nextUpdate] = [now, now + pace.after];
    if (this.quiet || now < this.#nextUpdate || done >= queued) return;
    this.#nextUpdate = now + pace.every;
    const elapsed = (now - this.#started) / 1000;
    const seconds = Math.ceil((elapsed / Math.max(1, done)) * (queued - done));
    // While one long file is under way, an estimate would only grow.
    const isSameCount = done === this.#lastShown;
    this.#lastShown = done;
    const time =
      isSameCount || done === 0 || currentProgress ? `${duration(elapsed)} so far` : `about ${duration(seconds)} left`;
    const work = fetched ? `Fetched ${fetched}${encoded ? ` and encoded ${encoded}` : ""}` : `Encoded ${encoded}`;
    const line = `${work} of ${queued} files, ${currentProgress ? `${printable(currentProgress)}, ` : ""}${time}`;
    if (this.#isLive) {
      // The cursor returns to the margin, so that Eleventy's next line replaces this one.
      process.stderr.write(`\x1b[2K${PREFIX} ${line}\r`);
      this.#lineIsShown = true;
    } else this.info(line);
  }

  summary(images: number, { encoded, fetched, reused, bytes }: PublishCounts, withheld: number): void {
    const unshown =
      withheld > 0 ? `; ${withheld} not published, as no written output shows ${withheld > 1 ? "them" : "it"}` : "";
    this.info(
      `${pluralise(images, "image")}: ${pluralise(encoded, "file")} encoded, ${reused} reused, ${fetched ? `${fetched} fetched, ` : ""}${showBytes(bytes)}${unshown}`,
    );
  }

  clearProgress(): void {
    if (this.#lineIsShown) process.stderr.write("\x1b[2K");
    this.#lineIsShown = false;
  }
}
