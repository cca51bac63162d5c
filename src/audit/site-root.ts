/** The audit finds a file under any leading folders, which a host will not. So links are held against the site's real root. */
import { parseSrcset } from "srcset";
import { folderUrl } from "../common/url.js";
import { SITE, urlPathOf } from "../features/measure/built-site.js";
import type { Scan } from "../markup/scan.js";
import type { StaticSite } from "./static-site.js";

/** A link that is a 404 on a host, and the path of the file that it seems to mean. */
export interface StrayLink {
  path: string;
  meant: string;
}

export class SiteRoot {
  readonly #site: StaticSite;
  /** What stands before our own files in their URLs. An image service's differ from file to file, and so tell nothing. */
  readonly #prefixes = new Set<string>();

  constructor(site: StaticSite) {
    this.#site = site;
  }

  learnFrom({ pictures: [first] }: Scan): void {
    const tags = first ? [first.img, ...first.sources] : [];
    for (const { src = "", srcset = "" } of tags)
      for (const href of [src, ...parseSrcset(srcset).map(({ url }) => url)]) {
        const found = href.startsWith("/") ? this.#find(href, SITE) : undefined;
        if (found) this.#prefixes.add(found.prefix);
      }
  }

  /** Once every page has been learnt from. */
  strayIn({ sheets, base = "" }: Pick<Scan, "sheets" | "base">, pagePath: string): StrayLink[] {
    const [prefix, other] = this.#prefixes;
    if (prefix === undefined || other !== undefined) return [];
    const page = SITE + prefix + pagePath;
    return sheets.flatMap(({ href }) => {
      const found = href?.trim() ? this.#find(href, URL.parse(base, page)?.href ?? page) : undefined;
      return found && found.prefix !== prefix ? { path: found.path, meant: prefix + found.inFolder } : [];
    });
  }

  #find(href: string, base: string): { path: string; prefix: string; inFolder: string } | undefined {
    const url = URL.parse(href, base);
    const file = url?.origin === SITE ? this.#site.fileFor(url.href) : undefined;
    if (!url || !file) return undefined;
    const inFolder = urlPathOf(this.#site.root, file);
    const leading = url.pathname.split("/").slice(0, 1 - inFolder.split("/").length);
    return { path: url.pathname, prefix: folderUrl(leading.join("/")).slice(0, -1), inFolder };
  }
}
