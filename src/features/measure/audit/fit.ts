/** Turns a figure's measured widths into a `sizes` value. CSS layouts are straight lines between breakpoints. */
import { type Curve, joined, printCurve } from "../curve.js";

type Point = [viewport: number, width: number];

interface Line {
  slope: number;
  offset: number;
}

interface Piece {
  line: Line;
  run: Point[];
}

/** In CSS pixels. Layout rounds to a sixty-fourth, and tables to a whole one. */
const TOLERANCE = 0.6;

function isStraight(points: Point[]): boolean {
  const [[x0, y0], [x1, y1]] = [points[0], points.at(-1)] as [Point, Point];
  return points.every(([x, y]) => x1 === x0 || Math.abs(y0 + ((y1 - y0) * (x - x0)) / (x1 - x0) - y) <= TOLERANCE);
}

type Ruler = (viewport: number) => Promise<number>;

export async function fitSizes(viewports: number[], widthAt: Ruler): Promise<string> {
  return printCurve(await fitCurve(viewports, widthAt));
}

/** Measures at `viewports`, then halves every interval that is not straight, until each breakpoint is known to the pixel. */
export async function fitCurve(viewports: number[], widthAt: Ruler): Promise<Curve> {
  const measure = async (viewport: number): Promise<Point> => [viewport, await widthAt(viewport)];
  const between = async (from: Point, to: Point): Promise<Point[]> => {
    if (to[0] - from[0] <= 1) return [];
    const middle = await measure(Math.round((from[0] + to[0]) / 2));
    return isStraight([from, middle, to])
      ? [middle]
      : [...(await between(from, middle)), middle, ...(await between(middle, to))];
  };
  const points: Point[] = [];
  for (const viewport of viewports) {
    const [last, next] = [points.at(-1), await measure(viewport)];
    points.push(...(last ? await between(last, next) : []), next);
  }

  const pieces = withoutBridges(runsOf(points).map((run) => ({ line: lineThrough(run), run })));
  const curve = pieces.map((piece, index) => {
    const next = pieces[index + 1];
    return { upTo: next ? breakpoint(piece, next) : Infinity, vw: piece.line.slope, vh: 0, px: piece.line.offset };
  });
  // A piece of a few pixels may end no later than the one before it.
  return joined(curve.filter(({ upTo }, index) => curve.slice(0, index).every((earlier) => earlier.upTo < upTo)));
}

function liesOn({ slope, offset }: Line, [x, y]: Point): boolean {
  return Math.abs(slope * x + offset - y) <= TOLERANCE * 1.7;
}

/** The few points around a bend form a short run of their own, which its neighbours' lines already describe. */
function withoutBridges(pieces: Piece[]): Piece[] {
  const kept = [...pieces];
  const span = ({ run }: Piece): number => (run.at(-1) as Point)[0] - (run[0] as Point)[0];
  for (const piece of pieces.toSorted((a, b) => span(a) - span(b))) {
    const index = kept.indexOf(piece);
    const [before, after] = [kept[index - 1], kept[index + 1]];
    const split = piece.run.findLastIndex((point) => before && liesOn(before.line, point)) + 1;
    if (!piece.run.slice(split).every((point) => after && liesOn(after.line, point))) continue;
    if (before && !piece.run.slice(0, split).every((point) => liesOn(before.line, point))) continue;
    before?.run.push(...piece.run.slice(0, split));
    after?.run.unshift(...piece.run.slice(split));
    kept.splice(index, 1);
  }
  return kept;
}

function runsOf(points: Point[]): Point[][] {
  const runs: Point[][] = [];
  for (const point of points) {
    const run = runs.at(-1);
    const last = run?.at(-1);
    // Two neighbouring viewports always make a line, even across a jump.
    const jumps = last && point[0] - last[0] === 1 && Math.abs(point[1] - last[1]) > 3;
    if (run && !jumps && isStraight([...run, point])) run.push(point);
    else runs.push(last && point[0] - last[0] > 1 ? [last, point] : [point]);
  }
  return runs;
}

/** Prefers the slope that an author would have written, such as a third, wherever it fits. */
function lineThrough(run: Point[]): Line {
  const [[x0, y0], [x1, y1]] = [run[0], run.at(-1)] as [Point, Point];
  const measured = x1 === x0 ? 0 : (y1 - y0) / (x1 - x0);
  const lineWith = (slope: number): Line => {
    const offsets = run.map(([x, y]) => y - slope * x).sort((a, b) => a - b);
    return { slope, offset: offsets[offsets.length >> 1] as number };
  };
  const fits = (line: Line): boolean => run.every((point) => liesOn(line, point));
  return (
    [1, 2, 3, 4, 5, 6, 8, 10, 12, 20, 100].map((parts) => lineWith(Math.round(measured * parts) / parts)).find(fits) ??
    lineWith(measured)
  );
}

/** Where a layout bends rather than jumps, as at a `max-width`, its two lines cross at the exact place. */
function breakpoint(before: Piece, after: Piece): number {
  const [end, start] = [(before.run.at(-1) as Point)[0], (after.run[0] as Point)[0]];
  const crossing = Math.round((after.line.offset - before.line.offset) / (before.line.slope - after.line.slope));
  return crossing >= end - 4 && crossing <= start + 4 ? crossing : end;
}
