import type { Page } from "../request/settings.js";
import { type EleventyConfig, listen, perConfig } from "./config.js";

/** The content that a template read from a collection item. */
export interface ContentRead {
  page: Page;
  content: string;
}

/** All that is known of one page. */
export interface PageRecord {
  /** The content with images that its own template read, and that its layouts read, in order. */
  reads: { content: ContentRead[]; layout: ContentRead[] };
  /** How many figures it has asked for. */
  figures: number;
  /** One entry for each figure with an async caption. The finished page must contain its `name`, once that is known. */
  pendingFigures: { name?: string }[];
  /** The page's next pass through the transforms is the one that gets written, and not an excerpt. */
  isBeingWritten?: boolean;
  /** Its text before the site's own transforms, and the paths that it uses without naming them. */
  untransformed?: string;
  untraceable: string[];
}

/** One record for each page of a site. Under pagination, `page` is another object each time, so it cannot be the key. */
export class Pages {
  static readonly of = perConfig((config) => new Pages(config));

  readonly #records = new Map<string, PageRecord>();

  constructor(config: EleventyConfig) {
    listen(config, "eleventy.before", ({ incremental }) => {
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
  return { reads, figures: 0, pendingFigures: [], untraceable: [] };
}
