/** Handles one call of `Image()`: plans it, and then writes, returns or defers its files. */

import { readFileSync, statSync } from "node:fs";
import type { Standalone } from "../../api/standalone.js";
import { contextPrefix, see } from "../../common/errors.js";
import { SourceSnapshot } from "../../sources/snapshot.js";
import type { PlannedFile } from "../../store/publisher.js";
import { engineFor, warn } from "./engines.js";
import { byFormat, withLighterSvg } from "./entries.js";
import { withHtmlOptions } from "./markup.js";
import { type ImageCall, type PlannedEntry, planCall, tooLargeAmong } from "./plan.js";
import type { Metadata, MetadataEntry } from "./types.js";

type PlannedOutput = Required<PlannedEntry>;

/** Keyed by path: the source that was last written there. */
const writtenSources = new Map<string, PlannedFile["source"]>();

export function statsOf(call: ImageCall): Metadata {
  const standalone = engineFor(call.options);
  return byFormat(standalone.runNow(planCall(call, standalone.engine.sources)).map(({ entry }) => entry));
}

/** The result reflects the source at the time of the call, even if the caller then changes the file. */
export function processImage(call: ImageCall): Promise<Metadata> {
  const { options, defer, src } = call;
  const standalone = engineFor(options);
  const [snapshot, { queued }] = [new SourceSnapshot(), standalone.engine.publisher.counts];
  let isPlanned = false;
  const result = standalone.run(planCall(call, standalone.engine.sources, snapshot), async (planned) => {
    isPlanned = true;
    const stats = byFormat(planned.map(({ entry }) => entry));
    if (options.statsOnly) return stats;
    const metadata =
      defer && !options.urlFormat
        ? stats
        : await make(planned as PlannedOutput[], stats, call, standalone).catch((error: unknown) => {
            throw tooLargeAmong(planned, call) ?? error;
          });
    return withHtmlOptions(metadata, options.htmlOptions, src);
  });
  if (!isPlanned || standalone.engine.publisher.counts.queued > queued) snapshot.keep();
  return result.finally(() => snapshot.release());
}

async function make(
  planned: PlannedOutput[],
  stats: Metadata,
  { options }: ImageCall,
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

/** Files with one name overwrite each other, as in eleventy-img. It is only a warning, as sites have long built so. */
function warnOfClashes(files: PlannedFile[]): void {
  const clash = files.find(({ path, key, source }, index) => {
    const earlier = writtenSources.get(path) ?? source;
    const isSameSource = files.slice(0, index).some((other) => other.path === path && other.key !== key);
    return isSameSource || (earlier.label !== source.label && earlier.digest !== source.digest);
  });
  if (clash)
    warn(
      see(
        `${contextPrefix(clash.errorContext)}Two different files are both named ${clash.url}. Put the id, width and format in filenameFormat.`,
        "migration.md#what-differs",
      ),
    );
  for (const { path, source } of files) writtenSources.set(path, source);
}
