/** From a call's source and options to its entries, and the files behind them. */

import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { FigureError, type Place, placePrefix, show, withPlace } from "../../common/errors.js";
import { FORMATS, type Format } from "../../common/formats.js";
import { recipeKey } from "../../common/recipe.js";
import { BUFFER_LABEL, type Source } from "../../common/source.js";
import type { Steps } from "../../common/steps.js";
import { isRemote, withoutSecrets } from "../../common/url.js";
import { see } from "../../core/help.js";
import type { PlannedFile } from "../../engine/host/publisher.js";
import { ownFormat } from "../../plan/choose-formats.js";
import { drawnDifferently } from "../../plan/warnings.js";
import type { Spare } from "../../sources/snapshot.js";
import type { Sources } from "../../sources/sources.js";
import { warn } from "./engines.js";
import { type Defer, entryFor } from "./entries.js";
import { downloadOf, type Options } from "./options.js";
import { formatNamed, type Output, outputsOf, type Subject } from "./outputs.js";
import { identityOf, ownInput, recipeFor } from "./recipes.js";
import type { ImageSource, KnownMetadata, MetadataEntry } from "./types.js";

export interface Call {
  src: ImageSource;
  options: Options;
  /** The template that it is made for, where that is known. */
  page?: string;
  defer?: Defer;
  /** Of a Buffer, once it is known. */
  digest?: string;
  /** A format that cannot hold the image is left out, as no code of the site's is there to ask for another. */
  skipsTooLarge?: boolean;
}

export interface Planned {
  entry: MetadataEntry;
  /** Absent where the source was not read. */
  file?: PlannedFile;
}

function placeOf({ src, page }: Call): Place {
  return { page, image: src instanceof Uint8Array ? BUFFER_LABEL : withoutSecrets(String(src ?? "")).slice(0, 200) };
}

export function* planCall(call: Call, sources: Sources, spare?: Spare): Steps<Planned[]> {
  try {
    return yield* plan(call, sources, spare);
  } catch (error) {
    throw withPlace(inTheirTerms(error, call.options), placeOf(call));
  }
}

/** Our own options, which a fix may name, are out of this caller's reach. */
function inTheirTerms(error: unknown, { sharpOptions }: Options): unknown {
  if (!(error instanceof FigureError)) return error;
  const forgives = sharpOptions.failOn === "none" || Reflect.get(sharpOptions, "failOnError") === false;
  const fix = error.fault.fix
    .replace("limits.pixels", "sharpOptions.limitInputPixels")
    .replace("beforeFetch", "cacheOptions.fetchOptions");
  const note = forgives && error.code === "damaged-image" ? " sharpOptions.failOn does not let such a file pass." : "";
  return FigureError.from({ ...error.fault, fix: fix + note });
}

function* plan(call: Call, sources: Sources, spare?: Spare): Steps<Planned[]> {
  const { options, defer } = call;
  const src = checkedSource(call.src);
  const place = placeOf(call);
  const download = typeof src === "string" && isRemote(src) ? downloadOf(src, options) : undefined;
  const known = options.statsOnly
    ? knownSubject({ ...options.remoteImageMetadata, ...options.imageMetadataOverride })
    : undefined;
  if (known && (download || options.urlFormat)) {
    const identity = identityOf(download?.url ?? "", [], options);
    return outputsOf(known, options, warn).map((output) => ({ entry: entryFor(output, src, identity, options) }));
  }

  const source = yield* typeof src === "string"
    ? sources.open(download?.url ?? src, {}, { terms: download?.terms, writer: call.page, spare })
    : sources.openBytes(src, call.digest);
  const outputs = outputsOf(
    known ? { ...known, format: known.format ?? formatOf(source) } : yield* subjectOf(source, options, sources),
    options,
    warn,
  );
  const identity = identityOf(download?.url ?? source, outputs, options);
  const differences = source.facts.drawing?.differences ?? [];
  if (differences.length > 0 && !options.statsOnly && outputs.some(({ format }) => format !== "svg"))
    warn(
      see(
        placePrefix(place) + drawnDifferently(differences, 'Add "svg" to formats, with svgShortCircuit: true.'),
        "images.md#svg",
      ),
    );

  const planned: Planned[] = [];
  // An async function may look at the picture after the call has returned.
  const isSpared = options.transform?.constructor.name === "AsyncFunction" && spare?.keep();
  const steady = isSpared ? { ...source, file: source.spare as string } : source;
  for (const asked of call.skipsTooLarge ? thatFit(outputs, source) : outputs) {
    const { output, recipe } = yield* recipeFor(steady, asked, outputs, options);
    const entry = entryFor(output, src, identity + ((options.transform && recipe.transform) ?? ""), options, defer);
    const { filename: name = "", outputPath = "", url } = entry;
    const key = recipeKey(source.digest, recipe);
    planned.push({
      entry,
      file: { key, source, recipe, name, path: resolve(outputPath), url, place, isAfresh: !options.useCache },
    });
  }
  return planned;
}

function isTooLarge({ format, width, height }: Output): boolean {
  return Math.max(width, height) > FORMATS[format].maxSide;
}

function thatFit(outputs: Output[], { facts }: Source): Output[] {
  const unfit = outputs.filter((output) => !output.passthrough && isTooLarge(output)).map(({ format }) => format);
  const fitting = outputs.filter(({ format, passthrough }) => passthrough || !unfit.includes(format));
  if (fitting.length > 0) return fitting;
  const fitsJpeg = !facts.transparent && !outputs.some((output) => isTooLarge({ ...output, format: "jpeg" }));
  return outputs
    .filter(({ format }) => format === unfit[0])
    .map((output) => ({ ...output, format: fitsJpeg ? "jpeg" : "png" }));
}

/** Asked after a failure, since a `transform` may have cropped the picture to fit. */
export function tooLargeAmong(planned: Planned[], call: Call): FigureError | undefined {
  const entry = planned.map((each) => each.entry).find((each) => !each.passthrough && isTooLarge(each));
  if (!entry) return undefined;
  const { format, width, height } = entry;
  const problem = `A ${format} file cannot be ${width}x${height}: its sides end at ${FORMATS[format].maxSide} px.`;
  return new FigureError("over-limit", problem, "Leave that format out, or ask for a smaller width.", placeOf(call));
}

function checkedSource(src: unknown): string | Uint8Array {
  if (src instanceof URL) return src.protocol === "file:" ? fileURLToPath(src) : src.href;
  if (src instanceof Uint8Array) return src;
  if ((typeof src === "string" || src instanceof String) && src.trim() !== "") return String(src);
  throw new FigureError(
    "missing-src",
    `The src is ${show(src)}.`,
    "Pass a path, a URL or a Buffer, or check the data.",
  );
}

function knownSubject({ width, height, format }: KnownMetadata): Subject | undefined {
  if (!width || !height) return undefined;
  return { width: Number(width), height: Number(height), format: format ? (formatNamed(format) as Format) : undefined };
}

function formatOf({ facts }: Source): Format {
  return facts.format === "svg" ? "svg" : ownFormat(facts);
}

/** eleventy-img goes by sharp's header, in which an unused alpha channel counts, and an SVG's inch is 72 pixels. */
function* subjectOf(source: Source, options: Options, sources: Sources): Steps<Subject> {
  const { width, height, format, frames, hasAlphaChannel: hasAlpha } = source.facts;
  const input = ownInput(options);
  const isKnown = format === "jpeg" || (hasAlpha !== undefined && Object.keys(input).length === 0);
  const header = isKnown ? { width, height, hasAlpha } : yield* sources.ask("header", source, { input });
  // It takes every WebP for an animation, too.
  const isAnimated = options.sharpOptions.animated && (format === "webp" || (format === "gif" && frames > 1));
  return { ...header, format: formatOf(source), isAnimated };
}
