import { isTolerable } from "../../common/errors.js";
import { runLater } from "../../common/steps.js";
import { writeOutput } from "../../engine/shared/disk/output.js";
import type { Sources } from "../../sources/sources.js";
import { statOf } from "../../system/stamp.js";
import { type Row, reportPage } from "./page.js";
import type { Survey, Usage } from "./usage.js";

/** Sharp enough to judge a crop by, and small enough for a thousand to fit in one page. */
const THUMBNAIL_SIDE = 240;

export async function writeReport(path: string, survey: Survey, sources: Sources): Promise<void> {
  const rows = await Promise.all([...survey.usages.values()].map((usage) => rowOf(usage, sources)));
  writeOutput(path, reportPage(rows.sort((a, b) => b.bytes - a.bytes || a.source.label.localeCompare(b.source.label))));
}

async function rowOf({ source, pages, warnings, crops, files }: Usage, sources: Sources): Promise<Row> {
  const variants = [...files.values()]
    .map(({ recipe: { format, width, height, denseQuality }, path, url }) => ({
      format: denseQuality ? `${format}, dense` : format,
      width,
      height,
      url,
      bytes: statOf(path)?.size ?? 0,
    }))
    .sort((a, b) => b.bytes - a.bytes);
  const thumbnail = await runLater(sources.ask("thumbnail", source, { side: THUMBNAIL_SIDE })).catch(
    (error: unknown) => {
      // An animated AVIF cannot be decoded, and a damaged file is reported by the build. The row says there is no preview.
      if (isTolerable(error)) return undefined;
      throw error;
    },
  );
  const bytes = variants.reduce((sum, variant) => sum + variant.bytes, 0);
  return {
    source,
    thumbnail,
    variants,
    bytes,
    crops: [...crops.values()],
    pages: [...pages].sort(),
    warnings: [...warnings],
  };
}
