/** Where the author names no widths, files that would serve no visitor are left out. The displayed size stays. */
import type { RasterFormat } from "../common/formats.js";
import { type Region, type Size, type Source, sameSize } from "../common/source.js";
import type { Request } from "../request/request.js";
import { ascending } from "../request/values.js";
import { DEFAULT_WIDTHS, LARGEST_SRC } from "./candidates.js";

export interface FormatFiles {
  format: RasterFormat;
  widths: number[];
  /** The format's only file is a copy of the source's image data. */
  isCopy?: boolean;
}

export interface PruneInput {
  request: Request;
  source: Source;
  region: Region;
  /** Returns whether the author set this format's encoding, in which case our size estimates do not apply. */
  isUserSet(format: RasterFormat): boolean;
}

/** Two widths within this ratio look the same to a visitor. */
export const NEARLY = 1.1;

/** In bytes. WebP spends more on each frame's headers than GIF, which adds up where little changes in many frames. */
const LEAN_FRAME = 300;
const MANY_FRAMES = 50;

/** `widths` are the default ones, clamped to the source's. */
export function pruneVariants(input: PruneInput, formats: RasterFormat[], widths: number[]): FormatFiles[] {
  const usual = withoutNearDuplicate(widths, input.request);
  const files = formats.map(
    (format): FormatFiles => ({ format, widths: (format === "webp" && graphicWidths(input, widths)) || usual }),
  );
  const [best, fallback] = files;
  if (input.request.formats || !best || !fallback) return files;
  const lighter = fallbackFor(input, fallback);
  if (!lighter) return [best];
  const { info, bytes } = input.source;
  const isLeanGif = lighter.isCopy && info.frames > MANY_FRAMES && bytes / info.frames < LEAN_FRAME;
  return isLeanGif ? [lighter] : [best, lighter];
}

/** If the two largest widths are nearly equal, only the one at which the image is displayed is kept. */
function withoutNearDuplicate(widths: number[], { layout }: Request): number[] {
  const [previous, last] = widths.slice(-2);
  if (!previous || !last || last > previous * NEARLY) return widths;
  // Content is displayed at its largest file, and still needs the other for `src`.
  if (layout && previous <= LARGEST_SRC && last > LARGEST_SRC) return widths;
  return widths.filter((width) => width !== (last <= LARGEST_SRC || layout ? previous : last));
}

function graphicWidths(
  { request, source: { info }, region, isUserSet }: PruneInput,
  widths: number[],
): number[] | undefined {
  if (!info.graphic || request.transform || isUserSet("webp")) return undefined;
  const lighter = info.graphic.widths;
  if (sameSize(region, info)) return lighter;
  // A crop is assumed to shrink in bytes at the same scales as the whole image.
  const largestScale = Math.max(0, ...lighter.filter((width) => width < info.width)) / info.width;
  const top = lighter.includes(info.width) ? region.width : Math.max(...widths);
  return ascending([...widths.filter((width) => width / region.width <= largestScale && width * NEARLY < top), top]);
}

/** One browser in five hundred lacks WebP. A photo's JPEGs are cheap and light; any other fallback gets one file. */
function fallbackFor({ request, source, region, isUserSet }: PruneInput, usual: FormatFiles): FormatFiles | undefined {
  const { info, bytes } = source;
  const { graphic } = info;
  if (usual.format === "jpeg" && !graphic) return usual;
  const format = usual.format === "jpeg" && graphic?.needsPng && !isUserSet("jpeg") ? "png" : usual.format;
  const srcWidth = usual.widths.findLast((width) => width <= LARGEST_SRC) ?? region.width;
  const srcPixels = (srcWidth * srcWidth * region.height) / region.width;
  // A browser that lacks WebP could not show this source either.
  const isModern = info.format === "webp" || info.format === "avif";
  if (isModern && format !== "jpeg" && srcPixels * info.frames * (graphic ? 0.05 : 1) > bytes + 5000) return undefined;

  const isIntact = sameSize(region, info) && !request.transform && !info.needsCorrection && !isUserSet(format);
  const isLight = format === "gif" || graphic || bytes < srcPixels * 1.5;
  // A small source is quick to encode, so it is, and the smaller of that file and a copy is served.
  const isSmall = info.width <= LARGEST_SRC && info.width * info.height * info.frames < 300_000;
  if (isIntact && info.format === format && isLight && !isSmall) return { format, widths: [info.width], isCopy: true };
  const keepsItsColours =
    format !== "jpeg" &&
    graphic &&
    (graphic.widths.includes(info.width) || region.width <= Math.max(...DEFAULT_WIDTHS));
  const width = keepsItsColours ? region.width : srcWidth;
  return { format, widths: ascending([width, request.link === true ? Math.max(width, ...usual.widths) : width]) };
}

/** For `singleFallback`: the file for `src`, and the largest if a link leads to it. */
export function singleFile<File extends { recipe: Size }>(files: File[], srcWidth: number, { link }: Request): File[] {
  const shown = files.findLast(({ recipe }) => recipe.width <= srcWidth) ?? files[0];
  return files.filter((file) => file === shown || (link === true && file === files.at(-1)));
}
