/** eleventy-img's API is a module of functions, so here alone the engines belong to the process. */

import { availableParallelism } from "node:os";
import { join } from "node:path";
import { Standalone } from "../../api/standalone.js";
import type { Advice } from "../../core/help.js";
import type { Tally } from "../../engine/host/publisher.js";
import { Terminal } from "../../render/terminal.js";
import { parseOptions } from "../../request/options.js";
import type { Options } from "./options.js";

export const terminal = new Terminal();

export function warn(message: Advice): void {
  terminal.warn(message);
}

/** By what a call cannot change once an engine runs. Nearly every site has one. */
const engines = new Map<string, Standalone>();

export function engineFor({ cacheOptions, concurrency, dryRun, sharpOptions }: Options): Standalone {
  const { limitInputPixels } = sharpOptions;
  const own = {
    cacheDir: join(cacheOptions.directory ?? ".cache", "figure"),
    concurrency: Math.min(concurrency, availableParallelism()),
    limits: limitInputPixels === undefined || limitInputPixels === true ? {} : { pixels: limitInputPixels || Infinity },
  };
  const key = JSON.stringify([process.cwd(), dryRun, own]);
  let engine = engines.get(key);
  if (!engine) {
    // A path means what it does to Node, and is looked for nowhere else.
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

/** Of all engines, since the process began or since an `earlier` tally. */
export function tally(earlier?: Tally): Tally {
  const sum = (key: Exclude<keyof Tally, "inHand">): number =>
    [...engines.values()].reduce((total, each) => total + each.engine.publisher.tally[key], -(earlier?.[key] ?? 0));
  return { queued: sum("queued"), encoded: sum("encoded"), fetched: 0, reused: sum("reused"), bytes: sum("bytes") };
}
