/**
 * Under `--serve` and `--watch`, refreshes a listing when its files change. Eleventy caches a data file's exports until
 * that file changes, so this touches the file that called `listImages`.
 */

import { messageOf, see } from "../../common/errors.js";
import { Terminal } from "../../render/terminal.js";
import { callingFiles, runMode } from "../../system/invocation.js";
import { stampOfAll, touch } from "../../system/stamp.js";
import { Watcher } from "../../system/watcher.js";
import { type FoundFiles, findFiles, sidecarsOf } from "./find-files.js";

/** Keyed by caller and listing. These are module state, as a data file has no plugin instance. */
const watchers = new Map<string, Watcher>();

/** The site's own file that is calling `callee`, if Eleventy is watching the site. */
export function callerOf(callee: (...args: never[]) => unknown): string | undefined {
  if (!/^(serve|watch)$/.test(runMode() ?? "")) return undefined;
  return callingFiles(callee).find((file) => !file.includes("node_modules"));
}

export function watchListing(where: string, found: FoundFiles, caller: string | undefined): void {
  if (!caller) return;
  const key = `${caller} ${where}`;
  const seen = summaryOf(found);
  const complain = (error: unknown): void =>
    new Terminal().warn(
      see(
        `Changes in ${where} cannot be followed (${messageOf(error)}). Save ${caller} to see them.`,
        "javascript.md#listimages",
      ),
    );
  const check = async (): Promise<void> => {
    if ((await findFiles(where).then(summaryOf, () => "")) !== seen) touch(caller);
  };
  const watcher = new Watcher(() => void check().catch(complain), complain);
  watchers.get(key)?.close();
  watchers.set(key, watcher);
  for (const folder of found.folders) watcher.add(folder);
}

function summaryOf({ files, folders }: FoundFiles): string {
  const stamps = files.map((file) => `${file} ${stampOfAll([file, ...sidecarsOf(file)])}`);
  return [...stamps, ...folders].sort().join();
}
