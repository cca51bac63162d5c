/** From the readings of one spot to its room. */

import { type Room, widthsIn } from "../core/measure/room.js";
import { fitCurve } from "../features/measure/audit/fit.js";
import {
  type Curve,
  constant,
  extremesOf,
  greatest,
  joined,
  lengthAt,
  NARROWEST,
  WIDEST,
  WINDOW_HEIGHT,
} from "../features/measure/curve.js";
import type { Reading } from "./probes.js";
import { VIEWPORTS } from "./screens.js";

export type Gauge = (viewport: number, height?: number) => Promise<Reading>;

export interface Found {
  room: Room;
  /** False where the picture's box depends on its neighbours', as in a flex row. `room` is then only this picture's. */
  isExact: boolean;
}

/** A `sizes` with more would weigh more than it saves. */
const MOST_PIECES = 12;

const SIDES = ["width", "minWidth", "maxHeight", "coverHeight"] as const;

export class Rooms {
  /** By the readings at the usual viewports. */
  readonly #traced = new Map<string, Curve>();

  /** Nothing, for a picture that is hidden in every window. */
  async of(gauge: Gauge): Promise<Found | undefined> {
    const readings: Reading[] = [];
    for (const viewport of VIEWPORTS) readings.push(await gauge(viewport));
    if (readings.every(({ realWidth }) => realWidth === 0)) return undefined;
    const trace = async (side: keyof Reading): Promise<Curve> => {
      const key = readings.map((reading) => Math.round(reading[side])).join();
      const curve = this.#traced.get(key) ?? (await traced(gauge, side));
      this.#traced.set(key, curve);
      return curve;
    };
    const traceIf = async (side: keyof Reading, holds: (reading: Reading) => boolean): Promise<Curve | undefined> =>
      readings.some(holds) ? trace(side) : undefined;

    if (!readings.every(isExplained)) {
      const width = await trace("realWidth");
      const crops = ({ realWidth, realHeight, aspect }: Reading): boolean => realHeight * aspect > realWidth + 2;
      return { room: { width, minWidth: width, coverHeight: await traceIf("realHeight", crops) }, isExact: false };
    }
    const room = {
      width: await trace("width"),
      minWidth: await traceIf("minWidth", ({ minWidth }) => minWidth > 0),
      maxHeight: await traceIf("maxHeight", ({ maxHeight, width }) => maxHeight / 4 < width - 1),
      coverHeight: await traceIf("coverHeight", ({ coverHeight }) => coverHeight > 0),
    };
    return { room, isExact: true };
  }
}

/** Whether the probes foretell how the real picture is drawn. */
function isExplained(reading: Reading): boolean {
  const { realWidth, realHeight, ownWidth, aspect } = reading;
  const [width, minWidth, maxHeight, coverHeight] = SIDES.map((side) => constant(reading[side])) as [Curve, ...Curve[]];
  const { drawn } = widthsIn({ width, minWidth, maxHeight, coverHeight }, ownWidth, aspect);
  return reading.rivals === 0 && isNear(lengthAt(drawn, NARROWEST), Math.max(realWidth, realHeight * aspect));
}

function isNear(a: number, b: number): boolean {
  return Math.abs(a - b) <= 2 + Math.max(a, b) * 0.01;
}

export function areAlike(a: Room, b: Room): boolean {
  const at = (curve: Curve | undefined, viewport: number): number => (curve ? lengthAt(curve, viewport) : 0);
  return SIDES.every((side) => VIEWPORTS.every((viewport) => isNear(at(a[side], viewport), at(b[side], viewport))));
}

export function widestOf(rooms: Room[]): Room {
  const of = (side: keyof Room): Curve | undefined => {
    const curves = rooms.flatMap((room) => (room[side] ? [room[side]] : []));
    return curves.length > 0 ? shortened(greatest(...curves)) : undefined;
  };
  const maxHeight = rooms.every((room) => room.maxHeight) ? of("maxHeight") : undefined;
  return { width: of("width") as Curve, minWidth: of("minWidth"), maxHeight, coverHeight: of("coverHeight") };
}

async function traced(gauge: Gauge, side: keyof Reading): Promise<Curve> {
  const curve = shortened(await fitCurve(VIEWPORTS, async (viewport) => (await gauge(viewport))[side]));
  for (const [index, piece] of curve.entries()) {
    const middle = Math.round(((curve[index - 1]?.upTo ?? NARROWEST) + 1 + Math.min(piece.upTo, WIDEST)) / 2);
    const slopeTo = async (further: number): Promise<number> =>
      ((await gauge(middle, WINDOW_HEIGHT + further))[side] - (await gauge(middle))[side]) / further;
    const share = await slopeTo(100);
    if (share < 0.01 || Math.abs(share - (await slopeTo(-200))) > 0.01) continue;
    piece.vh = Math.round(share * 1000) / 1000;
    piece.px -= piece.vh * WINDOW_HEIGHT;
  }
  return joined(curve);
}

/** Text that wraps gives a height a step for every line. The two pieces that differ least become one, at their greatest. */
function shortened(curve: Curve): Curve {
  if (curve.length <= MOST_PIECES) return curve;
  const pairs = curve.slice(1).map(({ upTo }, index) => {
    const lengths = extremesOf(curve, (curve[index - 1]?.upTo ?? NARROWEST - 1) + 1, Math.min(upTo, WIDEST));
    return { index, upTo, px: Math.max(...lengths), excess: Math.max(...lengths) / (Math.min(...lengths) + 1) };
  });
  const { index, upTo, px } = pairs.reduce((a, b) => (b.excess < a.excess ? b : a));
  return shortened(curve.toSpliced(index, 2, { upTo, vw: 0, vh: 0, px }));
}
