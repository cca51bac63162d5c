import { readFileSync, rmdirSync, rmSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { FigureError, messageOf } from "../../core/errors.js";
import { digest } from "../../core/text/digest.js";
import { stampOf, statOf } from "../shared/disk/stamp.js";
import type { Store } from "../shared/disk/store.js";
import type { Ledger } from "./ledger.js";
import { isWithin } from "./sources/candidates.js";

/** Output files that an earlier build wrote, and the last whole one did not ask for. */
export class Leftovers {
  readonly #ledger: Ledger;
  readonly #store: Store;

  constructor(ledger: Ledger, store: Store) {
    this.#ledger = ledger;
    this.#store = store;
  }

  /** Those that are still as we wrote them. A cache may come from another checkout, whose files are not ours to touch. */
  within(folders: string[]): string[] {
    const { leftovers, outputs, sources } = this.#ledger;
    return leftovers
      .entries()
      .filter(([path]) => !outputs.has(path) && !sources.has(resolve(path)))
      .filter(
        ([path, record]) => folders.some((folder) => isWithin(resolve(path), folder)) && this.#isOurs(path, record),
      )
      .map(([path]) => path);
  }

  /** With the folders that this empties, up to the given ones. */
  remove(path: string, folders: string[]): void {
    try {
      rmSync(path, { force: true });
    } catch (error) {
      const problem = `${path} is no longer used, but cannot be deleted (${messageOf(error)}).`;
      throw new FigureError("write-failed", problem, "Make its folder writable, or leave out the clean option.");
    }
    this.#ledger.leftovers.delete(path);
    try {
      for (let folder = dirname(resolve(path)); !folders.includes(folder); folder = dirname(folder)) rmdirSync(folder);
    } catch {
      // It holds other files.
    }
  }

  /** An output folder that CI has restored has new stamps. But a file that this process put there is the site's own copy. */
  #isOurs(path: string, record: string): boolean {
    const stats = statOf(path);
    const key = record.slice(0, record.indexOf(" "));
    if (!stats?.isFile()) return false;
    if (record === `${key} ${stampOf(stats)}`) return true;
    if (stats.ctimeMs >= performance.timeOrigin) return false;
    const content = readFileSync(path);
    return digest(content) === key || Boolean(this.#store.read(key, "variant")?.equals(content));
  }
}
