import { FORMATS, RASTER_FORMATS, type RasterFormat, type RequestedFormat } from "../common/formats.js";
import { type ImageInfo, isPhoto, type LeanFormat, type Region, type Size, type Source } from "../common/source.js";
import { makesOneFile, type Request } from "../request/request.js";
import { NEARLY } from "./prune-variants.js";

const DEFAULT_FORMATS: RequestedFormat[] = ["webp", "jpeg"];

/** Returns whether the source is served as it is, rather than resized and encoded. */
export function isServedUnchanged(request: Request, source: Source, altered: boolean): boolean {
  const asked = request.namesFormats ? (request.formats ?? []) : [];
  const namesRaster = asked.some((format) => format !== "auto") && !asked.includes("svg");
  if (source.info.format === "svg") return !(source.mustRasterise || altered || namesRaster);
  // sharp reads an APNG's first frame, which is what someone asking for one JPEG of it wants.
  const wantsPoster = makesOneFile(request) && source.info.format === "png" && (namesRaster || altered);
  return source.info.verbatim && !wantsPoster;
}

/** Returns advice on how to keep an SVG from being rasterised. */
export function howToKeepSvg({ mustRasterise }: Source): string {
  const step = mustRasterise
    ? "save it in the project or, if you trust its host, set remote.svg"
    : "leave out aspect, transform and raster formats";
  return `To serve it as SVG, ${step}. Otherwise export it as PNG.`;
}

/** AVIF loses to lossless WebP on a graphic, and cannot be trusted with transparency. */
export function withPhotoFormats(request: Request, info: ImageInfo): Request {
  const applies =
    request.photoFormats && !request.formats && !makesOneFile(request) && isPhoto(info) && !info.transparent;
  return applies ? { ...request, formats: request.photoFormats } : request;
}

/** The formats to encode, best first. The last is the one the `<img>` falls back to. */
export function chooseFormats(request: Request, info: ImageInfo, largest: Size): RasterFormat[] {
  const fits = (format: RasterFormat): boolean => Math.max(largest.width, largest.height) <= FORMATS[format].maxSide;
  const fallback = info.transparent ? "png" : "jpeg";
  const defaults: Record<string, RequestedFormat[]> = { url: [fallback], css: ["auto"] };
  const named = request.formats?.filter((format) => format !== "svg");
  const asked = named?.length ? named : (defaults[request.product] ?? DEFAULT_FORMATS);
  let formats = asked.map((format) => (format === "auto" || format === "svg" ? ownFormat(info) : format));

  if (info.frames > 1 && !makesOneFile(request)) {
    // A still source in front would freeze the animation in every browser that supports it.
    const moving = formats.every((format) => format === "webp" || format === "gif");
    if (!moving) formats = ["webp", "gif"];
  } else if (info.transparent && formats.length > 1) {
    formats = formats.map((format) => (format === "jpeg" ? "png" : format));
  }
  // Some builds of Chromium stretch an AVIF's alpha as if it were video, whoever encoded it: 15 becomes 0, and 240 opaque.
  if (info.translucent && formats.length > 1) formats = formats.filter((format) => format !== "avif");
  const chosen = RASTER_FORMATS.filter((format) => formats.includes(format) && fits(format));
  return chosen.length > 0 ? chosen : [fits(fallback) ? fallback : "png"];
}

/** The source's format where browsers show it, and otherwise the nearest that they do. */
export function ownFormat({ format, transparent }: ImageInfo): RasterFormat {
  const shown = RASTER_FORMATS.find((raster) => raster === format);
  if (shown) return shown;
  return transparent || format === "svg" || format === "ico" ? "png" : "jpeg";
}

/** The widths for `leanGraphics`: a card, a text column on a 1x screen, and that column on a dense one. */
export const [CARD, COLUMN, DENSE_COLUMN] = [400, 800, 1440];
const WIDEST = 1920;

/** Returns the format that replaces a graphic's usual WebP under `leanGraphics`. */
export function leanFormatFor(request: Request, { graphic, frames, width, height }: ImageInfo): LeanFormat {
  const fits = (height * Math.min(width, WIDEST)) / width <= FORMATS.webp.maxSide;
  const isOurs = !request.formats && !request.transform && !makesOneFile(request);
  return (request.leanGraphics && isOurs && frames === 1 && fits && graphic?.leanFormat) || false;
}

/** `usual` are the widths without `leanGraphics`. WebP keeps the widest of them, as that file may be lossless. */
export function leanWidths(format: "avif" | "webp", { width }: Region, usual: number[]): number[] {
  const widest = format === "avif" ? Math.min(width, WIDEST) : (usual.at(-1) as number);
  const smaller = format === "avif" ? [CARD, COLUMN, DENSE_COLUMN] : [CARD, COLUMN];
  return [...smaller.filter((each) => each * NEARLY < widest), widest];
}
