import { DEVICES, type Device, type Measure, widthsIn } from "../core/measure/room.js";
import { fitSizes } from "../features/measure/audit/fit.js";
import { lengthAt, WINDOW_HEIGHT } from "../features/measure/curve.js";
import { statOf } from "../system/stamp.js";
import { aspectFor, type Group, judge } from "./findings.js";
import { dependsOnDensity, loadReshaped, type Sighting, sightFigures } from "./in-page.js";
import type { BuiltPage } from "./pages.js";
import { firstScreensOf, VIEWPORTS } from "./screens.js";
import type { StaticSite } from "./static-site.js";
import type { Tab } from "./tab.js";

/** Judges what visitors download, page by page. */
export class Audit {
  /** By layout, each with the aspect ratios of the boxes that crop their pictures. */
  readonly #groups = new Map<string, Group & { crops: number[] }>();
  readonly #site: StaticSite;
  readonly #measureOf: (page: BuiltPage, spot: number) => Measure | undefined;

  constructor(site: StaticSite, measureOf: (page: BuiltPage, spot: number) => Measure | undefined) {
    this.#site = site;
    this.#measureOf = measureOf;
  }

  get groups(): Group[] {
    return [...this.#groups.values()]
      .map(({ crops, ...group }) => ({ ...group, aspect: aspectFor(crops) }))
      .sort((a, b) => b.figures.length - a.figures.length);
  }

  async visit(built: BuiltPage, tab: Tab): Promise<void> {
    const { page, open, setScreen } = tab;
    const { path, template, sources } = built;
    const screens = await firstScreensOf(path, tab);
    await page.evaluate(loadReshaped);

    const sightings = new Map<number, Sighting[]>();
    async function sight(width: number): Promise<Sighting[]> {
      if (!sightings.has(width)) {
        await setScreen({ width, height: WINDOW_HEIGHT });
        sightings.set(width, await page.evaluate(sightFigures));
      }
      return sightings.get(width) ?? [];
    }
    for (const viewport of VIEWPORTS) await sight(viewport);
    let onDevices = DEVICES.map(({ viewport }) => sightings.get(viewport));
    if (await page.evaluate(dependsOnDensity)) {
      onDevices = await sightOnDevices(tab, path);
      // Tracing goes on in a page that was loaded at 1x.
      await setScreen({ width: 1440, height: WINDOW_HEIGHT });
      await open(path);
    }

    const bytesAt = (url: string): number | undefined => {
      const file = this.#site.fileFor(new URL(url, this.#site.origin + path).href);
      return file ? statOf(file)?.size : undefined;
    };
    for (const [index, { spot, src, alt, ...loading }] of (await sight(1280)).entries()) {
      const at = (viewport: number): Sighting | undefined => sightings.get(viewport)?.[index];
      const currentSizes = VIEWPORTS.map((viewport) => at(viewport)?.sizes).findLast(Boolean) ?? null;
      const layout = `${VIEWPORTS.map((viewport) => Math.round(at(viewport)?.width ?? 0))} ${currentSizes}`;
      const group = this.#groups.get(layout) ?? {
        currentSizes,
        sizes: await fitSizes(VIEWPORTS, async (viewport) => (await sight(viewport))[index]?.width ?? 0),
        figures: [],
        crops: [],
      };
      this.#groups.set(layout, group);
      group.crops.push(...VIEWPORTS.flatMap((viewport) => at(viewport)?.cropsTo ?? []));
      const { room, varies } = this.#measureOf(built, spot) ?? {};
      const devices = DEVICES.flatMap((device, position) => {
        const seen = onDevices[position]?.[index];
        if (!seen) return [];
        // Where a box depends on its content, no one sizes can do better than to allow for the widest.
        const widest = varies && room && widthsIn(room, seen.declaredWidth, seen.aspect).drawn;
        return judge(seen, device, bytesAt, widest ? lengthAt(widest, device.viewport) : 0);
      });
      // A picture that is sometimes hidden has to stay lazy, or it would be fetched then too.
      const mustWait = loading.isThemed || VIEWPORTS.some((viewport) => !at(viewport)?.width);
      const isLate = loading.isLazy && !(loading.hasPriority && mustWait);
      const wantsPriority = isLate && screens.some((paints) => paints[index]?.isLargest);
      group.figures.push({
        page: path,
        template,
        source: sources[spot] ?? undefined,
        src,
        alt,
        wantsPriority,
        devices,
      });
    }
  }
}

/** The figures as each device sees them. The page is loaded at each density, as that decides its files. */
async function sightOnDevices({ page, open, setScreen }: Tab, path: string): Promise<(Sighting[] | undefined)[]> {
  const sightings = new Map<Device, Sighting[]>();
  for (const density of new Set(DEVICES.map((device) => device.density))) {
    for (const [index, device] of DEVICES.filter((each) => each.density === density).entries()) {
      await setScreen({ width: device.viewport, height: WINDOW_HEIGHT, density });
      if (index === 0) await open(path).then(() => page.evaluate(loadReshaped));
      sightings.set(device, await page.evaluate(sightFigures));
    }
  }
  return DEVICES.map((device) => sightings.get(device));
}
