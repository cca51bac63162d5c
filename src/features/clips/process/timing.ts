/** Decides how a clip's frames are timed, so that each keeps its time, up to 60 a second. */

export interface Timing {
  /** The constant frame rate to convert to, as a fraction. Without one, every frame is kept. */
  rate?: string;
  /** The frames are unevenly spaced, as in a screen recording, which has frames only while something moves. */
  isVariable: boolean;
  /** The source has more than 60 frames in some second. */
  isTooFast: boolean;
  /** When the last frame ends, in seconds. */
  end: number;
}

const RATES = ["24000/1001", "24/1", "25/1", "30000/1001", "30/1", "50/1", "60000/1001", "60/1"];
export const FASTEST = 60;

/** A frame counts as on time within this many seconds, which covers rounding and a camera's jitter. */
const JITTER = 0.005;

/** `statedEnd` is when the file says that the last frame ends. A recorder may give that frame no duration. */
export function timingOf(unsorted: number[], statedEnd: number): Timing {
  const times = unsorted.toSorted((a, b) => a - b);
  const [start = 0, last = 0] = [times[0], times.at(-1)];
  const end = statedEnd > last + 0.001 ? statedEnd : last + 1 / FASTEST;
  const span = Math.min(FASTEST / 2, times.length - 1);
  const isTooFast = times.some((time, index) => (times[index + span] ?? Infinity) - time < (span - 1) / FASTEST);
  const fits = (rate: string): boolean => {
    const [frames = 1, seconds = 1] = rate.split("/").map(Number);
    const step = seconds / frames;
    return [...times, end].every((time, index) => Math.abs(time - start - index * step) <= Math.min(JITTER, step / 4));
  };
  const ownRate = `${times.length * 1000}/${Math.round((end - start) * 1000)}`;
  const nearest = RATES.filter(fits);
  const rate =
    nearest.find((each) => each === `${Math.round(times.length / (end - start))}/1`) ??
    nearest[0] ??
    [ownRate].find(fits);
  return { rate: isTooFast ? `${FASTEST}/1` : rate, isVariable: rate === undefined, isTooFast, end };
}
