/** Chooses a sample of pages, as pages with the same structure have the same layout. */
import type { PageSummary } from "./pages.js";

/** A site up to this size is opened whole. A larger one gets more pages opened only if it has more layouts. */
const MOST_PAGES = 30;

/** More layouts than this means that each picture has its own, as when its `style` holds its shape. */
const MOST_LAYOUTS = 200;

/** The choice depends on nothing that measuring changes, so the audit opens the pages that were measured. */
export function sampleOf(pages: PageSummary[]): PageSummary[] {
  if (pages.length <= MOST_PAGES) return pages;
  const chosen = new Set<PageSummary>();
  /** Takes each page that has a trait that no chosen one has. */
  function cover(limit: number, traitOf: (picture: PageSummary["pictures"][0], index: number) => string): void {
    const covered = new Set([...chosen].flatMap(({ pictures }) => pictures.map(traitOf)));
    for (const page of pages) {
      const traits = page.pictures.map(traitOf);
      if (chosen.size < limit && traits.some((trait) => !covered.has(trait))) chosen.add(page);
      for (const trait of traits) covered.add(trait);
    }
  }
  cover(MOST_LAYOUTS, ({ label, layout }) => label + layout);
  const limit = Math.max(MOST_PAGES, chosen.size + 10);
  // How far down a picture is decides how it loads, and what stands beside it how wide it is.
  cover(limit - 5, ({ label, lead }, index) =>
    index < 3 && lead < 3000 ? label + index + Math.floor(lead / 500) : "",
  );
  cover(limit, ({ rows }) => rows);
  return pages.filter((page) => chosen.has(page));
}
