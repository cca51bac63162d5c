/** The built site's pages, as far as they can be known without a browser. */
import { readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { glob } from "tinyglobby";
import { applyEdits } from "../common/edits.js";
import { THEME_MARKER } from "../core/markup/theme-rules.js";
import { notesKey } from "../engine/host/notes.js";
import { fileAt, urlPathOf } from "../features/measure/built-site.js";
import { MARKER } from "../markup/html.js";
import { scanPage } from "../markup/scan.js";
import { PageStyles, type Styles } from "../measured/page-styles.js";
import { type PageNote, spotsIn } from "../measured/spots.js";
import { isWithin } from "../sources/search-paths.js";
import { Store } from "../store/cache.js";
import { SiteRoot, type StrayLink } from "./site-root.js";
import type { StaticSite } from "./static-site.js";

export type BuiltPage = PageNote & Styles & { path: string; stray: StrayLink[] };

export function readPages(site: StaticSite, cacheDir: string): { pages: BuiltPage[]; names: string[] } {
  const { root, pages } = site;
  const store = new Store({ folder: resolve(cacheDir), readOnly: true }, console.error);
  const notes = store.readJson<Record<string, PageNote | undefined>>(notesKey(store, root), "pages");
  const styles = new PageStyles(root);
  const siteRoot = new SiteRoot(site);
  const read = pages.map((path) => {
    const scan = scanPage(readFileSync(fileAt(root, path) as string, "utf8"));
    const own = { ...spotsIn(scan), sources: [] };
    const note = notes?.[path];
    siteRoot.learnFrom(scan);
    const page = { path, ...(note && isOfSamePictures(note, own) ? note : own), ...styles.of(scan, path) };
    return { page, links: { sheets: scan.sheets.filter(({ href }) => href), base: scan.base } };
  });
  const checked = read.map(({ page, links }) => ({ ...page, stray: siteRoot.strayIn(links, page.path) }));
  return { pages: checked, names: styles.names() };
}

/** The dev server writes pages and no notes, so a note may be of an earlier page. */
function isOfSamePictures(note: PageNote, found: PageNote): boolean {
  const pictures = ({ spots }: PageNote): string =>
    spots.map(({ steps }) => ["width", "height", "alt"].map((name) => steps.at(-1)?.attribs[name]?.trim())).join();
  return pictures(note) === pictures(found);
}

/** A glob may name files from the project or from the output folder, or URL paths. */
export async function pathsMatching(globs: string[], root: string): Promise<Set<string>> {
  const patterns = globs.flatMap((written) => {
    const [, sign = "", rest = ""] = /^(!?)(.*)$/s.exec(written) ?? [];
    const inRoot = isWithin(resolve(rest), root) ? relative(root, resolve(rest)).replaceAll("\\", "/") : rest;
    const pattern = inRoot.replace(/^\/+|\/+$/g, "");
    return pattern ? [sign + pattern, `${sign}${pattern}/index.html`] : [`${sign}index.html`];
  });
  if (patterns.every((pattern) => pattern.startsWith("!"))) patterns.push("**");
  const files = await glob(patterns, { cwd: root, absolute: true, dot: true, expandDirectories: false });
  return new Set(files.map((file) => urlPathOf(root, file)));
}

/** Scripts may move and copy pictures, so each is served with the index of its spot. */
export function withSpotsMarked(html: string): string {
  let spot = -1;
  const edits = scanPage(html).pictures.flatMap(({ inert, wrapper, path }) => {
    if (inert) return [];
    if (wrapper?.[THEME_MARKER] !== "dark") spot += 1;
    const at = (path.at(-1)?.start ?? 0) + "<img".length;
    return { start: at, end: at, text: ` ${MARKER}-spot="${spot}"` };
  });
  return applyEdits(html, edits);
}
