/** Whether a JPEG's scans hold what its header promises, as far as can be told without decoding them. */
import { type Segment, START_OF_SCAN, segmentsOf } from "./jpeg.js";

const [PROGRESSIVE, RESTART_INTERVAL] = [0xc2, 0xdd];

export interface Scans {
  /** Up to the last scan, with no end marker. */
  head: Buffer;
  /** With `all` its restart markers there, a decoder that complains between them has met only stray bytes. */
  restarts: "none" | "some" | "all";
  /** Up to the last scan that another follows, which is what a browser shows, if that leaves no colour blank. */
  coarse?: Buffer;
  /** The scans' headers account for all of the picture's detail. */
  hasAllScans: boolean;
}

export function scansOf(jpeg: Buffer): Scans | undefined {
  const segments = segmentsOf(jpeg);
  const frame = segments.find(({ marker, bytes }) => marker >= 0xc0 && marker <= PROGRESSIVE && bytes.length >= 13);
  const scans = segments.filter(
    ({ marker, bytes }) => marker === START_OF_SCAN && bytes.length >= 8 + 2 * (bytes[4] ?? 0),
  );
  const last = scans.at(-1)?.bytes;
  if (!frame || !last) return undefined;
  const colours = frame.bytes[9] as number;
  const headers = scans.map(({ bytes }) => {
    const count = bytes[4] as number;
    const [from = 0, to = 0, precision = 0] = frame.marker === PROGRESSIVE ? bytes.subarray(5 + 2 * count) : [0, 63, 0];
    return { first: from === 0 && precision < 16 ? count : 0, final: precision & 15 ? 0 : count * (to - from + 1) };
  });
  let interval = 0;
  const hasAllRestarts = segments.every((each) => {
    if (each.marker === RESTART_INTERVAL && each.bytes.length >= 6) interval = each.bytes.readUInt16BE(4);
    return (
      !scans.includes(each) || interval === 0 || restartsIn(each) >= Math.ceil(unitsIn(each, frame) / interval) - 1
    );
  });
  const upTo = (scan: Buffer): Buffer => jpeg.subarray(0, scan.byteOffset + scan.length - jpeg.byteOffset);
  const head = upTo(last);
  const ended = jpeg.includes("ffda", head.length, "hex") ? scans.length : scans.length - 1;
  const isCovered =
    frame.marker === PROGRESSIVE && headers.slice(0, ended).reduce((sum, { first }) => sum + first, 0) >= colours;
  return {
    head,
    coarse: isCovered ? upTo((scans[ended - 1] as Segment).bytes) : undefined,
    restarts: hasAllRestarts ? (interval > 0 ? "all" : "none") : "some",
    hasAllScans: headers.reduce((sum, { final }) => sum + final, 0) >= colours * 64,
  };
}

function restartsIn({ bytes }: Segment): number {
  let count = 0;
  for (let at = bytes.indexOf(0xff); at !== -1; at = bytes.indexOf(0xff, at + 1))
    if (((bytes[at + 1] ?? 0) & 0xf8) === 0xd0) count += 1;
  return count;
}

/** A scan's minimum coded units: single blocks if it has one colour, and otherwise a group of each colour's (T.81, A.2). */
function unitsIn({ bytes: scan }: Segment, { bytes: frame }: Segment): number {
  const colours = Array.from({ length: frame[9] as number }, (_, index) => frame.subarray(10 + index * 3));
  const own = scan[4] === 1 ? colours.find(([id]) => id === scan[5]) : undefined;
  const along = (pixels: number, shift: number): number => {
    const sampling = ([, both = 0]: Buffer): number => (both >> shift) & 15;
    return Math.ceil((pixels * (own ? sampling(own) : 1)) / Math.max(...colours.map(sampling)) / 8);
  };
  return along(frame.readUInt16BE(7), 4) * along(frame.readUInt16BE(5), 0);
}
