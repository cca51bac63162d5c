import { readFileSync, rmdirSync, rmSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { digest } from "../../common/digest.js";
import { FigureError, messageOf } from "../../common/errors.js";
import { isWithin } from "../../sources/search-paths.js";
import type { Store } from "../../store/cache.js";
import { stampOf, statOf } from "../../system/stamp.js";
import { digestOfParts, partsOf } from "../shared/disk/parts.js";
import { type ConcealedUse, keyInRecord, type Ledger } from "./ledger.js";

/** The files that this process has handed to the site's own code, which may keep their URLs anywhere. */
export const handedOut = new Set<string>();

/** The output files that builds have written, and which of them may be deleted. */
export class Leftovers {
  readonly #ledger: Ledger;
  readonly #store: Store;

  constructor(ledger: Ledger, store: Store) {
    this.#ledger = ledger;
    this.#store = store;
  }

  /** A cache may come from another checkout, whose files are not ours to touch. */
  within(folders: string[]): string[] {
    const { leftovers, outputs, sources } = this.#ledger;
    return [...leftovers.entries(), ...outputs.entries()]
      .map(([path]) => path)
      .filter((path) => !sources.has(resolve(path)) && !handedOut.has(path))
      .filter((path) => folders.some((folder) => isWithin(resolve(path), folder)));
  }

  conceal(outputPath: string, record: ConcealedUse | undefined): void {
    const { concealed } = this.#ledger;
    if (!record) concealed.delete(outputPath);
    else if (!isDeepStrictEqual(record, concealed.get(outputPath))) concealed.set(outputPath, record);
  }

  /** What pages use without showing it, as long as each is as it was written. */
  concealedPaths(): string[] {
    const { concealed } = this.#ledger;
    return concealed.entries().flatMap(([page, record]) => {
      if (statOf(page)?.isFile() && digest(readFileSync(page)) === record.digest) return record.paths;
      concealed.delete(page);
      return [];
    });
  }

  /** With the folders that this empties, up to the given ones. A file that is not as we wrote it is only forgotten. */
  remove(path: string, folders: string[], buildStart: number): boolean {
    const { leftovers, outputs } = this.#ledger;
    const isOurs = this.#isOurs(path, outputs.get(path) ?? leftovers.get(path) ?? "", buildStart);
    if (isOurs) this.#delete(path, folders);
    for (const section of [leftovers, outputs]) section.delete(path);
    return isOurs;
  }

  #delete(path: string, folders: string[]): void {
    try {
      rmSync(path, { force: true });
    } catch (error) {
      const problem = `${path} is no longer used, but cannot be deleted (${messageOf(error)}).`;
      throw new FigureError("write-failed", problem, "Make its folder writable, or leave out the clean option.");
    }
    try {
      for (let folder = dirname(resolve(path)); !folders.includes(folder); folder = dirname(folder)) rmdirSync(folder);
    } catch {
      // It holds other files.
    }
  }

  /** An output folder that CI has restored has new stamps. But a file that this build put there is the site's own copy. */
  #isOurs(path: string, record: string, buildStart: number): boolean {
    const stats = statOf(path);
    const key = keyInRecord(record);
    if (!stats?.isFile()) return false;
    if (record === `${key} ${stampOf(stats)}`) return true;
    if (stats.ctimeMs >= buildStart) return false;
    const content = digestOfParts(partsOf(path));
    const cached = this.#store.readParts(key, "variant");
    return content === (cached ? digestOfParts(cached.parts) : key);
  }
}
