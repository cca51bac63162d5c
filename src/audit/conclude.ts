/** From the pictures that were seen in a place to what holds for any picture there. */
import type { Room } from "../core/measure/room.js";
import type { Case, Leads, MeasuredPlace } from "../measured/measurements.js";
import { areAlike, widestOf } from "./rooms.js";
import type { Specimen } from "./survey.js";

/** More rooms than this in one place are the work of its content, and would not hold next month. */
const MOST_ROOMS = 6;

/** About a phone's screenful of text. */
const FURTHER_LEAD = 750;

/** A specimen, with the room that stands for all that are like its own. */
type Sorted = Specimen & { room: Room };

type Condition = Omit<Case, "room" | "children" | "isOpenEnded"> & { child?: number };

export function conclude(specimens: Specimen[]): MeasuredPlace {
  const rooms: Room[] = [];
  const shown = specimens.flatMap((specimen): Sorted[] => {
    const { found } = specimen;
    if (!found) return [];
    const room = rooms.find((other) => areAlike(other, found.room)) ?? found.room;
    if (room === found.room) rooms.push(room);
    return [{ ...specimen, room }];
  });
  const isExact = shown.every(({ found }) => found?.isExact);
  const cases = isExact && rooms.length > 1 && rooms.length <= MOST_ROOMS ? casesOf(shown) : undefined;
  return {
    room: rooms.length > 1 ? widestOf(rooms) : rooms[0],
    varies: !isExact || (rooms.length > 1 && !cases),
    cases,
    priority: leadsOf(specimens, ({ isLargest }) => isLargest),
    eager: leadsOf(
      specimens,
      ({ isInBothScreens }) => isInBothScreens,
      ({ isLargest }) => isLargest,
    ),
    styles: [...new Set(specimens.map(({ fingerprint }) => fingerprint))],
  };
}

/** The shortest account of why they differ: the page's style sheets, or the position of one element around them. */
function casesOf(shown: Sorted[]): Case[] | undefined {
  const elements = (shown[0]?.positions ?? []).map((_, index) => index + 1).reverse();
  const conditions: ((specimen: Specimen) => Condition)[] = [
    ({ sheets }) => ({ sheets }),
    ...elements.map((element) => ({ positions }: Specimen) => ({ element, ...positions[element - 1] })),
  ];
  const accounts = conditions.flatMap((conditionOf) => {
    // One that is alone is also the first, so only a first child's own rule lets the number of siblings go unsaid.
    const account =
      accountBy(shown, (specimen) => ({ ...conditionOf(specimen), of: undefined })) ?? accountBy(shown, conditionOf);
    return account ? [account] : [];
  });
  return accounts.sort((a, b) => a.length - b.length)[0];
}

function accountBy(shown: Sorted[], conditionOf: (specimen: Specimen) => Condition): Case[] | undefined {
  const rooms = new Map<string, Room>();
  const cases: Case[] = [];
  for (const specimen of shown) {
    const { room } = specimen;
    const { child, ...rest } = conditionOf(specimen);
    const key = JSON.stringify([child, rest]);
    if (rooms.has(key) && rooms.get(key) !== room) return undefined;
    rooms.set(key, room);
    if (specimen.isOpenEnded === false) continue;
    const known = cases.find((each) => each.room === room && each.of === rest.of && each.sheets === rest.sheets);
    if (!known) cases.push({ ...rest, children: child === undefined ? undefined : [child], room });
    else if (child !== undefined) known.children?.push(child);
  }
  for (const specimen of shown.filter(({ isOpenEnded }) => isOpenEnded)) {
    const { child = 0, of } = conditionOf(specimen);
    const alike = cases.filter((each) => each.of === of);
    const own = alike.find(({ children }) => children?.includes(child));
    if (own && alike.every(({ children = [] }) => children.every((other) => other <= child))) own.isOpenEnded = true;
  }
  return cases.sort((a, b) => (a.of ?? 0) - (b.of ?? 0));
}

type Test = (specimen: Specimen) => boolean | undefined;

/** For each number, how far down it holds: a little past where it was seen to, and short of where it was seen not to. */
function leadsOf(specimens: Specimen[], holds: Test, isSettled: Test = () => false): Leads | undefined {
  const leads: Leads = {};
  for (const number of new Set(
    specimens.filter((each) => holds(each) && !isSettled(each)).map((each) => each.number),
  )) {
    if (!number) continue;
    const own = specimens.filter((each) => each.number === number);
    const last = Math.max(...own.filter(holds).map(({ lead }) => lead));
    const next = Math.min(...own.map(({ lead }) => (lead > last ? lead : Infinity)));
    leads[number] = Math.min(Math.ceil((last + FURTHER_LEAD) / 250) * 250, Math.floor((last + next) / 2));
  }
  return Object.keys(leads).length > 0 ? leads : undefined;
}
