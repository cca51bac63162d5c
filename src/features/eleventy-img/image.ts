/** One call of `Image()`: planned, and then written, returned or left for the dev server. */

import { readFileSync, statSync } from "node:fs";
import type { Standalone } from "../../api/standalone.js";
import { placePrefix } from "../../common/errors.js";
import { see } from "../../core/help.js";
import type { PlannedFile } from "../../engine/host/publisher.js";
import { Spare } from "../../sources/snapshot.js";
import { engineFor, warn } from "./engines.js";
import { byFormat, withLighterSvg } from "./entries.js";
import { withHtmlOptions } from "./markup.js";
import { type Call, type Planned, planCall, tooLargeAmong } from "./plan.js";
import type { Metadata, MetadataEntry } from "./types.js";

type Makeable = Required<Planned>;

/** By path: the source that was last written there. */
const holders = new Map<string, PlannedFile["source"]>();

export function statsOf(call: Call): Metadata {
  const standalone = engineFor(call.options);
  return byFormat(standalone.runNow(planCall(call, standalone.engine.sources)).map(({ entry }) => entry));
}

/** The result is of the source as it is now, whatever the caller does to the file next. */
export function processImage(call: Call): Promise<Metadata> {
  const { options, defer, src } = call;
  const standalone = engineFor(options);
  const [spare, { queued }] = [new Spare(), standalone.engine.publisher.tally];
  let isPlanned = false;
  const result = standalone.run(planCall(call, standalone.engine.sources, spare), async (planned) => {
    isPlanned = true;
    const stats = byFormat(planned.map(({ entry }) => entry));
    if (options.statsOnly) return stats;
    const metadata =
      defer && !options.urlFormat
        ? stats
        : await make(planned as Makeable[], stats, call, standalone).catch((error: unknown) => {
            throw tooLargeAmong(planned, call) ?? error;
          });
    return withHtmlOptions(metadata, options.htmlOptions, src);
  });
  if (!isPlanned || standalone.engine.publisher.tally.queued > queued) spare.keep();
  return result.finally(() => spare.release());
}

async function make(
  planned: Makeable[],
  stats: Metadata,
  { options }: Call,
  standalone: Standalone,
): Promise<Metadata> {
  const writes = !options.dryRun && !options.urlFormat;
  const comparesSizes = options.svgShortCircuit === "size" && "svg" in stats;
  if (!writes || comparesSizes) {
    const buffers = await standalone.read(planned.map(({ file }) => file));
    for (const [index, { entry }] of planned.entries()) {
      const buffer = buffers[index] as Buffer;
      const size = await sizeOf(entry, buffer.length, () => buffer, options.svgCompressionSize);
      Object.assign(entry, writes ? { size } : entry.format === "svg" ? { size, buffer } : { buffer, size });
    }
  }
  const metadata = comparesSizes ? withLighterSvg(stats) : stats;
  if (!writes) return metadata;

  const shown = new Set(Object.values(metadata).flat());
  const kept = planned.filter(({ entry }) => shown.has(entry));
  warnOfClashes(kept.map(({ file }) => file));
  await standalone.write(kept.map(({ file }) => file));
  for (const { entry, file } of kept)
    entry.size = await sizeOf(
      entry,
      statSync(file.path).size,
      () => readFileSync(file.path),
      options.svgCompressionSize,
    );
  return metadata;
}

async function sizeOf(
  { format }: MetadataEntry,
  size: number,
  read: () => Buffer,
  compression: string,
): Promise<number> {
  return format === "svg" && compression ? (await import("node:zlib")).brotliCompressSync(read()).length : size;
}

/** One overwrites the other, as in eleventy-img, where a site may have lived with it for years. */
function warnOfClashes(files: PlannedFile[]): void {
  const clash = files.find(({ path, key, source }, index) => {
    const holder = holders.get(path) ?? source;
    const isTwin = files.slice(0, index).some((other) => other.path === path && other.key !== key);
    return isTwin || (holder.label !== source.label && holder.digest !== source.digest);
  });
  if (clash)
    warn(
      see(
        `${placePrefix(clash.place)}Two different files are both named ${clash.url}. Put the id, width and format in filenameFormat.`,
        "migration.md#what-differs",
      ),
    );
  for (const { path, source } of files) holders.set(path, source);
}
