import { readFileSync } from "node:fs";
import { urlPathOf } from "../features/measure/built-site.js";
import { MARKER } from "../markup/html.js";
import { scanPage } from "../markup/scan.js";
import { statOf } from "../system/stamp.js";
import { type Measurements, MOST_STYLES } from "./measurements.js";
import { PageStyles } from "./page-styles.js";

export interface Staleness {
  /** A page whose style sheets are not those that were measured. */
  changedOn?: string;
  /** A style sheet that a later step may yet write. Nothing can be said of the pages that link it. */
  missing?: string;
}

/** Pages are read from the disk, as the audit read them: a bundler may have rewritten them since Eleventy did. */
export function stalenessOf(
  { places: measured }: Measurements,
  shown: { file: string; places: string[] }[],
  siteDir: string,
): Staleness {
  const reader = new PageStyles(siteDir);
  const read = shown.flatMap(({ file, places }) => {
    const [html, path] = [statOf(file) ? readFileSync(file, "utf8") : "", urlPathOf(siteDir, file)];
    // An encrypted page shows neither its pictures nor its style sheets.
    return html.includes(MARKER) ? { path, places, ...reader.of(scanPage(html), path) } : [];
  });
  const pages = read.filter(({ missing }) => missing.length === 0).sort((a, b) => (a.path < b.path ? -1 : 1));
  const inUse = new Set(pages.map(({ fingerprint }) => fingerprint));
  const isUsed = (styles: string[]): boolean => styles.some((each) => inUse.has(each));
  const changed = pages.find(({ places, fingerprint }) =>
    places.some((place) => {
      const { styles = [fingerprint] } = measured.get(place) ?? {};
      return styles.length >= MOST_STYLES ? !isUsed(styles) : !styles.includes(fingerprint);
    }),
  );
  // After a redesign, no place may be left that has a measured name.
  const isRedesigned = pages.length === read.length && ![...measured.values()].some(({ styles }) => isUsed(styles));
  return {
    changedOn: (changed ?? (isRedesigned ? pages[0] : undefined))?.path,
    missing: read.flatMap(({ missing }) => missing)[0],
  };
}
