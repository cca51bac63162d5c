import { type AskedFormat, FORMATS, RASTER_FORMATS, type RasterFormat } from "../common/formats.js";
import { type Facts, isPhoto, type Size, type Source } from "../common/source.js";
import type { Request } from "../request/request.js";

const DEFAULT_FORMATS: AskedFormat[] = ["webp", "jpeg"];

export function makesOneFile({ product }: Request): boolean {
  return product === "url" || product === "css";
}

/** Whether the source is served as it is, rather than resized and encoded. */
export function staysAsItIs(request: Request, source: Source, altered: boolean): boolean {
  const asked = request.namesFormats ? (request.formats ?? []) : [];
  const namesRaster = asked.some((format) => format !== "auto") && !asked.includes("svg");
  if (source.facts.format === "svg") return !(source.mustRasterise || altered || namesRaster);
  // sharp reads an APNG's first frame, which is what someone asking for one JPEG of it wants.
  const wantsPoster = makesOneFile(request) && source.facts.format === "png" && (namesRaster || altered);
  return source.facts.verbatim && !wantsPoster;
}

/** The ways out of rasterising an SVG. */
export function keepingSvg({ mustRasterise }: Source): string {
  const asItIs = mustRasterise
    ? "save it in the project or, if you trust its host, set remote.svg"
    : "leave out aspect, transform and raster formats";
  return `To serve it as SVG, ${asItIs}. Otherwise export it as PNG.`;
}

/** AVIF loses to lossless WebP on a graphic, and cannot be trusted with transparency. */
export function withPhotoFormats(request: Request, facts: Facts): Request {
  const applies =
    request.photoFormats && !request.formats && !makesOneFile(request) && isPhoto(facts) && !facts.transparent;
  return applies ? { ...request, formats: request.photoFormats } : request;
}

/** The formats to encode, best first. The last is the one the `<img>` falls back to. */
export function chooseFormats(request: Request, facts: Facts, largest: Size): RasterFormat[] {
  const fits = (format: RasterFormat): boolean => Math.max(largest.width, largest.height) <= FORMATS[format].maxSide;
  const fallback = facts.transparent ? "png" : "jpeg";
  const defaults: Record<string, AskedFormat[]> = { url: [fallback], css: ["auto"] };
  const named = request.formats?.filter((format) => format !== "svg");
  const asked = named?.length ? named : (defaults[request.product] ?? DEFAULT_FORMATS);
  let formats = asked.map((format) => (format === "auto" || format === "svg" ? ownFormat(facts) : format));

  if (facts.frames > 1 && !makesOneFile(request)) {
    // A still source in front would freeze the animation in every browser that supports it.
    const moving = formats.every((format) => format === "webp" || format === "gif");
    if (!moving) formats = ["webp", "gif"];
  } else if (facts.transparent && formats.length > 1) {
    formats = formats.map((format) => (format === "jpeg" ? "png" : format));
  }
  // Some builds of Chromium stretch an AVIF's alpha as if it were video, whoever encoded it: 15 becomes 0, and 240 opaque.
  if (facts.translucent && formats.length > 1) formats = formats.filter((format) => format !== "avif");
  const chosen = RASTER_FORMATS.filter((format) => formats.includes(format) && fits(format));
  return chosen.length > 0 ? chosen : [fits(fallback) ? fallback : "png"];
}

/** The source's format where browsers show it, and otherwise the nearest that they do. */
export function ownFormat({ format, transparent }: Facts): RasterFormat {
  const shown = RASTER_FORMATS.find((raster) => raster === format);
  if (shown) return shown;
  return transparent || format === "svg" || format === "ico" ? "png" : "jpeg";
}
