/** Reads what can be known of a built site's pages without a browser. */
import { readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { globSync } from "tinyglobby";
import { applyEdits } from "../../../common/edits.js";
import { MARKER } from "../../../markup/html.js";
import { isWithin } from "../../../sources/search-paths.js";
import { Cache } from "../../../store/cache.js";
import { urlPathOf } from "../built-site.js";
import { PageLayout } from "../layout.js";
import type { PageNote } from "../notes.js";
import { notesKey } from "../notes.js";
import { type ParsedPage, parsePage } from "../page.js";
import { type PageSheets, PageStyles } from "../page-styles.js";
import { labelOf } from "../places.js";

/** Scripts may move and copy pictures, so each is served with its index in this attribute. */
export const INDEX = `${MARKER}-index`;

/** Only this summary is kept of each page, as a large site's trees would not fit in memory. */
export interface PageSummary extends Pick<PageSheets, "problems"> {
  file: string;
  path: string;
  /** `layout` is the fingerprint without siblings, and `rows` the one with those that may stand beside the picture. */
  pictures: { label: string; lead: number; layout: string; rows: string }[];
  open(): OpenedPage;
}

export interface OpenedPage extends ParsedPage, PageSheets {
  path: string;
  note?: PageNote;
  labels: string[];
  layout: PageLayout;
  stylesOf(page: ParsedPage): PageSheets;
}

/** Returns the pages that have a picture. */
export function readPages(root: string, cacheDir: string): PageSummary[] {
  const cache = new Cache({ folder: resolve(cacheDir), readOnly: true }, console.error);
  const notes = cache.readJson<Record<string, PageNote | undefined>>(notesKey(cache, root), "pages");
  const pageStyles = new PageStyles(root);
  return filesMatching([], root).flatMap((file) => {
    const path = urlPathOf(root, file);
    const stylesOf = (page: ParsedPage): PageSheets => pageStyles.of(page, path, notes?.[path]?.pathPrefix);
    const open = (): OpenedPage => {
      const page = parsePage(readFileSync(file, "utf8"));
      const styles = stylesOf(page);
      const labels = page.pictures.map((picture) => labelOf(picture, styles.sheets));
      return {
        ...page,
        ...styles,
        path,
        note: notes?.[path],
        labels,
        layout: new PageLayout(page.pictures, styles),
        stylesOf,
      };
    };
    const { pictures, labels, layout, problems } = open();
    const summaries = pictures.map((picture, index) => {
      const rows = layout.withSiblings(picture, layout.rowLevels(picture)).hash;
      return { label: labels[index] as string, lead: picture.lead, layout: layout.of(picture).hash, rows };
    });
    return pictures.length > 0 ? { file, path, pictures: summaries, problems, open } : [];
  });
}

/** A glob may name files from the project or from the output folder, or URL paths. With none, all pages match. */
export function filesMatching(globs: string[], root: string): string[] {
  const patterns = globs.flatMap((written) => {
    const [, sign = "", rest = ""] = /^(!?)(.*)$/s.exec(written) ?? [];
    const inRoot = isWithin(resolve(rest), root) ? relative(root, resolve(rest)).replaceAll("\\", "/") : rest;
    const pattern = inRoot.replace(/^\/+|\/+$/g, "");
    return pattern ? [sign + pattern, `${sign}${pattern}/index.html`] : [`${sign}index.html`];
  });
  if (patterns.every((pattern) => pattern.startsWith("!"))) patterns.push("**");
  const files = globSync(patterns, { cwd: root, absolute: true, dot: true, expandDirectories: false });
  return files.filter((file) => file.endsWith(".html")).sort();
}

export function withIndexes(html: string): string {
  const edits = parsePage(html).pictures.flatMap(({ element, dark }, index) =>
    [element, dark ?? []].flat().map(({ name, startIndex }) => {
      const at = (startIndex ?? 0) + `<${name}`.length;
      return { start: at, end: at, text: ` ${INDEX}="${index}"` };
    }),
  );
  return applyEdits(html, edits);
}
