/** The two things that the command does with a built site: judge it, or measure it. */
import { join } from "node:path";
import { counted, messageOf } from "../common/errors.js";
import { launchChromium } from "../features/measure/audit/browser.js";
import { printMeasurements, readMeasurements } from "../measured/file.js";
import { FILE_NAME, type Measurements, measureOf } from "../measured/measurements.js";
import { type Located, Places } from "../measured/places.js";
import { writeAtomically } from "../system/write.js";
import { Audit } from "./audit.js";
import { conclude } from "./conclude.js";
import type { Group } from "./findings.js";
import { type BuiltPage, pathsMatching, readPages, withSpotsMarked } from "./pages.js";
import { withProgress } from "./progress.js";
import { sampleOf } from "./sample.js";
import { type StaticSite, serveFolder } from "./static-site.js";
import { type Coverage, stylesNotices } from "./summary.js";
import { Survey } from "./survey.js";
import { openTab, type Tab } from "./tab.js";

export interface Job {
  folder: string;
  globs: string[];
  /** No page stands for another. */
  all: boolean;
  cacheDir: string;
  browser?: string;
}

type Page = BuiltPage & { located: Located[] };

interface Opened {
  site: StaticSite;
  names: string[];
  /** Those that hold a figure, and those of them that the globs name. */
  every: Page[];
  named: Page[];
}

/** Past this many, each picture has a place of its own, as when its `style` holds its shape. */
const MOST_PLACES = 200;

export function audit(job: Job): Promise<Coverage & { groups: Group[] }> {
  return withSite(job, async ({ site, named }) => {
    const measurements = storedFor(job);
    const places = new Places(measurements?.names ?? []);
    const judging = new Audit(site, ({ spots, sheets }, index) => {
      const located = spots[index] && places.locate(spots[index]);
      const measured = located && measurements?.places.get(located.place);
      return measured && measureOf(measured, located, index + 1, sheets);
    });
    const kinds = [named.filter(isWhole), named.filter((page) => !isWhole(page))];
    const opened = job.all ? named : kinds.flatMap((pages) => sampleOf(pages, commonPlacesOn(pages)));
    await visit(job, site, "Auditing", opened, (page, tab) => judging.visit(page, tab));
    const pages = { found: named.length, opened: opened.length };
    return { groups: judging.groups, pages, notices: stylesNotices(named, "They were judged without it") };
  });
}

export function measure(job: Job): Promise<Coverage & { measurements: Measurements }> {
  return withSite(job, async ({ site, names, every, named }) => {
    const earlier = job.globs.length > 0 ? storedFor(job) : undefined;
    const notices = stylesNotices(named, "They were not measured");
    // Without its style sheets, a page would be measured wrong.
    const whole = named.filter(isWhole);
    if (whole.length === 0) throw new Error(`${notices[0]} Nothing was written.`);
    const wanted = commonPlacesOn(whole);
    const rare = placesOn(whole).size - wanted.size;
    if (rare > 0) notices.push(`${counted(rare, "rare place")} beyond the first ${MOST_PLACES} keep the defaults.`);

    const opened = job.all ? whole : sampleOf(whole, wanted);
    const survey = new Survey(wanted);
    await visit(job, site, "Measuring", opened, (page, tab) => survey.visit(page, tab));

    const onSite = placesOn(every);
    const places = new Map([...(earlier?.places ?? [])].filter(([place]) => onSite.has(place)));
    for (const place of [...wanted].sort())
      places.set(place, conclude(survey.specimens.filter((each) => each.place === place)));
    writeAtomically(join(process.cwd(), FILE_NAME), Buffer.from(printMeasurements({ places, names })));
    return { measurements: { places, names }, pages: { found: named.length, opened: opened.length }, notices };
  });
}

function storedFor({ folder }: Job): Measurements | undefined {
  return readMeasurements(process.cwd(), `npx eleventy-figure audit ${folder} --write`);
}

const isWhole = ({ missing }: Page): boolean => missing.length === 0;
const placesOn = (pages: Page[]): Set<string> =>
  new Set(pages.flatMap(({ located }) => located.map(({ place }) => place)));

function commonPlacesOn(pages: Page[]): Set<string> {
  const uses = new Map<string, number>();
  for (const { place } of pages.flatMap(({ located }) => located)) uses.set(place, (uses.get(place) ?? 0) + 1);
  return new Set(
    [...uses]
      .sort((a, b) => b[1] - a[1])
      .slice(0, MOST_PLACES)
      .map(([place]) => place),
  );
}

async function withSite<Result>(job: Job, use: (opened: Opened) => Promise<Result>): Promise<Result> {
  const site = await serveFolder(job.folder, withSpotsMarked);
  try {
    if (site.pages.length === 0)
      throw new Error(`No page in ${job.folder} holds a figure. Build the site first, or name its output folder.`);
    const { pages, names } = readPages(site, job.cacheDir);
    const places = new Places(names);
    const every = pages.map((page) => ({ ...page, located: page.spots.map((spot) => places.locate(spot)) }));
    const paths = job.globs.length > 0 ? await pathsMatching(job.globs, site.root) : undefined;
    const named = every.filter(({ path }) => paths?.has(path) ?? true);
    if (named.length === 0)
      throw new Error(`No page with a figure matches ${job.globs.join(" ")}. Write URL paths, such as "/posts/**".`);
    return await use({ site, names, every, named });
  } finally {
    site.close();
  }
}

async function visit(
  job: Job,
  site: StaticSite,
  verb: string,
  pages: Page[],
  each: (page: Page, tab: Tab) => Promise<void>,
): Promise<void> {
  const browser = await launchChromium(job.browser);
  try {
    const tab = await openTab(browser, site);
    await withProgress(verb, pages, (page) =>
      each(page, tab).catch((error: unknown) => {
        throw new Error(`${page.path}: ${messageOf(error)} To leave the page out, add "!${page.path}".`);
      }),
    );
  } finally {
    await browser.close();
  }
}
