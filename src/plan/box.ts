/** `maxHeight`, as the width at which a picture is that high. */

import type { AuthoredBox } from "../core/plan/box.js";
import type { Request } from "../request/request.js";
import { ascending } from "../request/values.js";
import type { Direction } from "./art-direction.js";
import { type Candidates, densitiesOf } from "./candidates.js";

export function widestFor({ maxHeight = Number.POSITIVE_INFINITY }: Request, aspect: number): number {
  // A third times 300 must not come to 99.
  return Math.max(1, Math.floor(maxHeight * aspect + 1e-6));
}

export function narrowedTo(widest: number, box: AuthoredBox | undefined): AuthoredBox | undefined {
  if (!box || box.coveringWidth <= widest) return box;
  const scaled = (length: number): number => Math.max(1, Math.round((length * widest) / box.coveringWidth));
  return { width: scaled(box.width), height: box.height && scaled(box.height), coveringWidth: widest };
}

/** `usual` is what the direction would give with no limit. One that fits is returned itself. */
export function withinWidth(widest: number, direction: Direction, usual: Candidates): Direction {
  if (!usual.descriptors[0]?.endsWith("w"))
    return usual.shownWidth > widest ? { ...direction, width: widest } : direction;
  const largest = Math.round(widest * Math.max(...densitiesOf(direction, [1, 2])));
  if (usual.shownWidth <= widest && usual.widths.every((each) => each <= largest)) return direction;
  const own = direction.widths || usual.shownWidth <= widest ? [] : [widest];
  const widths = ascending([...own, ...usual.widths.map((each) => Math.min(each, largest))]);
  return { ...direction, widths, width: Math.min(widest, usual.shownWidth) };
}
