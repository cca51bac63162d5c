/** Runs the two commands: auditing a built site, and measuring it. */
import { resolve } from "node:path";
import { messageOf } from "../../../common/errors.js";
import { statOf } from "../../../system/stamp.js";
import { writeAtomically } from "../../../system/write.js";
import { FILE_NAME } from "../built-site.js";
import { printMeasurements, readMeasurements } from "../file.js";
import type { Measurements } from "../measurements.js";
import { launchChromium } from "./browser.js";
import { type Group, judge } from "./judge.js";
import { measureLoading } from "./measure-loading.js";
import { measureSizes } from "./measure-sizes.js";
import { filesMatching, type OpenedPage, type PageSummary, readPages } from "./pages.js";
import { sampleOf } from "./sample.js";
import { type Coverage, stylesNotices } from "./summary.js";
import { openTab, type Visit, visit } from "./visit.js";

/** With `all`, every page is opened, and not just a sample. */
export type AuditOptions = { folder: string; globs: string[]; all: boolean; cacheDir: string; browser?: string };

export async function audit(job: AuditOptions): Promise<Coverage & { groups: Group[] }> {
  const { named } = pagesOf(job);
  const site = { root: resolve(job.folder), measurements: storedFor(job), groups: new Map<string, Group>() };
  const { opened, notices } = await visitSample(job, named, (page, seen) => judge(page, seen, site));
  const groups = [...site.groups.values()].sort((a, b) => b.figures.length - a.figures.length);
  notices.unshift(...stylesNotices(named, "They were judged without it"));
  return { groups, pages: { found: named.length, opened }, notices };
}

export async function measure(job: AuditOptions): Promise<Coverage & { measurements: Measurements }> {
  const { every, named } = pagesOf(job);
  const sheetNotices = stylesNotices(named, "They were not measured");
  const whole = named.filter(({ problems }) => problems.every(({ kind }) => kind !== "missing"));
  if (whole.length === 0) throw new Error(`${sheetNotices[0]} Nothing was written.`);

  const measurements = (job.globs.length > 0 && storedFor(job)) || { places: new Map(), layouts: new Map() };
  const onSite = new Set(every.flatMap(({ pictures }) => pictures.map(({ layout }) => layout)));
  for (const key of measurements.layouts.keys()) if (!onSite.has(key.split("-")[0])) measurements.layouts.delete(key);
  const { opened, notices } = await visitSample(job, whole, async (page, seen) => {
    await measureLoading(page, seen, measurements);
    await measureSizes(page, seen, measurements);
  });
  writeAtomically(resolve(FILE_NAME), Buffer.from(printMeasurements(measurements)));
  return { measurements, pages: { found: named.length, opened }, notices: [...sheetNotices, ...notices] };
}

function storedFor({ folder }: AuditOptions): Measurements | undefined {
  return readMeasurements(process.cwd(), `npx eleventy-figure audit ${folder} --write`);
}

/** The pages that hold a figure, and those of them that the globs name. */
function pagesOf({ folder, globs, cacheDir }: AuditOptions): { every: PageSummary[]; named: PageSummary[] } {
  const fix = "Build the site first, or name its output folder.";
  if (!statOf(folder)?.isDirectory()) throw new Error(`${folder} is not a folder. ${fix}`);
  const every = readPages(resolve(folder), cacheDir);
  if (every.length === 0) throw new Error(`No page in ${folder} holds a figure. ${fix}`);
  const files = new Set(filesMatching(globs, resolve(folder)));
  const named = every.filter(({ file }) => files.has(file));
  if (named.length > 0) return { every, named };
  throw new Error(`No page with a figure matches ${globs.join(" ")}. Write URL paths, such as "/posts/**".`);
}

type Use = (page: OpenedPage, seen: Visit) => Promise<void>;

async function visitSample(
  job: AuditOptions,
  pages: PageSummary[],
  use: Use,
): Promise<{ opened: number; notices: string[] }> {
  const sample = job.all ? pages : sampleOf(pages);
  const notices: string[] = [];
  const browser = await launchChromium(job.browser);
  try {
    let tab = await openTab(browser, resolve(job.folder));
    for (const [index, page] of sample.entries()) {
      // Progress goes to stderr, which leaves stdout to --json.
      if (index % 10 === 0) console.error(`Opening page ${index + 1} of ${sample.length}`);
      try {
        await use(page.open(), await visit(tab, page.path));
      } catch (error) {
        notices.push(`Warning: ${page.path} was left out: ${messageOf(error).split("\n")[0]}.`);
        tab = await tab.close().then(() => openTab(browser, resolve(job.folder)));
      }
    }
  } finally {
    await browser.close();
  }
  if (notices.length === sample.length) throw new Error(`No page could be read. ${notices[0]}`);
  return { opened: sample.length - notices.length, notices };
}
