/** Where the author names no widths, files that would serve no visitor are left out. The displayed size stays. */
import type { RasterFormat } from "../common/formats.js";
import { type Region, type Size, type Source, sameSize } from "../common/source.js";
import type { Request } from "../request/request.js";
import { ascending } from "../request/values.js";
import { DEFAULT_WIDTHS, LARGEST_SRC } from "./candidates.js";

export interface FormatFiles {
  format: RasterFormat;
  widths: number[];
  /** Its one file is the source's own image data. */
  isCopy?: boolean;
}

export interface Subject {
  request: Request;
  source: Source;
  region: Region;
  /** The author has chosen how this format is encoded, so nothing that we measured holds for it. */
  isAuthors(format: RasterFormat): boolean;
}

/** Two widths this close are one picture to a visitor. */
export const NEARLY = 1.1;

/** In bytes. WebP spends more on each frame's headers than GIF, which adds up where little changes in many frames. */
const LEAN_FRAME = 300;
const MANY_FRAMES = 50;

/** `widths` are the default ones, clamped to the source's. */
export function economise(subject: Subject, formats: RasterFormat[], widths: number[]): FormatFiles[] {
  const usual = withoutNearTwin(widths);
  const files = formats.map(
    (format): FormatFiles => ({ format, widths: (format === "webp" && graphicWidths(subject, widths)) || usual }),
  );
  const [best, fallback] = files;
  if (subject.request.formats || !best || !fallback) return files;
  const lighter = fallbackFor(subject, fallback);
  if (!lighter) return [best];
  const { facts, bytes } = subject.source;
  const isLeanGif = lighter.isCopy && facts.frames > MANY_FRAMES && bytes / facts.frames < LEAN_FRAME;
  return isLeanGif ? [lighter] : [best, lighter];
}

/** Of the two, the one that the image is displayed at stays. */
function withoutNearTwin(widths: number[]): number[] {
  const [previous, last] = widths.slice(-2);
  if (!previous || !last || last > previous * NEARLY) return widths;
  return widths.filter((width) => width !== (last <= LARGEST_SRC ? previous : last));
}

function graphicWidths(
  { request, source: { facts }, region, isAuthors }: Subject,
  widths: number[],
): number[] | undefined {
  if (!facts.graphic || request.transform || isAuthors("webp")) return undefined;
  const lighter = facts.graphic.widths;
  if (sameSize(region, facts)) return lighter;
  // A crop is lighter at the scales at which the whole is.
  const largestScale = Math.max(0, ...lighter.filter((width) => width < facts.width)) / facts.width;
  const top = lighter.includes(facts.width) ? region.width : Math.max(...widths);
  return ascending([...widths.filter((width) => width / region.width <= largestScale && width * NEARLY < top), top]);
}

/** One browser in five hundred lacks WebP. A photo's JPEGs are cheap and light; any other fallback gets one file. */
function fallbackFor({ request, source, region, isAuthors }: Subject, usual: FormatFiles): FormatFiles | undefined {
  const { facts, bytes } = source;
  const { graphic } = facts;
  if (usual.format === "jpeg" && !graphic) return usual;
  const format = usual.format === "jpeg" && graphic?.needsPng && !isAuthors("jpeg") ? "png" : usual.format;
  const srcWidth = usual.widths.findLast((width) => width <= LARGEST_SRC) ?? region.width;
  const srcPixels = (srcWidth * srcWidth * region.height) / region.width;
  // A browser that lacks WebP could not show this source either.
  const isModern = facts.format === "webp" || facts.format === "avif";
  if (isModern && format !== "jpeg" && srcPixels * facts.frames * (graphic ? 0.05 : 1) > bytes + 5000) return undefined;

  const isIntact = sameSize(region, facts) && !request.transform && !facts.needsCorrection && !isAuthors(format);
  const isLight = format === "gif" || graphic || bytes < srcPixels * 1.5;
  // A small one is soon encoded, and the lighter of that and its copy is served.
  const isSmall = facts.width <= LARGEST_SRC && facts.width * facts.height * facts.frames < 300_000;
  if (isIntact && facts.format === format && isLight && !isSmall)
    return { format, widths: [facts.width], isCopy: true };
  const keepsItsColours =
    format !== "jpeg" &&
    graphic &&
    (graphic.widths.includes(facts.width) || region.width <= Math.max(...DEFAULT_WIDTHS));
  const width = keepsItsColours ? region.width : srcWidth;
  return { format, widths: ascending([width, request.link === true ? Math.max(width, ...usual.widths) : width]) };
}

/** For `singleFallback`: the file for `src`, and the largest if a link leads to it. */
export function singleFile<File extends { recipe: Size }>(files: File[], srcWidth: number, { link }: Request): File[] {
  const shown = files.findLast(({ recipe }) => recipe.width <= srcWidth) ?? files[0];
  return files.filter((file) => file === shown || (link === true && file === files.at(-1)));
}
