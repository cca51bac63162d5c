import { type Region, type Source, sameSize } from "../../common/source.js";
import type { ImageFile } from "../../engine/host/publisher.js";
import { adviceFor } from "../../plan/warnings.js";
import type { Plan } from "../../renderer/figures.js";
import type { Point } from "../../request/geometry.js";

export interface Crop {
  region: Region;
  focus: Point;
  media: Set<string>;
}

export interface Usage {
  source: Source;
  pages: Set<string>;
  warnings: Set<string>;
  crops: Map<string, Crop>;
  /** By path. */
  files: Map<string, ImageFile>;
}

/** Gathers how each source is used, for the report. */
export class Survey {
  /** By the source's file. */
  readonly usages = new Map<string, Usage>();

  clear(): void {
    this.usages.clear();
  }

  add({ request, views, files, place, warnings }: Plan): void {
    for (const view of views.filter(({ source }) => !source.isElsewhere)) {
      const { source, region, focus, media } = view;
      const usage = this.#usageOf(source);
      if (place.page) usage.pages.add(place.page);
      for (const warning of [...warnings, ...adviceFor(request, view)]) usage.warnings.add(warning);
      for (const file of files) if (file.source.digest === source.digest) usage.files.set(file.path, file);
      if (sameSize(region, source.facts)) continue;
      const key = JSON.stringify(region);
      const crop = usage.crops.get(key) ?? { region, focus, media: new Set<string>() };
      if (media) crop.media.add(media);
      usage.crops.set(key, crop);
    }
  }

  #usageOf(source: Source): Usage {
    const known = this.usages.get(source.file);
    // An incremental build keeps the survey, in which an edited image starts afresh.
    if (known?.source.digest === source.digest) return known;
    const usage: Usage = { source, pages: new Set(), warnings: new Set(), crops: new Map(), files: new Map() };
    this.usages.set(source.file, usage);
    return usage;
  }
}
