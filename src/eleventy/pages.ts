import type { Page } from "../request/settings.js";
import type { EleventyConfig } from "./config.js";

/** A template took this from a collection item's `content`. */
export interface Read {
  page: Page;
  content: string;
}

/** All that is known of one page. */
export interface PageRecord {
  /** The content with images that its own template read, and that its layouts read, in order. */
  reads: { content: Read[]; layout: Read[] };
  /** How many figures it has asked for. */
  figures: number;
  /** For each figure whose caption had to wait, a name that the page must hold, once that is known. */
  owed: { name?: string }[];
  /** Its next pass through the transforms is not an excerpt's, but the one that is written. */
  isBeingWritten?: boolean;
  /** Its text before the site's own transforms, and the paths that it uses without naming them. */
  untransformed?: string;
  untraceable: string[];
}

/** One record for each page of a site. Under pagination, `page` is another object each time, so it cannot be the key. */
export class Pages {
  /** By the set of ignored paths, as a reload keeps the configuration object and replaces what it holds. */
  static readonly #bySite = new WeakMap<object, Pages>();

  static of(config: EleventyConfig): Pages {
    const pages = Pages.#bySite.get(config.ignores) ?? new Pages(config);
    Pages.#bySite.set(config.ignores, pages);
    return pages;
  }

  readonly #records = new Map<string, PageRecord>();

  constructor(config: EleventyConfig) {
    config.on("eleventy.before", ({ incremental }) => {
      if (!incremental) this.#records.clear();
      // An incremental build keeps what it rendered before, and reads nothing again.
      for (const [key, { reads }] of this.#records) this.#records.set(key, fresh(reads));
    });
  }

  recordOf({ inputPath, outputPath }: Page): PageRecord {
    const key = `${inputPath} ${outputPath}`;
    const record = this.#records.get(key) ?? fresh({ content: [], layout: [] });
    this.#records.set(key, record);
    return record;
  }
}

function fresh(reads: PageRecord["reads"]): PageRecord {
  return { reads, figures: 0, owed: [], untraceable: [] };
}
