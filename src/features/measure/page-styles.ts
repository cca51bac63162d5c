/** Finds the style sheets of a built site's pages. Each file is read and parsed once. */
import { readFileSync } from "node:fs";
import type { Element } from "domhandler";
import { DomUtils } from "htmlparser2";
import { previewText } from "../../common/decode.js";
import { percentDecoded } from "../../common/url.js";
import { fileAt, SITE, urlPathOf } from "./built-site.js";
import type { ParsedPage } from "./page.js";
import { type AtRuleContext, parseSheet, type Sheet, TOP_LEVEL, within } from "./sheet.js";

export interface PageSheets {
  /** The sheets are in the order of the cascade. */
  sheets: Sheet[];
  files: string[];
  /** The sheets whose rules are unknown. A `misplaced` one was found at `meant`, but its link has the wrong folder. */
  problems: { url: string; kind: "missing" | "misplaced" | "remote" | "invalid"; meant?: string }[];
  /** Whether the page has the plugin's own rules. */
  hasFigureCss: boolean;
}

/** These hosts serve only `@font-face` rules. */
const FONT_HOSTS = ["fonts.googleapis.com", "fonts.bunny.net"];

export class PageStyles {
  readonly #root: string | undefined;
  readonly #sheets = new Map<string, Sheet | undefined>();

  /** `root` is the output folder. Without one, only a page's own `<style>` elements are known. */
  constructor(root: string | undefined) {
    this.#root = root;
  }

  of({ resources, pictures }: ParsedPage, path: string, pathPrefix?: string): PageSheets {
    const styles: PageSheets = { sheets: [], files: [], problems: [], hasFigureCss: false };
    const pageUrl = new URL((pathPrefix ?? "/") + path.slice(1), SITE);
    const base = URL.parse(resources.find(({ name }) => name === "base")?.attribs.href ?? "", pageUrl.href) ?? pageUrl;
    // A site may link to its own sheets by its live address, which its canonical URL reveals.
    const canonical = resources.find(({ attribs }) => attribs.rel === "canonical")?.attribs.href;
    const origins = [SITE, base.href, canonical, pictures[0]?.element.attribs.src].map(
      (url) => URL.parse(url ?? "")?.origin,
    );
    const seen = new Set<string>();

    const add = (id: string, read: () => string, url: URL, context: AtRuleContext): void => {
      const key = JSON.stringify(context) + id;
      if (!this.#sheets.has(key)) this.#sheets.set(key, parseSheet(read(), context));
      const sheet = this.#sheets.get(key);
      if (!sheet) return void styles.problems.push({ url: url.pathname, kind: "invalid" });
      for (const imported of sheet.imports) link(imported.href, url, imported.context);
      styles.sheets.push(sheet);
      styles.hasFigureCss ||= sheet.layers.has(".figure");
    };
    const link = (href: string, from: URL, context: AtRuleContext): void => {
      const url = href.trim() ? URL.parse(href, from.href) : null;
      if (!url || seen.has(url.href) || FONT_HOSTS.includes(url.host)) return;
      seen.add(url.href);
      const file = this.#root && origins.includes(url.origin) && fileAt(this.#root, url.pathname);
      if (file && !file.endsWith(".html")) {
        const meant = pathPrefix + urlPathOf(this.#root ?? "", file).slice(1);
        if (pathPrefix && url.origin === SITE && percentDecoded(meant) !== percentDecoded(url.pathname))
          styles.problems.push({ url: url.pathname, kind: "misplaced", meant });
        styles.files.push(file);
        add(file, () => previewText(readFileSync(file)), url, context);
      } else if (url.origin === SITE) styles.problems.push({ url: url.pathname, kind: "missing" });
      else styles.problems.push({ url: url.origin + url.pathname.slice(0, 200), kind: "remote" });
    };
    for (const element of resources) {
      const context = contextOf(element);
      const css = DomUtils.textContent(element);
      if (context && element.name === "style") add(css, () => css, base, context);
      else if (context) link(element.attribs.href ?? "", base, context);
    }
    return styles;
  }
}

/** Returns undefined if the element brings no rules to a screen. */
function contextOf({ name, attribs, parent }: Element): AtRuleContext | undefined {
  const rel = attribs.rel?.toLowerCase().split(/\s+/) ?? [];
  // A link with `onload` is the usual way to load a sheet without blocking: the handler then turns it on.
  if ("onload" in attribs && (rel.includes("stylesheet") || attribs.as === "style")) return TOP_LEVEL;
  if (name !== "style" && !rel.includes("stylesheet")) return undefined;
  const isOptional = rel.includes("alternate") || "disabled" in attribs || (parent as Element).name === "noscript";
  return within({ ...TOP_LEVEL, isDynamic: isOptional }, "media", attribs.media ?? "");
}
