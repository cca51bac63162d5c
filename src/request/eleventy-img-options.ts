import { FigureError, show } from "../common/errors.js";
import { nearest, SPREAD_LEAN, unknownName } from "../common/suggest.js";

const NONE = "has no equivalent. eleventy-plugin-figure/eleventy-img takes it";
const ALWAYS = "is how it always works. Leave it out";

/** What to write in place of each of eleventy-img's options. */
const EQUIVALENTS: Record<string, string | ((value: unknown) => string)> = {
  failOnError: (value) => `is onError: "${value === false ? "warn" : "fail"}"`,
  filenameFormat: 'is filename, a pattern such as "[name]-[width]-[hash]" or a function of those parts',
  urlFormat: "is cdn, as a function",
  hashLength: "is a filename function that shortens the hash",
  defaultAttributes: "is attributes.img, and sizes for that attribute",
  htmlOptions: "is attributes.img and attributes.picture, and sizes for that attribute",
  sharpWebpOptions: "is sharp.webp",
  sharpJpegOptions: "is sharp.jpeg",
  sharpPngOptions: "is sharp.png",
  sharpAvifOptions: "is sharp.avif",
  sharpGifOptions: "is sharp.gif",
  sharpOptions: "is not needed for animations, and limitInputPixels is limits.pixels",
  useCache: (value) => (value === false ? "is cacheDir: false" : ALWAYS),
  cacheDuration: "is remote.maxAge",
  cacheOptions: "is remote.maxAge for duration, cacheDir for directory, and remote.beforeFetch for fetchOptions",
  extensions: "is html: true, for HTML pages",
  statsOnly: 'is createFigures().data(request, { output: "none" })',
  dryRun: 'is createFigures().data(request, { output: "buffers" })',
  returnType: "is createFigures().picture(request) for markup, and data(request) for an object",
  transformOnRequest: "is always on under --serve. Leave it out",
  fixOrientation: "is always on. Leave it out",
  formatFiltering: "is always on. Leave it out",
  svgShortCircuit: (value) => (value === true ? ALWAYS : NONE),
  svgAllowUpscale: (value) => (value === true ? ALWAYS : NONE),
  svgCompressionSize: NONE,
  minimumThreshold: NONE,
  imageMetadataOverride: NONE,
  remoteImageMetadata: NONE,
  formatHooks: "has no equivalent. Use transform",
};

/** Reports all unknown options at once, as a config that came from eleventy-img usually has several. */
export function unknownOptions(unknown: [name: string, value: unknown][], known: string[]): FigureError {
  const isForeign = (name: string): boolean => Object.hasOwn(EQUIVALENTS, name);
  const [[first = ""] = []] = unknown;
  if (!unknown.some(([name]) => isForeign(name))) return unknownName("option", first, known);
  const list = unknown.map(([name, value]) => {
    const advice = isForeign(name) ? EQUIVALENTS[name] : undefined;
    const guess = nearest(name, known);
    if (name === "lean") return `lean is a set of fields. ${SPREAD_LEAN}`;
    if (!advice) return `${show(name)} is unknown.${guess ? ` Did you mean "${guess}"?` : ""}`;
    return `${name}${typeof value === "boolean" ? `: ${value}` : ""} ${typeof advice === "string" ? advice : advice(value)}.`;
  });
  const fix = 'Change them, or keep them all and import from "eleventy-plugin-figure/eleventy-img".';
  return new FigureError("unknown-name", "Options of eleventy-img's are spelled differently here:", fix, {}, list);
}
