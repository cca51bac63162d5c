import { FigureError } from "../common/errors.js";
import type { Recipe, Variant } from "../common/recipe.js";
import type { Region, Size, Source } from "../common/source.js";
import { frameOf } from "../core/plan/frame.js";
import { sizingOf } from "../core/plan/sizing.js";
import type { Point } from "../request/geometry.js";
import type { Request } from "../request/request.js";
import type { Direction } from "./art-direction.js";
import { askedWidths, unmetWidth } from "./candidates.js";
import { keepingSvg } from "./choose-formats.js";
import type { FormatVariants } from "./density.js";
import { copiedFile, encodedFiles, type FileSettings, srcIndexOf } from "./variants.js";

/** The files for one direction. Its size is the one the page lays out. */
export interface View extends Size {
  media?: string;
  sizes?: string;
  source: Source;
  region: Region;
  focus: Point;
  isCropAsked: boolean;
  /** The author named the displayed width. */
  hasFixedWidth: boolean;
  askedWidths: number[];
  /** Best first. */
  formats: FormatVariants[];
  /** Which variant of the last format stands for them all in `src`. */
  srcIndex: number;
  /** The widest file the author asked for, if the source is too small to supply it. */
  unmetWidth?: number;
}

export interface Limits {
  /** Size of a source file. */
  bytes: number;
  /** Width times height times frames. */
  pixels: number;
  /** Files for one request. */
  variants: number;
}

/** The options that planning reads. */
export interface PlanSettings extends FileSettings {
  limits: Limits;
}

export function planView(
  request: Request,
  direction: Direction,
  source: Source,
  focus: Point,
  settings: PlanSettings,
): View {
  const frame = frameOf(request, direction, source, focus);
  const sizing = sizingOf(request, direction, frame, Boolean(settings.cdn));
  const formats = frame.asItIs ? copiedFile(frame, settings) : encodedFiles(request, frame, sizing, settings);
  return {
    media: direction.media,
    source,
    focus,
    isCropAsked: Boolean(direction.aspect),
    region: frame.region,
    width: sizing.width,
    height: sizing.height,
    hasFixedWidth: sizing.hasFixedWidth,
    sizes: sizing.sizes,
    askedWidths: askedWidths(sizing.direction),
    unmetWidth: frame.asItIs ? undefined : unmetWidth(sizing.direction, frame.available),
    formats,
    srcIndex: srcIndexOf(formats, sizing),
  };
}

export function variantsOf({ formats }: View): Variant[] {
  return formats.flatMap(({ variants, tiers = [] }) => [...variants, ...tiers.flatMap((tier) => tier.variants)]);
}

/** Several variants may share one. */
export function recipesOf(view: View): Recipe[] {
  return [...new Set(variantsOf(view).map(({ recipe }) => recipe))];
}

export function checkLimits(views: View[], { limits }: PlanSettings): void {
  const recipes = views.flatMap(recipesOf);
  if (recipes.length > limits.variants) {
    const problem = `The request makes ${recipes.length} files, over the limit of ${limits.variants}.`;
    throw new FigureError("over-limit", problem, "Ask for fewer widths or formats, or raise limits.variants.");
  }
  for (const { source, formats } of views) {
    const { embeddedPixels = 0, refusal } = (formats[0]?.format !== "svg" && source.facts.drawing) || {};
    if (embeddedPixels > limits.pixels) {
      const problem = `The SVG holds images of ${embeddedPixels} pixels, over the limit of ${limits.pixels}.`;
      throw new FigureError("over-limit", problem, "Embed smaller images, or raise limits.pixels.");
    }
    if (refusal)
      throw new FigureError("unsupported-format", `The SVG cannot be rasterised (${refusal}).`, keepingSvg(source));
  }
  // Only an SVG can be planned larger than its source.
  const huge = recipes.find(({ mode, width, height }) => mode !== "copy" && width * height > limits.pixels);
  if (huge) {
    const problem = `A file of ${huge.width}x${huge.height} is over the limit of ${limits.pixels} pixels.`;
    throw new FigureError("over-limit", problem, "Ask for a smaller width, or raise limits.pixels.");
  }
}
