import { FigureError, show } from "../common/errors.js";
import { CENTRE } from "../request/geometry.js";
import { makesOneFile, type Request } from "../request/request.js";
import type { ArtDirection, WidthDataEntry } from "../request/widths.js";
import { DEFAULT_WIDTHS, densitiesOf } from "./candidates.js";
import { inScheme, narrowed } from "./media.js";
import { NEARLY } from "./prune-variants.js";

export interface ArtDirections {
  /** The entries with `media`, in the author's order. */
  conditional: ArtDirection[];
  /** The entry that the `<img>` shows. */
  fallback: ArtDirection;
}

export function directionsOf(request: Request): ArtDirections {
  const { src, aspect, focus = CENTRE, densities, maxDensity, sizes, width } = request;
  const own: ArtDirection = { src, aspect, focus, densities, maxDensity, sizes, width, widths: request.widths?.list };
  const entries = (request.widths?.entries ?? []).map((entry) => directionOf(entry, own));
  const [first] = entries;
  if (!first) return { conditional: [], fallback: own };

  const shown = entries.find((entry) => entry.media === undefined) ??
    entries.find((entry) => entry.src === src) ?? { ...first, src, aspect, focus };
  const conditional = makesOneFile(request) ? [] : entries.filter((entry) => entry.media !== undefined);
  return { conditional, fallback: { ...shown, media: undefined } };
}

/** An entry with one `width` gets the files that a plain `width` gets, up to the widest default file. */
function directionOf(entry: WidthDataEntry, own: ArtDirection): ArtDirection {
  const { width, widths, sizes } = entry;
  if (width === undefined && widths === undefined) return { ...own, ...entry };
  const direction: ArtDirection = { ...own, width: undefined, widths: undefined, ...entry };
  if (width === undefined || widths !== undefined) return direction;
  if (!direction.densities) {
    const densest = Math.max(...DEFAULT_WIDTHS) / width;
    direction.maxDensity = Math.min(own.maxDensity ?? 2, densest > NEARLY ? densest : 1);
  }
  // `sizes` applies only to `w` candidates.
  if (sizes) direction.widths = densitiesOf(direction, [1, 2]).map((density) => width * density);
  return direction;
}

/** For `darkSrc`, adds a dark version before each art direction that shows the request's own picture. */
export function withDarkSources(directions: ArtDirection[], request: Request): ArtDirection[] {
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
