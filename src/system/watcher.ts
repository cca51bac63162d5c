import { dirname } from "node:path";
import type { FSWatcher } from "chokidar";
import { statOf } from "./stamp.js";

/** This is longer than Eleventy's own delay, so that a rebuild that Eleventy starts itself comes first, and only once. */
const SETTLE_DELAY = 350;

/** Says when files or folders may have changed. It keeps no process alive. */
export class Watcher {
  readonly #watcher: Promise<FSWatcher>;
  readonly #added = new Set<string>();
  #timer?: NodeJS.Timeout;

  /** `onChange` is also called once watching has begun, as a change may have come before that. */
  constructor(onChange: () => void, onError: (error: unknown) => void) {
    const settle = (): void => {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(onChange, SETTLE_DELAY).unref();
    };
    this.#watcher = import("chokidar").then(({ watch }) =>
      watch([], { depth: 0, persistent: false }).on("all", settle).on("raw", settle).on("error", onError),
    );
  }

  /** If the path does not exist yet, its nearest existing folder is watched. */
  add(path: string): void {
    let found = path;
    while (!statOf(found) && found !== dirname(found)) found = dirname(found);
    const key = `${found} ${statOf(found)?.ino}`;
    if (!this.#added.has(key)) void this.#watcher.then((watcher) => watcher.add(found));
    this.#added.add(key);
  }

  close(): void {
    clearTimeout(this.#timer);
    void this.#watcher.then((watcher) => watcher.close());
  }
}
