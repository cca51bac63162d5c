/** Measures the slot of each layout on a page. */
import { readFileSync } from "node:fs";
import { type Curve, lengthAt } from "../curve.js";
import { PageLayout } from "../layout.js";
import type { Measurements } from "../measurements.js";
import { NARROWEST_ASPECT, type SlotSize, shownWidth } from "../measurements.js";
import { type ParsedPicture, parsePage } from "../page.js";
import { traceCurve } from "./fit.js";
import type { RenderedPicture } from "./in-page.js";
import { INDEX, type OpenedPage } from "./pages.js";
import { adoptSheet, type ProbeResult, probe } from "./probe.js";
import { inTurn, type Reader, readerOf, VIEWPORTS, type Visit } from "./visit.js";

/** A slot is traced in windows 900 px high. It is kept only if it also holds in these. */
const WINDOWS = ["390x844", "844x390", "820x1180", "1024x1366", "1440x1400", "3840x2160", ...VIEWPORTS.map(String)];

export async function measureSizes(page: OpenedPage, visit: Visit, { layouts }: Measurements): Promise<void> {
  const { pictures, layout, labels } = page;
  const keys = pictures.map(
    (each) => !layout.of(each).isDynamic && layout.withSiblings(each, [...each.chain.keys()]).hash,
  );
  const groups = [...new Set(keys)]
    .filter(Boolean)
    .map((key) => [...keys.keys()].filter((index) => keys[index] === key));
  const live = parsePage(visit.firstScreens.at(-1)?.html ?? "");
  const liveLayout = new PageLayout(live.pictures, page.stylesOf(live));
  const figureCss = readFileSync(new URL("../components/figure.css", import.meta.url), "utf8");
  if (page.hasFigureCss) await readerOf(visit.tab, adoptSheet, figureCss)(1440);
  const experiment = readerOf(visit.tab, probe, { groups, findsLevels: true });
  const read = readerOf(visit.tab, probe, { groups, findsLevels: false });

  for (const [position, [first = 0, ...others]] of groups.entries()) {
    const picture = pictures[first] as ParsedPicture;
    const { breakpoints } = layout.withSiblings(picture, layout.rowLevels(picture));
    const beside = breakpoints
      .filter((width) => width > 320 && width < 4000)
      .flatMap((width) => [width - 1, width + 1]);
    const viewports = [...new Set([...VIEWPORTS, ...beside])].sort((a, b) => a - b);
    const at: Reader<ProbeResult> = async (width, height) =>
      (await (!height && viewports.includes(width) ? experiment : read)(width, height))[position] as ProbeResult;
    const readPictures: Reader<RenderedPicture[]> = (width, height) =>
      visit.readPictures(width, height).then((all) => [first, ...others].flatMap((index) => all[index] ?? []));
    const readings = await inTurn(viewports, at);
    const levels = [...new Set(readings.flatMap((reading) => reading.levels))].sort((a, b) => a - b);
    const { hash, isDynamic } = layout.withSiblings(picture, levels);

    // The build sees only the HTML, so it cannot tell a layout that a script has changed from one that it has not.
    const scripted = live.pictures.find(({ element }) => element.attribs[INDEX] === `${first}`);
    const isStatic = !isDynamic && scripted && liveLayout.withSiblings(scripted, levels).hash === hash;
    // A layout that was traced before is only checked. If it differs here, its fingerprint cannot predict its size.
    const { place, slot } = layouts.get(hash) ?? { place: labels[first] as string, slot: await slotOf(viewports, at) };
    layouts.set(hash, { place, slot: isStatic && slot && (await holds(slot, at, readPictures)) ? slot : undefined });
  }
}

async function slotOf(viewports: number[], at: Reader<ProbeResult>): Promise<SlotSize> {
  const trace = (side: "width" | "maxHeight" | "coverHeight"): Promise<Curve> =>
    traceCurve(viewports, async (width, height) => (await at(width, height))[side]);
  const readings = await inTurn(viewports, at);
  const isLimited = readings.some(({ maxHeight, width }) => maxHeight * NARROWEST_ASPECT < width - 1);
  return {
    width: await trace("width"),
    fills: readings.some(({ fills }) => fills),
    maxHeight: isLimited ? await trace("maxHeight") : undefined,
    coverHeight: readings.some(({ coverHeight }) => coverHeight > 0) ? await trace("coverHeight") : undefined,
  };
}

/** Returns whether the slot allows enough for the probes and for the real pictures. */
async function holds(
  slot: SlotSize,
  at: Reader<ProbeResult>,
  readPictures: Reader<RenderedPicture[]>,
): Promise<boolean> {
  for (const [width = 0, height] of WINDOWS.map((size) => size.split("x").map(Number))) {
    const allows = (curve: Curve, seen: number): boolean => lengthAt(curve, width, height) >= seen * 0.98 - 1;
    const reading = await at(width, height);
    if (!allows(slot.width, reading.width) || (slot.maxHeight && !allows(slot.maxHeight, reading.maxHeight)))
      return false;
    for (const { ownWidth, ownHeight, width: box, drawnWidth } of await readPictures(width, height))
      if (!allows(shownWidth(slot, ownWidth, ownWidth / ownHeight), Math.min(box, drawnWidth))) return false;
  }
  return true;
}
