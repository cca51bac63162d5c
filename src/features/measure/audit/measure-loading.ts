/** Works out from each page's first screens how the pictures in each place should load. */
import type { Leads, Measurements } from "../measurements.js";
import { isLarge, locate } from "../places.js";
import type { OpenedPage } from "./pages.js";
import { inTurn, VIEWPORTS, type Visit } from "./visit.js";

/** A later title may be longer, so the limit has a margin. Rounding keeps the file stable under small edits. */
const [FURTHER_LEAD, LEAD_STEP] = [500, 250];

/** Only adds to what `places` say, so that measuring a page again changes nothing. */
export async function measureLoading(page: OpenedPage, visit: Visit, { places }: Measurements): Promise<void> {
  const [{ pictures, labels }, { firstScreens, readPictures }] = [page, visit];
  for (const label of labels) places.set(label, places.get(label) ?? {});
  const renderedPictures = await inTurn(VIEWPORTS, readPictures);
  const located = locate(pictures, places);
  for (const [index, picture] of pictures.entries()) {
    const { place, number, isExact } = located[index] ?? {};
    if (!place || !number || !isExact) continue;
    const limit = Math.ceil((picture.lead + FURTHER_LEAD) / LEAD_STEP) * LEAD_STEP;
    const widened = (leads: Leads = {}): Leads => ({ ...leads, [number]: Math.max(limit, leads[number] ?? 0) });
    if (renderedPictures.some((all) => !all[index]?.width)) place.hidden = true;
    if (firstScreens.some(({ largest }) => largest === index)) {
      place.priority = widened(place.priority);
      continue;
    }
    if (firstScreens.every(({ visible }) => visible.includes(index))) place.eager = widened(place.eager);
    if (isLarge(picture) && located.findIndex((other) => other?.place === place) === index)
      place.lazyFrom = Math.min(Math.floor(picture.lead / LEAD_STEP) * LEAD_STEP, place.lazyFrom ?? Infinity);
  }
}
