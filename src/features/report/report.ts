import { isTolerable } from "../../common/errors.js";
import { runAsync } from "../../common/steps.js";
import type { Sources } from "../../sources/sources.js";
import { statOf } from "../../system/stamp.js";
import { writeOutput } from "../../system/write.js";
import { type ReportRow, reportPage } from "./page.js";
import type { SourceUsage, UsageCollector } from "./usage.js";

/** This is large enough to judge a crop, and small enough to embed a thousand in one page. */
const THUMBNAIL_SIDE = 240;

export async function writeReport(path: string, usageCollector: UsageCollector, sources: Sources): Promise<void> {
  const pagesByFile = usageCollector.pagesByFile();
  const rows = await Promise.all(
    [...usageCollector.usages.values()].map((usage) => rowOf(usage, pagesByFile, sources)),
  );
  writeOutput(path, reportPage(rows.sort((a, b) => b.bytes - a.bytes || a.source.label.localeCompare(b.source.label))));
}

async function rowOf(
  { source, askedBy, warnings, crops, files }: SourceUsage,
  pagesByFile: Map<string, string[]>,
  sources: Sources,
): Promise<ReportRow> {
  const variants = [...files.values()]
    .map(({ recipe: { width, height, region, denseQuality }, path, name }) => ({
      name,
      isDense: Boolean(denseQuality),
      region,
      width,
      height,
      bytes: statOf(path)?.size ?? 0,
    }))
    .sort((a, b) => b.bytes - a.bytes || a.name.localeCompare(b.name));
  const thumbnail = await runAsync(sources.ask("thumbnail", source, { side: THUMBNAIL_SIDE })).catch(
    (error: unknown) => {
      // An animated AVIF cannot be decoded, and a damaged file is reported by the build. The row says there is no preview.
      if (isTolerable(error)) return undefined;
      throw error;
    },
  );
  const bytes = variants.reduce((sum, variant) => sum + variant.bytes, 0);
  const shownBy = variants.flatMap(({ name }) => pagesByFile.get(name) ?? []);
  return {
    source,
    thumbnail,
    variants,
    bytes,
    // Eleventy renders pages in no fixed order, so these are sorted to give the same report each time.
    crops: [...crops].sort(([a], [b]) => a.localeCompare(b)).map(([, crop]) => crop),
    // An image service's URLs need not name any file of ours.
    pages: [...new Set(shownBy.length > 0 ? shownBy : askedBy)].sort(),
    warnings: [...warnings].sort(),
  };
}
