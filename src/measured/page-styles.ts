import { readFileSync } from "node:fs";
import { digest } from "../common/digest.js";
import { fileAt, SITE } from "../features/measure/built-site.js";
import type { Scan } from "../markup/scan.js";
import { namesIn, readSheet, type Sheet } from "./layout-css.js";

export interface Styles {
  /** Of all the page's style sheets, in order. */
  fingerprint: string;
  /** The paths that the output folder lacks, and the addresses on other hosts. */
  missing: string[];
  remote: string[];
}

/** Reads the style sheets of a built site's pages, each once. */
export class PageStyles {
  /** By their text. */
  readonly #linked = new Map<string, Sheet>();
  readonly #inline = new Map<string, Sheet>();
  readonly #root: string;
  readonly #files = new Map<string, string | undefined>();

  constructor(root: string) {
    this.#root = root;
  }

  /** What the layout depends on, in all that has been read. */
  names(): string[] {
    const sheets = [...this.#linked, ...this.#inline].filter(([, sheet]) => sheet.digest);
    return [...new Set(sheets.flatMap(([css]) => namesIn(css)))].sort();
  }

  of({ sheets }: Pick<Scan, "sheets">, pagePath: string): Styles {
    const [digests, missing, remote]: [string[], string[], string[]] = [[], [], []];
    const seen = new Set<string>();
    const add = (css: string, base: URL, isInline: boolean): void => {
      const known = isInline ? this.#inline : this.#linked;
      const sheet = known.get(css) ?? readSheet(css, isInline);
      known.set(css, sheet);
      for (const href of sheet.imports) link(href, base);
      if (sheet.digest) digests.push(sheet.digest);
    };
    const link = (href: string, base: URL): void => {
      const url = href.trim() ? URL.parse(href, base.href) : null;
      if (!url?.protocol.startsWith("http") || seen.has(url.href)) return;
      seen.add(url.href);
      const css = this.#textAt(url.pathname);
      if (css !== undefined) add(css, url, false);
      else if (url.origin === SITE) missing.push(url.pathname);
      else remote.push(url.origin + url.pathname);
    };
    const page = new URL(pagePath, SITE);
    for (const { href = "", css } of sheets) {
      if (css === undefined) link(href, page);
      else add(css, page, true);
    }
    return { fingerprint: digest([...digests, ...remote].join()).slice(0, 8), missing, remote };
  }

  #textAt(pathname: string): string | undefined {
    if (!this.#files.has(pathname)) {
      const file = fileAt(this.#root, pathname);
      this.#files.set(pathname, file && !file.endsWith(".html") ? readFileSync(file, "utf8") : undefined);
    }
    return this.#files.get(pathname);
  }
}
