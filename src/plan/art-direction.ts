import { FigureError, show } from "../common/errors.js";
import { CENTRE, type Focus } from "../request/geometry.js";
import type { Request } from "../request/request.js";
import type { Entry } from "../request/widths.js";
import { makesOneFile } from "./choose-formats.js";
import { inScheme, narrowed } from "./media.js";

/** A width-data entry with the request's own fields filled in. A request with no width data has just one. */
export interface Direction extends Entry {
  src: string;
  focus: Focus;
  maxDensity?: number;
  /** Set on one that we derive: the direction that the author wrote, and sized. */
  original?: Direction;
}

export interface Directions {
  /** Those with `media`, in the author's order. */
  conditional: Direction[];
  /** What the `<img>` shows. */
  fallback: Direction;
}

export function directionsOf(request: Request): Directions {
  const { src, aspect, focus = CENTRE, densities, maxDensity, sizes, width } = request;
  const own: Direction = { src, aspect, focus, densities, maxDensity, sizes, width, widths: request.widths?.list };
  const entries = (request.widths?.entries ?? []).map((entry): Direction => {
    const sized = entry.width !== undefined || entry.widths !== undefined;
    return sized
      ? { ...own, width: undefined, widths: undefined, densities: densities ?? [1], ...entry }
      : { ...own, ...entry };
  });
  const [first] = entries;
  if (!first) return { conditional: [], fallback: own };

  const shown = entries.find((entry) => entry.media === undefined) ??
    entries.find((entry) => entry.src === src) ?? { ...first, src, aspect, focus };
  const conditional = makesOneFile(request) ? [] : entries.filter((entry) => entry.media !== undefined);
  return { conditional, fallback: { ...shown, media: undefined } };
}

/** `darkSrc`: each direction that shows the request's own picture gets a dark twin before it. */
export function withDarkTwins(directions: Direction[], request: Request): Direction[] {
  const { src, darkSrc } = request;
  if (!darkSrc || makesOneFile(request)) return directions;
  return directions.flatMap((original) => {
    if (original.src !== src || inScheme(original.media, "dark") === false) return original;
    if (inScheme(original.media, "light") === false) return { ...original, src: darkSrc };
    const media = narrowed(original.media, "(prefers-color-scheme: dark)");
    if (media) return [{ ...original, src: darkSrc, media, original }, original];
    const problem = `darkSrc cannot be added to the media ${show(original.media)}, which negates a type.`;
    throw new FigureError("invalid-field", problem, "Name the types that it is for, such as screen.");
  });
}
