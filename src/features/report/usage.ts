import { type Region, type Source, sameSize } from "../../common/source.js";
import { adviceFor } from "../../plan/warnings.js";
import type { Plan } from "../../render/renderer.js";
import type { Point } from "../../request/geometry.js";
import type { ImageFile } from "../../store/publisher.js";

export interface Crop {
  region: Region;
  focus: Point;
  media: Set<string>;
}

export interface SourceUsage {
  source: Source;
  /** The URLs of the pages that asked for it. */
  askedBy: Set<string>;
  warnings: Set<string>;
  crops: Map<string, Crop>;
  /** Keyed by path. */
  files: Map<string, ImageFile>;
}

/** Collects how each source is used, for the report. */
export class UsageCollector {
  /** Keyed by the source's file. */
  readonly usages = new Map<string, SourceUsage>();
  /** The paths of the images that each written page names, by the page's URL. */
  readonly #pathsByPage = new Map<string, Set<string>>();

  clear(): void {
    this.usages.clear();
    this.#pathsByPage.clear();
  }

  addPage(url: string, paths: Set<string>): void {
    this.#pathsByPage.set(url, paths);
  }

  /** Returns the URLs of the pages that show each file, by the file's name. A name may include folders. */
  pagesByFile(): Map<string, string[]> {
    const pages = new Map<string, string[]>();
    for (const { files } of this.usages.values()) for (const { name } of files.values()) pages.set(name, []);
    for (const [url, paths] of this.#pathsByPage)
      for (const parts of Array.from(paths, (path) => path.split("/")))
        for (const start of parts.keys()) pages.get(parts.slice(start).join("/"))?.push(url);
    return pages;
  }

  add({ request, renditions, files, page, warnings }: Plan): void {
    for (const rendition of renditions.filter(({ source }) => !source.inOtherShard)) {
      const { source, region, focus, media } = rendition;
      const usage = this.#usageOf(source);
      if (page?.url) usage.askedBy.add(page.url);
      for (const warning of [...warnings, ...adviceFor(request, rendition)]) usage.warnings.add(warning);
      for (const file of files) if (file.source.file === source.file) usage.files.set(file.path, file);
      if (sameSize(region, source.info)) continue;
      const key = JSON.stringify(region);
      const crop = usage.crops.get(key) ?? { region, focus, media: new Set<string>() };
      if (media) crop.media.add(media);
      usage.crops.set(key, crop);
    }
  }

  #usageOf(source: Source): SourceUsage {
    const known = this.usages.get(source.file);
    // An incremental build keeps the collected usage, so an edited image has to start afresh.
    if (known?.source.digest === source.digest) return known;
    const usage: SourceUsage = { source, askedBy: new Set(), warnings: new Set(), crops: new Map(), files: new Map() };
    this.usages.set(source.file, usage);
    return usage;
  }
}
