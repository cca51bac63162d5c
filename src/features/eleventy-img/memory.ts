import { fileURLToPath } from "node:url";
import { digest } from "../../common/digest.js";
import { isRemote } from "../../common/url.js";
import { readSource } from "../../system/read.js";
import { isSettled, stampOf, statOf } from "../../system/stamp.js";
import { downloadOf } from "./options.js";
import type { Call } from "./plan.js";
import type { Metadata } from "./types.js";

interface Memory {
  promise: Promise<unknown>;
  /** The source's stamp, if it is a file. */
  stamp?: string;
  /** Its content, if it was so new that it could change and keep that stamp. */
  content?: string;
  expires: number;
  /** Empty until they are written. */
  paths: string[];
}

const memories = new Map<string, Memory>();

/**
 * The same call gets the same promise, while its source and its files stay as they were. A function may close over
 * anything, so a call that has one is worked out again, which the cache on disk makes cheap.
 */
export function remembered<T>(call: Call, run: (onMade: (metadata: Metadata) => void) => Promise<T>): Promise<T> {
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
  const expires = Date.now() + (isRemote(name) ? downloadOf(name, options).terms.maxAge : Infinity);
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
