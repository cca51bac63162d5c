import type { Description } from "./description.js";

type Dated = Pick<Description, "taken" | "instant">;

/** Returns the camera's local time as if it were UTC. */
function clockOf({ taken = "", instant = 0 }: Dated): number {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):(\d\d)$/.exec(taken) ?? [];
  return instant + (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60e3;
}

/**
 * Returns the instant of each photo, for sorting. A photo with no time zone borrows that of the nearest photo that has
 * one, such as a phone's on the same trip.
 */
export function instantsOf<Photo extends Dated>(photos: Photo[]): Map<Photo, number> {
  const dated = photos.filter(({ instant }) => instant !== undefined).sort((a, b) => clockOf(a) - clockOf(b));
  const zoned = dated.filter(({ taken = "" }) => /(Z|[+-]\d\d:\d\d)$/.test(taken));
  const moments = new Map(zoned.map((photo) => [photo, photo.instant as number]));
  let [nearest, latest] = [0, Number.NEGATIVE_INFINITY];
  for (const photo of dated.filter((each) => !moments.has(each))) {
    const distance = (index: number): number => Math.abs(clockOf(zoned[index] as Photo) - clockOf(photo));
    while (nearest + 1 < zoned.length && distance(nearest + 1) <= distance(nearest)) nearest += 1;
    const guide = zoned[nearest];
    // One clock's photos stay in its order, even where the zone that they borrow changes.
    latest = Math.max(latest, clockOf(photo) - (guide ? clockOf(guide) - (guide.instant as number) : 0));
    moments.set(photo, latest);
  }
  return moments;
}
