import { launchChromium } from "./browser.js";
import { aspectFor, type Device, type Group, judge } from "./findings.js";
import { fitSizes } from "./fit.js";
import { dependsOnDensity, largestPaint, type Sighting, sightFigures } from "./in-page.js";
import { type StaticSite, serveFolder } from "./static-site.js";
import { openTab, type Tab } from "./tab.js";

/** With the aspect ratios of the boxes that crop their pictures. */
type Measured = Group & { crops: number[] };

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
      const tab = await openTab(browser, site.origin);
      const groups = new Map<string, Measured>();
      for (const path of site.pages) await auditPage(tab, site, path, groups);
      return [...groups.values()]
        .map(({ crops, ...group }) => ({ ...group, aspect: aspectFor(crops) }))
        .sort((a, b) => b.figures.length - a.figures.length);
    } finally {
      await browser.close();
    }
  } finally {
    site.close();
  }
}

/** The figures as each device sees them. The page is loaded at each density, as that decides its files. */
async function sightOnDevices({ page, setScreen }: Tab, url: string): Promise<(Sighting[] | undefined)[]> {
  const sightings = new Map<Device, Sighting[]>();
  for (const density of new Set(DEVICES.map((device) => device.density))) {
    for (const [index, device] of DEVICES.filter((each) => each.density === density).entries()) {
      await setScreen({ width: device.viewport, height: 900, density });
      if (index === 0) await page.goto(url);
      sightings.set(device, await page.evaluate(sightFigures));
    }
  }
  return DEVICES.map((device) => sightings.get(device));
}

async function auditPage(tab: Tab, site: StaticSite, path: string, groups: Map<string, Measured>): Promise<void> {
  const { page, setScreen } = tab;
  const url = site.origin + path;
  const largest = new Set<number>();
  for (const screen of FIRST_SCREENS) {
    await setScreen(screen);
    await page.goto(url);
    largest.add(await page.evaluate(largestPaint));
  }

  const sightings = new Map<number, Sighting[]>();
  async function sight(width: number): Promise<Sighting[]> {
    if (!sightings.has(width)) {
      await setScreen({ width, height: 900 });
      sightings.set(width, await page.evaluate(sightFigures));
    }
    return sightings.get(width) ?? [];
  }
  for (const viewport of VIEWPORTS) await sight(viewport);
  let onDevices = DEVICES.map(({ viewport }) => sightings.get(viewport));
  if (await page.evaluate(dependsOnDensity)) {
    onDevices = await sightOnDevices(tab, url);
    // Tracing goes on in a page that was loaded at 1x.
    await setScreen({ width: 1440, height: 900 });
    await page.goto(url);
  }

  for (const [index, { src, alt, isLazy }] of (await sight(1280)).entries()) {
    const at = (viewport: number): Sighting | undefined => sightings.get(viewport)?.[index];
    const currentSizes = VIEWPORTS.map((viewport) => at(viewport)?.sizes).findLast(Boolean) ?? null;
    const layout = `${VIEWPORTS.map((viewport) => Math.round(at(viewport)?.width ?? 0))} ${currentSizes}`;
    const group = groups.get(layout) ?? {
      currentSizes,
      sizes: await fitSizes(VIEWPORTS, async (viewport) => (await sight(viewport))[index]?.width ?? 0),
      figures: [],
      crops: [],
    };
    groups.set(layout, group);
    group.crops.push(...VIEWPORTS.flatMap((viewport) => at(viewport)?.cropsTo ?? []));
    const devices = DEVICES.flatMap((device, position) => {
      const sighting = onDevices[position]?.[index];
      return sighting ? judge(sighting, device, (file) => site.bytesAt(new URL(file, url).href)) : [];
    });
    group.figures.push({ page: path, src, alt, wantsPriority: isLazy && largest.has(index), devices });
  }
}
