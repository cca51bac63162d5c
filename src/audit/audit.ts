import type { Page } from "playwright-core";
import { launchChromium } from "./browser.js";
import { type Device, type Group, judge } from "./findings.js";
import { fitSizes } from "./fit.js";
import { largestPaint, type Sighting, sightFigures } from "./in-page.js";
import { type StaticSite, serveFolder } from "./static-site.js";

const DEVICES: Device[] = [
  { viewport: 360, density: 2 },
  { viewport: 390, density: 3 },
  { viewport: 768, density: 2 },
  { viewport: 1024, density: 2 },
  { viewport: 1280, density: 1 },
  { viewport: 1440, density: 2 },
  { viewport: 1920, density: 1 },
];

/** Every page is measured at these. Only a layout not seen before is then traced to the pixel. */
const VIEWPORTS = [320, 480, 600, 900, 1150, 1680, 2560, ...DEVICES.map(({ viewport }) => viewport)].sort(
  (a, b) => a - b,
);

/** The first screens on which the largest paint is looked for. */
const FIRST_SCREENS = [
  { width: 390, height: 844 },
  { width: 1440, height: 900 },
];

export async function audit(folder: string, browserPath?: string): Promise<Group[]> {
  const site = await serveFolder(folder);
  try {
    if (site.pages.length === 0)
      throw new Error(`No page in ${folder} holds a figure. Build the site first, or name its output folder.`);
    const browser = await launchChromium(browserPath);
    try {
      const context = await browser.newContext({ serviceWorkers: "block", reducedMotion: "reduce" });
      await context.route(
        (url) => url.origin !== site.origin,
        (route) => route.abort(),
      );
      const tab = await context.newPage();
      const groups = new Map<string, Group>();
      for (const path of site.pages) await auditPage(tab, site, path, groups);
      return [...groups.values()].sort((a, b) => b.figures.length - a.figures.length);
    } finally {
      await browser.close();
    }
  } finally {
    site.close();
  }
}

async function auditPage(tab: Page, site: StaticSite, path: string, groups: Map<string, Group>): Promise<void> {
  const url = site.origin + path;
  const largest = new Set<number>();
  for (const screen of FIRST_SCREENS) {
    await tab.setViewportSize(screen);
    await tab.goto(url);
    largest.add(await tab.evaluate(largestPaint));
  }

  const sightings = new Map<number, Sighting[]>();
  async function sight(width: number): Promise<Sighting[]> {
    if (!sightings.has(width)) {
      await tab.setViewportSize({ width, height: 900 });
      sightings.set(width, await tab.evaluate(sightFigures));
    }
    return sightings.get(width) ?? [];
  }
  for (const viewport of VIEWPORTS) await sight(viewport);

  for (const [index, { src, alt, isLazy }] of (await sight(1280)).entries()) {
    const at = (viewport: number): Sighting | undefined => sightings.get(viewport)?.[index];
    const currentSizes = VIEWPORTS.map((viewport) => at(viewport)?.sizes).findLast(Boolean) ?? null;
    const layout = `${VIEWPORTS.map((viewport) => Math.round(at(viewport)?.width ?? 0))} ${currentSizes}`;
    const group = groups.get(layout) ?? {
      currentSizes,
      sizes: await fitSizes(VIEWPORTS, async (viewport) => (await sight(viewport))[index]?.width ?? 0),
      figures: [],
    };
    groups.set(layout, group);
    const devices = DEVICES.flatMap((device) => {
      const sighting = at(device.viewport);
      return sighting ? judge(sighting, device, (file) => site.bytesAt(new URL(file, url).href)) : [];
    });
    group.figures.push({ page: path, src, alt, wantsPriority: isLazy && largest.has(index), devices });
  }
}
