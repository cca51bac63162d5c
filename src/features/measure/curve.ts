/** A length that depends on the window. CSS layouts are straight lines between breakpoints. */

/** `vw` and `vh` are shares of the window's sides. */
export interface LinearLength {
  vw: number;
  vh: number;
  px: number;
}

/** Narrowest window first. The last piece has no end. */
export type Curve = (LinearLength & { upTo: number })[];

/** The windows that are measured, in CSS pixels. */
export const [NARROWEST, WIDEST, WINDOW_HEIGHT] = [320, 2560, 900];

function onLine({ vw, vh, px }: LinearLength, viewport: number, height = WINDOW_HEIGHT): number {
  return vw * viewport + vh * height + px;
}

function lineAt(curve: Curve, viewport: number): LinearLength {
  return curve.find(({ upTo }) => viewport <= upTo) as LinearLength;
}

export function lengthAt(curve: Curve, viewport: number, height?: number): number {
  return Math.max(0, onLine(lineAt(curve, viewport), viewport, height));
}

/** Returns the lengths at the ends of a curve's pieces, which include its minimum and maximum in the range. */
export function extremesOf(curve: Curve, from = NARROWEST, to = WIDEST): number[] {
  const bends = curve.flatMap(({ upTo }) => [upTo, upTo + 1]).filter((viewport) => viewport > from && viewport < to);
  return [from, ...bends, to].map((viewport) => lengthAt(curve, viewport));
}

export function constant(px: number): Curve {
  return [{ upTo: Infinity, vw: 0, vh: 0, px }];
}

export function scaled(curve: Curve, factor: number): Curve {
  return curve.map(({ upTo, vw, vh, px }) => ({ upTo, vw: vw * factor, vh: vh * factor, px: px * factor }));
}

export const least = (...curves: Curve[]): Curve => curves.reduce((a, b) => combined(a, b, -1));
export const greatest = (...curves: Curve[]): Curve => curves.reduce((a, b) => combined(a, b, 1));

function endsOf(first: Curve, second: Curve): number[] {
  return [...new Set([...first, ...second].map(({ upTo }) => upTo))].sort((a, b) => a - b);
}

function combined(first: Curve, second: Curve, sign: 1 | -1): Curve {
  const ends = endsOf(first, second);
  const pieces = ends.flatMap((end, index) => {
    const start = (ends[index - 1] ?? NARROWEST - 1) + 1;
    const [a, b] = [lineAt(first, end), lineAt(second, end)];
    const piece = (from: number, upTo: number): Curve[number] => {
      const middle = (from + Math.min(upTo, from + WIDEST)) / 2;
      // Lengths within half a pixel count as equal, and the first is kept.
      return { ...(sign * (onLine(b, middle) - onLine(a, middle)) > 0.5 ? b : a), upTo };
    };
    const crossing = Math.floor((onLine(b, 0) - onLine(a, 0)) / (a.vw - b.vw));
    const crosses = crossing > start && crossing < Math.min(end - 1, WIDEST * 2);
    return crosses ? [piece(start, crossing), piece(crossing + 1, end)] : [piece(start, end)];
  });
  return joined(pieces);
}

/** Merges neighbouring pieces that print the same. */
export function joined(curve: Curve): Curve {
  return curve.filter(
    (piece, index) => !curve[index + 1] || printLine(piece) !== printLine(curve[index + 1] as LinearLength),
  );
}

/** Prints a curve as a `sizes` value, with "hidden" for a length of zero. */
export function printCurve(curve: Curve): string {
  return curve.map((piece) => printCondition(piece.upTo) + printLine(piece)).join(", ");
}

/** Which of two lengths is greater may depend on the window's height, and then the browser has to decide. */
export function printGreatest(first: Curve, second: Curve): string {
  if ([...first, ...second].every(({ vh }) => vh === 0)) return printCurve(greatest(first, second));
  const pieces = endsOf(first, second).map((end) => {
    const lengths = [first, second].map((curve) => printLine(lineAt(curve, end)));
    return printCondition(end) + (lengths.includes("hidden") ? lengths[0] : `max(${lengths.join(", ")})`);
  });
  return pieces.join(", ");
}

const printCondition = (upTo: number): string => (upTo === Infinity ? "" : `(max-width: ${upTo}px) `);

/** Rounds down, because a length a hair too long makes a browser take the next larger file. */
function printLine({ vw, vh, px }: LinearLength): string {
  const share = (amount: number): number => Math.floor(amount * 10_000 + 1e-6) / 100;
  const all = { vw: share(vw), vh: share(vh), px: Math.floor(px * 10 + 0.3) / 10 };
  const [first, ...rest] = Object.entries(all).filter(([, amount]) => amount !== 0);
  if (!first || (rest.length === 0 && first[1] < 0)) return "hidden";
  const further = rest.map(([unit, amount]) => ` ${amount < 0 ? "-" : "+"} ${Math.abs(amount)}${unit}`).join("");
  return further ? `calc(${first[1]}${first[0]}${further})` : `${first[1]}${first[0]}`;
}

/** Reads what `printCurve` wrote, and nothing else. */
export function parseCurve(text: string): Curve | undefined {
  const curve = text.split(", ").map((entry) => {
    const amountOf = (unit: string): number =>
      Number(new RegExp(`(- ?)?[\\d.]+(?=${unit})`).exec(entry.replace(/^\(.*?\) /, ""))?.[0].replace(" ", "") ?? 0);
    const upTo = Number(/^\(max-width: (\d+)px\)/.exec(entry)?.[1] ?? Infinity);
    return { upTo, vw: amountOf("vw") / 100, vh: amountOf("vh") / 100, px: amountOf("px") };
  });
  const ascends = curve.every(({ upTo }, index) => upTo > (curve[index - 1]?.upTo ?? 0));
  return ascends && curve.at(-1)?.upTo === Infinity && printCurve(curve) === text ? curve : undefined;
}
