import { constants, copyFileSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { spill } from "../engine/host/spill.js";
import type { Store } from "../store/cache.js";
import { removeIfPossible } from "../system/write.js";

/** By path: how many calls rely on that copy. */
const holders = new Map<string, number>();

/**
 * A copy of one call's source, for a caller that may overwrite the file while the call waits. The engine reads it only
 * if the file has changed. So it need not exist until control returns to the caller, nor at all if the cache has answered.
 */
export class Spare {
  #file?: string;
  #path?: string;
  #isKept = false;

  /** Where the copy will be. The cache's disk can often clone a file, where the temporary folder may be memory. */
  placeFor(file: string, digest: string, store: Store): string {
    const folder = store.isWritable ? dirname(store.pathOf(digest, "download") as string) : spill();
    this.#file = file;
    // Named as a half-written file is, so that pruning removes what a killed build has left.
    this.#path = join(folder, `.figure-${process.pid}-${digest.slice(0, 12)}.tmp`);
    return this.#path;
  }

  /** Returns whether the copy is there. Without one, the call fails only if the file does change. */
  keep(): boolean {
    if (!this.#file || !this.#path || this.#isKept) return this.#isKept;
    const count = holders.get(this.#path) ?? 0;
    try {
      if (count === 0) {
        mkdirSync(dirname(this.#path), { recursive: true });
        copyFileSync(this.#file, this.#path, constants.COPYFILE_FICLONE);
      }
      holders.set(this.#path, count + 1);
      this.#isKept = true;
    } catch {
      removeIfPossible(this.#path);
    }
    return this.#isKept;
  }

  release(): void {
    if (!this.#path || !this.#isKept) return;
    const others = (holders.get(this.#path) ?? 1) - 1;
    if (others > 0) holders.set(this.#path, others);
    else if (holders.delete(this.#path)) removeIfPossible(this.#path);
  }
}
