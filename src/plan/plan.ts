import { FigureError } from "../common/errors.js";
import type { Recipe, Variant } from "../common/recipe.js";
import type { Region, Size, Source } from "../common/source.js";
import type { Point } from "../request/geometry.js";
import type { Request } from "../request/request.js";
import type { Limits } from "../request/settings.js";
import type { ArtDirection } from "../request/widths.js";
import { widestFor } from "./box.js";
import { requestedWidths, unmetWidth } from "./candidates.js";
import { howToKeepSvg } from "./choose-formats.js";
import { type CroppedSource, croppedSourceOf } from "./crop.js";
import type { FormatVariants } from "./density.js";
import { type Sizing, sizingOf } from "./sizing.js";
import { copiedFile, encodedFiles, type FileSettings, srcIndexOf } from "./variants.js";

/** The planned files for one art direction. Its size is the displayed size. */
export interface Rendition extends Size {
  media?: string;
  sizes?: string;
  source: Source;
  region: Region;
  focus: Point;
  /** The author named the displayed width. */
  hasFixedWidth: boolean;
  askedWidths: number[];
  /** The best format comes first. */
  formats: FormatVariants[];
  /** The index of the last format's variant that goes in `src`. */
  srcIndex: number;
  /** The widest file the author asked for, if the source is too small to supply it. */
  unmetWidth?: number;
}

/** The options that planning reads. */
export interface PlanSettings extends FileSettings {
  limits: Limits;
}

export function planRendition(
  request: Request,
  direction: ArtDirection,
  source: Source,
  focus: Point,
  settings: PlanSettings,
): Rendition {
  const image = croppedSourceOf(request, direction, source, focus);
  const sizing = sizingOf(request, direction, image, Boolean(settings.cdn));
  const formats = image.isUnchanged ? copiedFile(image, settings) : encodedFiles(request, image, sizing, settings);
  return {
    media: direction.media,
    source,
    focus,
    region: image.region,
    ...shownSize(request, sizing, image, formats),
    hasFixedWidth: sizing.hasFixedWidth,
    sizes: sizing.sizes,
    askedWidths: requestedWidths(sizing.direction),
    unmetWidth: image.isUnchanged ? undefined : unmetWidth(sizing.direction, image.available),
    formats,
    srcIndex: srcIndexOf(formats, sizing),
  };
}

/** An image that content already had keeps its plain box, as far as its largest file can fill that. */
function shownSize(request: Request, sizing: Sizing, image: CroppedSource, formats: FormatVariants[]): Size {
  if (!sizing.keepsPlainBox) return { width: sizing.width, height: sizing.height };
  const widths = formats.flatMap(({ variants }) => variants.map(({ recipe }) => recipe.width));
  return image.sizeAt(Math.min(widestFor(request, image.aspect), Math.max(sizing.width, ...widths)));
}

export function variantsOf({ formats }: Rendition): Variant[] {
  return formats.flatMap(({ variants, tiers = [] }) => [...variants, ...tiers.flatMap((tier) => tier.variants)]);
}

/** Returns each recipe once, as several variants may share one. */
export function recipesOf(rendition: Rendition): Recipe[] {
  return [...new Set(variantsOf(rendition).map(({ recipe }) => recipe))];
}

export function checkLimits(renditions: Rendition[], { limits }: PlanSettings): void {
  const recipes = renditions.flatMap(recipesOf);
  if (recipes.length > limits.variants) {
    const problem = `The request makes ${recipes.length} files, over the limit of ${limits.variants}.`;
    throw new FigureError("over-limit", problem, "Ask for fewer widths or formats, or raise limits.variants.");
  }
  for (const { source, formats } of renditions) {
    const { embeddedPixels = 0, refusal } = (formats[0]?.format !== "svg" && source.info.drawing) || {};
    if (embeddedPixels > limits.pixels) {
      const problem = `The SVG holds images of ${embeddedPixels} pixels, over the limit of ${limits.pixels}.`;
      throw new FigureError("over-limit", problem, "Embed smaller images, or raise limits.pixels.");
    }
    if (refusal)
      throw new FigureError("unsupported-format", `The SVG cannot be rasterised (${refusal}).`, howToKeepSvg(source));
  }
  // Only an SVG can be planned larger than its source.
  const huge = recipes.find(({ mode, width, height }) => mode !== "copy" && width * height > limits.pixels);
  if (huge) {
    const problem = `A file of ${huge.width}x${huge.height} is over the limit of ${limits.pixels} pixels.`;
    throw new FigureError("over-limit", problem, "Ask for a smaller width, or raise limits.pixels.");
  }
}
