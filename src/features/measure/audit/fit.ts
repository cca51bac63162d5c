/** Turns a figure's measured widths into a `sizes` value. CSS layouts are straight lines between breakpoints. */
import { type Curve, extremesOf, joined, NARROWEST, WIDEST, WINDOW_HEIGHT } from "../curve.js";

type Sample = [viewport: number, width: number];

interface FittedLine {
  slope: number;
  offset: number;
}

interface Piece {
  line: FittedLine;
  run: Sample[];
}

/** In CSS pixels. Layout rounds to a sixty-fourth, and tables to a whole one. */
const TOLERANCE = 0.6;

function isStraight(points: Sample[]): boolean {
  const [[x0, y0], [x1, y1]] = [points[0], points.at(-1)] as [Sample, Sample];
  return points.every(([x, y]) => x1 === x0 || Math.abs(y0 + ((y1 - y0) * (x - x0)) / (x1 - x0) - y) <= TOLERANCE);
}

type MeasureLength = (viewport: number, height?: number) => Promise<number>;

/** A `sizes` with more pieces would cost more bytes than it saves. */
const MOST_PIECES = 12;

/** Fits a curve, and finds how much of each piece follows the window's height. */
export async function traceCurve(viewports: number[], lengthAt: MeasureLength): Promise<Curve> {
  const curve = shortened(await fitCurve(viewports, lengthAt));
  for (const [index, piece] of curve.entries()) {
    const start = (curve[index - 1]?.upTo ?? NARROWEST) + 1;
    const middle = Math.round((start + Math.min(piece.upTo, Math.max(start, WIDEST))) / 2);
    const slopeTo = async (further: number): Promise<number> =>
      ((await lengthAt(middle, WINDOW_HEIGHT + further)) - (await lengthAt(middle))) / further;
    const share = await slopeTo(100);
    if (share < 0.01 || Math.abs(share - (await slopeTo(-200))) > 0.01) continue;
    piece.vh = Math.round(share * 1000) / 1000;
    piece.px -= piece.vh * WINDOW_HEIGHT;
  }
  return joined(curve);
}

/** Wrapping text adds a step to the curve for each line. So the two most similar pieces are merged, at their maximum. */
function shortened(curve: Curve): Curve {
  if (curve.length <= MOST_PIECES) return curve;
  const pairs = curve.slice(1).map(({ upTo }, index) => {
    const lengths = extremesOf(curve, (curve[index - 1]?.upTo ?? NARROWEST - 1) + 1, Math.min(upTo, WIDEST));
    return { index, upTo, px: Math.max(...lengths), excess: Math.max(...lengths) / (Math.min(...lengths) + 1) };
  });
  const { index, upTo, px } = pairs.reduce((a, b) => (b.excess < a.excess ? b : a));
  return shortened(curve.toSpliced(index, 2, { upTo, vw: 0, vh: 0, px }));
}

/** Measures at `viewports`, then halves every interval that is not straight, until each breakpoint is known to the pixel. */
async function fitCurve(viewports: number[], widthAt: MeasureLength): Promise<Curve> {
  const measure = async (viewport: number): Promise<Sample> => [viewport, await widthAt(viewport)];
  const between = async (from: Sample, to: Sample): Promise<Sample[]> => {
    if (to[0] - from[0] <= 1) return [];
    const middle = await measure(Math.round((from[0] + to[0]) / 2));
    return isStraight([from, middle, to])
      ? [middle]
      : [...(await between(from, middle)), middle, ...(await between(middle, to))];
  };
  const points: Sample[] = [];
  for (const viewport of viewports) {
    const [last, next] = [points.at(-1), await measure(viewport)];
    points.push(...(last ? await between(last, next) : []), next);
  }

  const pieces = withoutBridges(runsOf(points).map((run) => ({ line: lineThrough(run), run })));
  const curve = pieces.map((piece, index) => {
    const next = pieces[index + 1];
    return { upTo: next ? breakpoint(piece, next) : Infinity, vw: piece.line.slope, vh: 0, px: piece.line.offset };
  });
  // A piece of a few pixels is dropped if it ends no later than an earlier one.
  return joined(curve.filter(({ upTo }, index) => curve.slice(0, index).every((earlier) => earlier.upTo < upTo)));
}

function liesOn({ slope, offset }: FittedLine, [x, y]: Sample): boolean {
  return Math.abs(slope * x + offset - y) <= TOLERANCE * 1.7;
}

/** Drops the short piece that the points around a bend form, since its neighbours' lines already cover them. */
function withoutBridges(pieces: Piece[]): Piece[] {
  const kept = [...pieces];
  const span = ({ run }: Piece): number => (run.at(-1) as Sample)[0] - (run[0] as Sample)[0];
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

function runsOf(points: Sample[]): Sample[][] {
  const runs: Sample[][] = [];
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
function lineThrough(run: Sample[]): FittedLine {
  const [[x0, y0], [x1, y1]] = [run[0], run.at(-1)] as [Sample, Sample];
  const measured = x1 === x0 ? 0 : (y1 - y0) / (x1 - x0);
  const lineWith = (slope: number): FittedLine => {
    const offsets = run.map(([x, y]) => y - slope * x).sort((a, b) => a - b);
    return { slope, offset: offsets[offsets.length >> 1] as number };
  };
  const fits = (line: FittedLine): boolean => run.every((point) => liesOn(line, point));
  return (
    [1, 2, 3, 4, 5, 6, 8, 10, 12, 20, 100].map((parts) => lineWith(Math.round(measured * parts) / parts)).find(fits) ??
    lineWith(measured)
  );
}

/** Where a layout bends rather than jumps, as at a `max-width`, its two lines cross at the exact place. */
function breakpoint(before: Piece, after: Piece): number {
  const [end, start] = [(before.run.at(-1) as Sample)[0], (after.run[0] as Sample)[0]];
  const crossing = Math.round((after.line.offset - before.line.offset) / (before.line.slope - after.line.slope));
  return crossing >= end - 4 && crossing <= start + 4 ? crossing : end;
}
