import { fileURLToPath } from "node:url";
import { digest } from "../../common/digest.js";
import { isRemote } from "../../common/url.js";
import { readSource } from "../../system/read.js";
import { isSettled, stampOf, statOf } from "../../system/stamp.js";
import { downloadOf } from "./options.js";
import type { ImageCall } from "./plan.js";
import type { Metadata } from "./types.js";

interface MemoizedCall {
  promise: Promise<unknown>;
  /** The source's stamp, if it is a file. */
  stamp?: string;
  /** The source's digest, if the file was so new that it could change and keep its stamp. */
  content?: string;
  expires: number;
  /** The paths of the files, once they are written. */
  paths: string[];
}

const memories = new Map<string, MemoizedCall>();

/**
 * Returns the same promise for the same call, while its source and files are unchanged. A call with a function among
 * its options is always run again, since a closure cannot be compared. The disk cache makes that cheap.
 */
export function memoized<T>(call: ImageCall, run: (onMade: (metadata: Metadata) => void) => Promise<T>): Promise<T> {
  const { src, options } = call;
  const hasFunction = options.transform || options.filenameFormat || options.urlFormat;
  if (!options.useCache || hasFunction) return run(() => {});
  const name = call.digest ?? String(src);
  const file = src instanceof URL && src.protocol === "file:" ? fileURLToPath(src) : name;
  const stats = statOf(file);
  const stamp = stats && stampOf(stats);
  const key = JSON.stringify([process.cwd(), name, options]);
  const known = memories.get(key);
  const contentNow = (): string | undefined => (stats?.isFile() ? digest(readSource(file, true)) : undefined);
  const isUnchanged = known && known.stamp === stamp && (!known.content || known.content === contentNow());
  if (isUnchanged && Date.now() < known.expires && known.paths.every((path) => statOf(path)))
    return known.promise as Promise<T>;

  const paths: string[] = [];
  const expires = Date.now() + (isRemote(name) ? downloadOf(name, options).overrides.maxAge : Infinity);
  const promise = run((metadata) => {
    if (options.dryRun || options.statsOnly) return;
    paths.push(...Object.values(metadata).flatMap((entries) => entries.flatMap(({ outputPath }) => outputPath ?? [])));
  }).catch((error: unknown) => {
    memories.delete(key);
    throw error;
  });
  memories.set(key, { promise, stamp, content: stats && !isSettled(stats) ? contentNow() : undefined, expires, paths });
  return promise;
}
