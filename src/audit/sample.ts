/** Pages of one shape are laid out alike, so a few stand for them all. */
import { MOST_STYLES } from "../measured/measurements.js";
import type { Located } from "../measured/places.js";

export interface Shaped {
  fingerprint: string;
  located: Located[];
}

/** A site with no more is opened whole. A larger one gets more only if it has more places. */
const MOST_PAGES = 30;

/** Of a page's pictures, those that may be in its first screen whatever its layout. */
const FIRST_PICTURES = 3;

/** The choice depends on nothing that measuring changes, so the audit opens the pages that were measured. */
export function sampleOf<Page extends Shaped>(pages: Page[], places: Set<string>): Page[] {
  if (pages.length <= MOST_PAGES) return pages;
  const chosen = new Set<Page>();
  /** Takes the page with the most traits that no chosen one has, until there is none. */
  function cover(traitsOf: (page: Page) => string[], limit: number): void {
    let left = pages.map((page) => ({ page, traits: [...new Set(traitsOf(page))] }));
    for (let added = [...chosen]; chosen.size < limit; ) {
      const covered = new Set(added.flatMap(traitsOf));
      left = left
        .map(({ page, traits }) => ({ page, traits: traits.filter((trait) => !covered.has(trait)) }))
        .filter(({ traits }) => traits.length > 0);
      if (left.length === 0) return;
      const { page } = left.reduce((a, b) => (b.traits.length > a.traits.length ? b : a));
      chosen.add(page);
      added = [page];
    }
  }

  const [styles, leastLeads] = [new Map<string, Set<string>>(), new Map<string, number>()];
  for (const page of pages) {
    for (const { place } of page.located.filter((each) => places.has(each.place))) {
      const known = styles.get(place) ?? new Set<string>();
      styles.set(place, known.size < MOST_STYLES ? known.add(page.fingerprint) : known);
    }
    for (const [slot, lead] of firstOf(page)) leastLeads.set(slot, Math.min(lead, leastLeads.get(slot) ?? lead));
  }
  cover(
    ({ located, fingerprint }) =>
      located.flatMap(({ place }) => (styles.get(place)?.has(fingerprint) ? place + fingerprint : [])),
    Infinity,
  );
  const limit = Math.max(MOST_PAGES, chosen.size + 10);
  // How far down a picture is decides how it loads: first where it is highest, and last at every depth.
  cover((page) => firstOf(page).flatMap(([slot, lead]) => (lead === leastLeads.get(slot) ? slot : [])), limit);
  cover(({ located }) => located.flatMap(companyOf), limit);
  const depthOf = ([slot, lead]: [string, number]): string =>
    `${slot} ${Math.min(12, Math.floor((lead - (leastLeads.get(slot) as number)) / 200))}`;
  cover((page) => firstOf(page).map(depthOf), limit);
  return pages.filter((page) => chosen.has(page));
}

function firstOf({ located }: Shaped): [slot: string, lead: number][] {
  return located.slice(0, FIRST_PICTURES).map(({ place, lead }, index) => [`${place} ${index}`, lead]);
}

/** A row of two is laid out otherwise than a row of three, and a column with a sidebar than one without. */
function companyOf({ place, positions }: Located): string[] {
  return positions.flatMap(({ child, of }, index) => [
    `${place} ${index} is ${Math.min(child, 3)}`,
    `${place} ${index} of ${Math.min(of, 5)}`,
  ]);
}
