/** eleventy-img's API is a module of functions, so these engines are module state. */

import { availableParallelism } from "node:os";
import { join } from "node:path";
import { Standalone } from "../../api/standalone.js";
import type { Advice } from "../../common/errors.js";
import { Terminal } from "../../render/terminal.js";
import { parseOptions } from "../../request/options.js";
import type { PublishCounts } from "../../store/publisher.js";
import type { ResolvedOptions } from "./options.js";

export const terminal = new Terminal();

export function warn(message: Advice): void {
  terminal.warn(message);
}

/** Keyed by the options that cannot change once an engine runs. Nearly every site has only one. */
const engines = new Map<string, Standalone>();

export function engineFor({ cacheOptions, concurrency, dryRun, sharpOptions }: ResolvedOptions): Standalone {
  const { limitInputPixels } = sharpOptions;
  const own = {
    cacheDir: join(cacheOptions.directory ?? ".cache", "figure"),
    concurrency: Math.min(concurrency, availableParallelism()),
    limits: limitInputPixels === undefined || limitInputPixels === true ? {} : { pixels: limitInputPixels || Infinity },
  };
  const key = JSON.stringify([process.cwd(), dryRun, own]);
  let engine = engines.get(key);
  if (!engine) {
    // A path is resolved as Node resolves it, with no other search.
    const settings = parseOptions({ ...own, resolvePath: (src: string) => src });
    engine = new Standalone(`eleventy-img ${JSON.stringify(own.limits)}`, settings, process.cwd(), warn, {
      dryRun,
      isUnconfined: true,
      isPlain: true,
    });
    engines.set(key, engine);
  }
  return engine;
}

/** Sums the counts of all engines, since the process began or since an `earlier` total. */
export function totalCounts(earlier?: PublishCounts): PublishCounts {
  const sum = (key: Exclude<keyof PublishCounts, "currentProgress">): number =>
    [...engines.values()].reduce((total, each) => total + each.engine.publisher.counts[key], -(earlier?.[key] ?? 0));
  return { queued: sum("queued"), encoded: sum("encoded"), fetched: 0, reused: sum("reused"), bytes: sum("bytes") };
}
