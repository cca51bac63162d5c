/** What the measurements say of one picture. docs/formats.md describes the file. */
import type { Measure, Room } from "../core/measure/room.js";
import type { Located } from "./places.js";

/** The pictures of a place that have a room of their own: on pages with certain style sheets, or at some positions. */
export interface Case {
  sheets?: string;
  /** Which element of the place, from 1, has to be one of the `children`, among `of` or more. */
  element?: number;
  children?: number[];
  /** So may any child after the last of those. */
  isOpenEnded?: boolean;
  of?: number;
  room: Room;
}

/** By a picture's number on its page: the greatest lead at which it still loads so. */
export type Leads = Record<string, number>;

export interface MeasuredPlace {
  /** The most that any picture there had. */
  room?: Room;
  varies?: boolean;
  cases?: Case[];
  priority?: Leads;
  eager?: Leads;
  /** The fingerprints of the style sheets under which it was measured. */
  styles: string[];
}

export interface Measurements {
  places: Map<string, MeasuredPlace>;
  /** The classes, ids, attribute tests and custom properties on which the layout depends. */
  names: string[];
}

export const FILE_NAME = "figure-measurements.json";

/** A place has no more fingerprints. One with so many has other style sheets on every page, as after a purge. */
export const MOST_STYLES = 8;

/** `number` is the picture's on its page, from 1. */
export function measureOf(measured: MeasuredPlace, located: Located, number: number, sheets: string): Measure {
  const { cases, priority, eager } = measured;
  const isWithin = (leads: Leads | undefined): boolean => located.lead <= (leads?.[number] ?? -1);
  const own = cases && caseOf(cases, located, sheets);
  // With more siblings than were measured, a picture may have less room.
  const isBound = own?.of !== undefined && !own.isOpenEnded && own.of !== located.positions[(own.element ?? 0) - 1]?.of;
  return {
    room: (own ?? measured).room,
    varies: Boolean(measured.varies || (cases && !own) || isBound),
    loading: isWithin(priority) ? "priority" : isWithin(eager) ? "eager" : "lazy",
  };
}

function caseOf(cases: Case[], { positions }: Located, sheets: string): Case | undefined {
  const position = positions[(cases[0]?.element ?? 0) - 1];
  if (!position) return cases.find((each) => each.sheets === sheets);
  // More siblings never leave a picture more room.
  const nearest = Math.max(...cases.map(({ of = 0 }) => (of <= position.of ? of : 0)));
  const holds = ({ children = [], isOpenEnded }: Case): boolean =>
    children.includes(position.child) || Boolean(isOpenEnded && position.child > Math.max(...children));
  return cases.find((each) => (each.of ?? 0) === nearest && holds(each));
}
