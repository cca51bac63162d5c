/** Measures the places on each page that it is shown. */
import { WINDOW_HEIGHT } from "../features/measure/curve.js";
import type { Located } from "../measured/places.js";
import type { BuiltPage } from "./pages.js";
import { probe, type Reading, type Readings } from "./probes.js";
import { areAlike, type Found, type Gauge, Rooms, widestOf } from "./rooms.js";
import { firstScreensOf } from "./screens.js";
import type { Tab } from "./tab.js";

/** One picture, as the browser showed it. */
export interface Specimen extends Located {
  found?: Found;
  fingerprint: string;
  sheets: string;
  /** Its number on its page, from 1. None for one that stands for a page with fewer pictures, or more. */
  number?: number;
  /** Set on one that stands for a further sibling: whether that is known to be like the last. */
  isOpenEnded?: boolean;
  isLargest?: boolean;
  isInBothScreens?: boolean;
}

/** A page gets no more window sizes. Past them, a length is taken to be the greater of its two neighbours. */
const MOST_WINDOWS = 200;

const HIDDEN = {
  width: 0,
  minWidth: 0,
  maxHeight: 0,
  coverHeight: 0,
  realWidth: 0,
  realHeight: 0,
  ownWidth: 0,
  aspect: 1,
  rivals: 0,
};

export class Survey {
  readonly specimens: Specimen[] = [];
  readonly #rooms = new Rooms();
  readonly #wanted: Set<string>;

  constructor(wanted: Set<string>) {
    this.#wanted = wanted;
  }

  async visit({ path, located, fingerprint, sheets }: BuiltPage & { located: Located[] }, tab: Tab): Promise<void> {
    const screens = await firstScreensOf(path, tab);
    const byPlace = new Map<string, number[]>();
    for (const [spot, { place }] of located.entries())
      if (this.#wanted.has(place)) byPlace.set(place, [...(byPlace.get(place) ?? []), spot]);
    const places = [...byPlace.values()];
    const gaugeOf = gaugesFor(tab, places);

    for (const spots of places) {
      const own: Specimen[] = [];
      for (const spot of spots) {
        const paints = screens.map((all) => all.filter((paint) => paint.spot === spot));
        own.push({
          ...(located[spot] as Located),
          found: await this.#rooms.of(gaugeOf("together", spot)),
          fingerprint,
          sheets,
          number: spot + 1,
          isLargest: paints.flat().some(({ isLargest, looksLargest }) => isLargest || looksLargest),
          isInBothScreens: paints.every((copies) => copies.some(({ isInScreen }) => isInScreen)),
        });
      }
      this.specimens.push(...own);
      const [first, previous, last] = [own[0], own.at(-2), own.at(-1)];
      if (!first || !previous || !last) continue;
      // Next month's page may have fewer pictures there, or more.
      const forks = own.map((other) => forkOf(first, other));
      const alone = first.positions.map((position, index) => (forks.includes(index) ? { child: 1, of: 1 } : position));
      const found = await this.#rooms.of(gaugeOf("alone", spots[0] as number));
      const fork = forkOf(last, previous);
      const next = last.positions.map(({ child, of }, index) => ({ child: child + Number(index === fork), of }));
      const crowded = await this.#rooms.of(gaugeOf("crowd", spots.at(-1) as number));
      const isOpenEnded = Boolean(crowded && last.found && areAlike(crowded.room, last.found.room));
      // Otherwise a further one may have a row to itself.
      const further =
        isOpenEnded || !found || !crowded ? crowded : { ...crowded, room: widestOf([found.room, crowded.room]) };
      this.specimens.push(
        { ...first, number: undefined, positions: alone, found },
        { ...last, number: undefined, positions: next, found: further, isOpenEnded },
      );
    }
  }
}

/** Which of their elements is the first that two pictures of a place do not share. */
function forkOf({ positions }: Located, other: Located): number {
  return positions.findIndex(({ child }, index) => child !== other.positions[index]?.child);
}

/** One look at a window size serves every picture of the page. */
function gaugesFor({ page, setScreen }: Tab, places: number[][]): (kind: keyof Readings, spot: number) => Gauge {
  const looks = new Map<string, Readings & { width: number; height: number }>();
  return (kind, spot) =>
    async (width, height = WINDOW_HEIGHT) => {
      const key = `${width} ${height}`;
      if (!looks.has(key) && looks.size < MOST_WINDOWS) {
        await setScreen({ width, height });
        looks.set(key, { width, height, ...(await page.evaluate(probe, places)) });
      }
      const look = looks.get(key);
      if (look) return look[kind][spot] ?? HIDDEN;
      const known = [...looks.values()]
        .filter((each) => each.height === WINDOW_HEIGHT)
        .sort((a, b) => a.width - b.width);
      const [below, above] = [
        known.findLast((each) => each.width <= width),
        known.find((each) => each.width >= width),
      ].map((each) => each?.[kind][spot] ?? HIDDEN) as [Reading, Reading];
      const sides = Object.keys(HIDDEN) as (keyof Reading)[];
      return Object.fromEntries(sides.map((side) => [side, Math.max(below[side], above[side])])) as unknown as Reading;
    };
}
