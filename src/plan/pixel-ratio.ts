/** `pixelRatio`: a source with several pixels to each CSS pixel. */
import type { Source } from "../common/source.js";
import { percentDecoded } from "../common/url.js";
import { SOURCE_WIDTH } from "../request/geometry.js";
import { makesOneFile, type Request } from "../request/request.js";
import { ascending } from "../request/values.js";
import type { ArtDirection } from "../request/widths.js";
import type { CroppedSource } from "./crop.js";

/** A screenshot is marked with its system's usual dpi, times one of the scales that the system offers. */
const MAC = { dpi: 72, scales: [2, 3] };
const WINDOWS = { dpi: 96, scales: [1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4, 4.5, 5] };

/** Returns the ratio that a name such as `a@2x.png` or `a@2x-dark.mp4` gives. */
export function ratioInName(label: string): number | undefined {
  return Number(/@([23])x(?![a-z\d])[^/]*$/i.exec(percentDecoded(label))?.[1]) || undefined;
}

function ownRatio({ label, info }: Source): number {
  const { dpi, scales } = info.isFromWindows ? WINDOWS : MAC;
  return ratioInName(label) ?? scales.find((scale) => info.dpi === scale * dpi) ?? 1;
}

/** Returns the art direction with a file for each density up to the source's, and that density, unless it has a width. */
export function atPixelRatio(
  request: Request,
  direction: ArtDirection,
  { source, region }: CroppedSource,
): [ArtDirection, number] | undefined {
  const { pixelRatio = 1, layout } = request;
  const ratio = pixelRatio === "auto" ? ownRatio(source) : pixelRatio;
  const isSized = (direction.width ?? SOURCE_WIDTH) !== SOURCE_WIDTH || layout?.followsSizes;
  if (ratio === 1 || isSized || source.info.format === "svg" || makesOneFile(request)) return undefined;
  // Rounded up, so that the densest file is the source's own pixels.
  const shown = Math.ceil(region.width / ratio);
  if (direction.widths?.every((width) => width <= shown)) return undefined;
  const densities = direction.densities ?? ascending([1, Math.min(2, ratio), ratio]);
  // `sizes` applies only to `w` candidates.
  const widths =
    direction.widths ?? (direction.sizes ? densities.map((density) => Math.round(shown * density)) : undefined);
  return [{ ...direction, densities, widths }, region.width / shown];
}
