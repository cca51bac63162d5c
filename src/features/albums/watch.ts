/**
 * Under `--serve` and `--watch`, has a listing made again when its files change. Eleventy keeps what a data file
 * exported until that file changes, so it is the file that called `listImages` whose modification time is moved on.
 */

import { type FSWatcher, watch } from "node:fs";
import { messageOf } from "../../common/errors.js";
import { see } from "../../core/help.js";
import { Terminal } from "../../render/terminal.js";
import { callingFiles, runMode } from "../../system/invocation.js";
import { nudge } from "../../system/stamp.js";
import { type Found, findFiles, sidecarsOf, stampOfAll } from "./find-files.js";

/** A card of photos is copied one file at a time. */
const SETTLE_DELAY = 350;

/** By caller and listing: how to stop watching. A data file has no plugin instance for this to belong to. */
const watching = new Map<string, () => void>();

/** The site's own file that is calling `callee`, if Eleventy is watching the site. */
export function callerOf(callee: (...args: never[]) => unknown): string | undefined {
  if (!/^(serve|watch)$/.test(runMode() ?? "")) return undefined;
  return callingFiles(callee).find((file) => !file.includes("node_modules"));
}

export function watchListing(where: string, found: Found, caller: string | undefined): void {
  if (!caller) return;
  const key = `${caller} ${where}`;
  watching.get(key)?.();
  const watchers: FSWatcher[] = [];
  const seen = summaryOf(found);
  let timer: NodeJS.Timeout | undefined;
  const stop = (): void => {
    clearTimeout(timer);
    for (const watcher of watchers) watcher.close();
  };
  const complain = (error: unknown): void =>
    new Terminal().warn(
      see(
        `Changes in ${where} cannot be followed (${messageOf(error)}). Save ${caller} to see them.`,
        "javascript.md#listimages",
      ),
    );
  const check = async (): Promise<void> => {
    if ((await findFiles(where).then(summaryOf, () => "")) !== seen) nudge(caller);
  };
  const onChange = (): void => {
    clearTimeout(timer);
    timer = setTimeout(() => check().catch(complain), SETTLE_DELAY).unref();
  };
  watching.set(key, stop);
  try {
    for (const folder of found.folders)
      watchers.push(watch(folder, { persistent: false }, onChange).on("error", onChange));
  } catch (error) {
    complain(error);
  }
}

function summaryOf({ files, folders }: Found): string {
  const stamps = files.map((file) => `${file} ${stampOfAll([file, ...sidecarsOf(file)])}`);
  return [...stamps, ...folders].sort().join();
}
