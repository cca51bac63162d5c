import { constants, copyFileSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Cache } from "../store/cache.js";
import { removeIfPossible, temporaryFolder } from "../system/write.js";

/** Keyed by path: how many calls rely on that copy. */
const userCounts = new Map<string, number>();

/**
 * A copy of one call's source, for a caller that may overwrite the file while the call waits. The worker reads the copy
 * only if the file has changed. So it is made just before control returns, and not at all after a cache hit.
 */
export class SourceSnapshot {
  #file?: string;
  #path?: string;
  #isKept = false;

  /**
   * Returns the path for the copy. The cache's disk can often clone a file, while the temporary folder may be in
   * memory.
   */
  pathFor(file: string, digest: string, cache: Cache): string {
    const folder = cache.isWritable ? dirname(cache.pathOf(digest, "download") as string) : temporaryFolder();
    this.#file = file;
    // The copy has a temporary file's name, so that pruning removes it after a killed build.
    this.#path = join(folder, `.figure-${process.pid}-${digest.slice(0, 12)}.tmp`);
    return this.#path;
  }

  /** Returns whether the copy is there. Without one, the call fails only if the file does change. */
  keep(): boolean {
    if (!this.#file || !this.#path || this.#isKept) return this.#isKept;
    const count = userCounts.get(this.#path) ?? 0;
    try {
      if (count === 0) {
        mkdirSync(dirname(this.#path), { recursive: true });
        copyFileSync(this.#file, this.#path, constants.COPYFILE_FICLONE);
      }
      userCounts.set(this.#path, count + 1);
      this.#isKept = true;
    } catch {
      removeIfPossible(this.#path);
    }
    return this.#isKept;
  }

  release(): void {
    if (!this.#path || !this.#isKept) return;
    const others = (userCounts.get(this.#path) ?? 1) - 1;
    if (others > 0) userCounts.set(this.#path, others);
    else if (userCounts.delete(this.#path)) removeIfPossible(this.#path);
  }
}
