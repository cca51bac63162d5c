import type { Page } from "../core/options/settings.js";

/** Tells pages apart. Under pagination, `page` is another object each time it is asked for, so its identity cannot. */
export function pageKey({ inputPath, outputPath }: Page): string {
  return `${inputPath} ${outputPath}`;
}
