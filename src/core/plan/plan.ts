import { FigureError } from "../errors.js";
import type { Format } from "../formats.js";
import type { Settings } from "../options/settings.js";
import type { Recipe } from "../recipe.js";
import { type Point, SOURCE_WIDTH } from "../request/geometry.js";
import type { Layout, Request } from "../request/request.js";
import { ascending } from "../request/values.js";
import { type Region, type Size, type Source, sameSize, wholeOf } from "../source.js";
import { chooseFormats, makesOneFile, staysAsItIs } from "./choose-formats.js";
import { cropRegion } from "./crop.js";
import type { Direction } from "./directions.js";

const DEFAULT_WIDTHS = [400, 800, 1280, 1920];

/** Feed readers and old browsers take `src` alone, so it is large enough to look good and no larger. */
const LARGEST_SRC = 1280;

export interface Variant {
  recipe: Recipe;
  /** `800w`, `2x`, or empty for a lone file. */
  descriptor: string;
}

/** The files for one direction. Its size is the one the page lays out. */
export interface View extends Size {
  media?: string;
  sizes?: string;
  source: Source;
  region: Region;
  focus: Point;
  /** Best format first, each from the smallest file up. */
  formats: { format: Format; variants: Variant[] }[];
  /** Which variant of a format stands for them all in `src`. */
  srcIndex: number;
  /** The widest file the author asked for, if the source is too small to supply it. */
  unmetWidth?: number;
}

interface Candidates {
  widths: number[];
  descriptors: string[];
  srcIndex: number;
  shownWidth: number;
}

type PlanSettings = Pick<Settings, "metadata" | "sharp">;

export function planView(
  request: Request,
  direction: Direction,
  source: Source,
  focus: Point,
  settings: PlanSettings,
): View {
  const { facts } = source;
  const cropped = cropRegion(facts, direction.aspect, focus);
  const asItIs = staysAsItIs(request, source, !sameSize(cropped, facts) || Boolean(request.transform));
  const region = asItIs ? wholeOf(facts) : cropped;
  const aspect = (!asItIs && direction.aspect) || region.width / region.height;
  const heightAt = (width: number): number => Math.max(1, Math.round(width / aspect));
  const scalable = facts.format === "svg";
  const available = (width: number): number =>
    Math.max(1, Math.round(scalable && width !== SOURCE_WIDTH ? width : Math.min(width, region.width)));

  const authored = authoredWidth(request.layout, direction, region);
  const sized = authored && !direction.widths ? { ...direction, width: authored } : direction;
  const candidates = asItIs || makesOneFile(request) ? oneFile(sized, available, asItIs) : responsive(sized, available);
  const shownWidth = authored ?? candidates.shownWidth;
  const view = { media: direction.media, source, region, focus, width: shownWidth, height: heightAt(shownWidth) };
  const keepRights = settings.metadata === "rights";
  if (asItIs) {
    const recipe = copyRecipe(source, keepRights);
    return { ...view, formats: [{ format: recipe.format, variants: [{ recipe, descriptor: "" }] }], srcIndex: 0 };
  }

  const sizes = candidates.widths.map((width) => ({
    width,
    height: scalable ? heightAt(width) : Math.min(heightAt(width), region.height),
  }));
  const formats = chooseFormats(request, facts, sizes.at(-1) ?? region).map((format) => ({
    format,
    variants: sizes.map(
      ({ width, height }, index): Variant => ({
        descriptor: candidates.descriptors[index] ?? "",
        recipe: {
          width,
          height,
          format,
          region,
          mode: facts.frames > 1 && (format === "webp" || format === "gif") ? "animated" : "still",
          effort: request.effort ?? "balanced",
          keepRights,
          quality: request.quality?.[format],
          encoder: settings.sharp[format],
        },
      }),
    ),
  }));
  const src = sizes[candidates.srcIndex];
  return {
    ...view,
    height: src?.width === shownWidth ? src.height : view.height,
    formats,
    srcIndex: candidates.srcIndex,
    sizes: candidates.descriptors[0]?.endsWith("w") ? sizesOf(request, direction, shownWidth) : undefined,
    unmetWidth: unmetWidth(sized, available),
  };
}

export function variantsOf({ formats }: View): Variant[] {
  return formats.flatMap(({ variants }) => variants);
}

export function copyRecipe({ facts }: Source, keepRights: boolean): Recipe {
  const { width, height } = facts;
  return {
    width,
    height,
    format: facts.format as Format,
    region: wholeOf(facts),
    mode: "copy",
    effort: "balanced",
    keepRights,
  };
}

function authoredWidth(layout: Layout | undefined, direction: Direction, region: Region): number | undefined {
  if (!layout || direction.media !== undefined) return undefined;
  const fromHeight = layout.height && (layout.height * region.width) / region.height;
  const width = layout.width ?? fromHeight ?? (layout.density && region.width / layout.density);
  return width ? Math.max(1, Math.round(width)) : undefined;
}

function oneFile(direction: Direction, available: (width: number) => number, asItIs: boolean): Candidates {
  const width = available(direction.width ?? (asItIs ? undefined : direction.widths?.at(-1)) ?? SOURCE_WIDTH);
  return { widths: [width], descriptors: [""], srcIndex: 0, shownWidth: width };
}

function responsive(direction: Direction, available: (width: number) => number): Candidates {
  if (direction.widths || direction.width === undefined) {
    const widths = ascending((direction.widths ?? DEFAULT_WIDTHS).map(available));
    const srcIndex = Math.max(
      0,
      widths.findLastIndex((width) => width <= LARGEST_SRC),
    );
    const shownWidth = available(direction.width ?? widths[srcIndex] ?? SOURCE_WIDTH);
    return { widths, descriptors: widths.map((width) => `${width}w`), srcIndex, shownWidth };
  }
  const shownWidth = available(direction.width);
  // A clamped file is labelled with the density it really has, and two files may not claim the same one.
  const byDensity = new Map<string, number>();
  for (const density of direction.densities ?? [1, 2]) {
    const width = available(shownWidth * density);
    const exact = width === Math.round(shownWidth * density);
    const descriptor = `${exact ? density : Number((width / shownWidth).toFixed(2))}x`;
    if (![...byDensity.values()].includes(width)) byDensity.set(descriptor, byDensity.get(descriptor) ?? width);
  }
  const descriptors = byDensity.size === 1 && byDensity.has("1x") ? [""] : [...byDensity.keys()];
  return { widths: [...byDensity.values()], descriptors, srcIndex: 0, shownWidth };
}

function sizesOf(request: Request, direction: Direction, shownWidth: number): string {
  if (direction.sizes) return direction.sizes;
  const fixed = direction.width !== undefined || request.layout?.width !== undefined;
  const fallback = fixed ? `(max-width: ${shownWidth}px) 100vw, ${shownWidth}px` : "100vw";
  // `auto` is only valid on a lazy image; on any other it voids the whole attribute.
  return isLazy(request) ? `auto, ${fallback}` : fallback;
}

export function isLazy({ attributes, priority }: Request): boolean {
  const loading = attributes?.img?.loading;
  return loading === undefined ? !priority : String(loading).toLowerCase() === "lazy";
}

function unmetWidth({ width, widths, densities }: Direction, available: (width: number) => number): number | undefined {
  const asked = widths?.findLast(Number.isFinite) ?? Math.round((width ?? 0) * (densities?.at(-1) ?? 1));
  return Number.isFinite(asked) && asked > available(asked) ? asked : undefined;
}

export function checkLimits(views: View[], { limits }: Pick<Settings, "limits">): void {
  const recipes = views.flatMap(variantsOf).map(({ recipe }) => recipe);
  if (recipes.length > limits.variants) {
    const problem = `The request makes ${recipes.length} files, over the limit of ${limits.variants}.`;
    throw new FigureError("over-limit", problem, "Ask for fewer widths or formats, or raise limits.variants.");
  }
  // Only an SVG can be planned larger than its source.
  const huge = recipes.find(({ mode, width, height }) => mode !== "copy" && width * height > limits.pixels);
  if (huge) {
    const problem = `A file of ${huge.width}x${huge.height} is over the limit of ${limits.pixels} pixels.`;
    throw new FigureError("over-limit", problem, "Ask for a smaller width, or raise limits.pixels.");
  }
}
