/** Plans one call: from its source and options to its entries and their files. */

import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { contextPrefix, type ErrorContext, FigureError, see, show, withContext } from "../../common/errors.js";
import { FORMATS, type Format } from "../../common/formats.js";
import { recipeKey } from "../../common/recipe.js";
import { BUFFER_LABEL, type Source } from "../../common/source.js";
import type { Steps } from "../../common/steps.js";
import { imageLabel, isRemote } from "../../common/url.js";
import { ownFormat } from "../../plan/choose-formats.js";
import { drawnDifferently } from "../../plan/warnings.js";
import type { SourceSnapshot } from "../../sources/snapshot.js";
import type { Sources } from "../../sources/sources.js";
import type { PlannedFile } from "../../store/publisher.js";
import { warn } from "./engines.js";
import { type Defer, entryFor } from "./entries.js";
import { downloadOf, type ResolvedOptions } from "./options.js";
import { formatNamed, type InputImage, type Output, outputsOf } from "./outputs.js";
import { identityOf, ownInput, recipeFor } from "./recipes.js";
import type { ImageSource, KnownMetadata, MetadataEntry } from "./types.js";

export interface ImageCall {
  src: ImageSource;
  options: ResolvedOptions;
  /** The template that made the call, if it is known. */
  page?: string;
  defer?: Defer;
  /** The digest of a Buffer source, once it is known. */
  digest?: string;
  /** A format that cannot hold the image is skipped, because the plugins give the site no way to catch the error. */
  skipsTooLarge?: boolean;
}

export interface PlannedEntry {
  entry: MetadataEntry;
  /** Absent where the source was not read. */
  file?: PlannedFile;
}

function errorContextOf({ src, page }: ImageCall): ErrorContext {
  return { page, image: src instanceof Uint8Array ? BUFFER_LABEL : imageLabel(String(src ?? "")) };
}

export function* planCall(call: ImageCall, sources: Sources, snapshot?: SourceSnapshot): Steps<PlannedEntry[]> {
  try {
    return yield* plan(call, sources, snapshot);
  } catch (error) {
    throw withContext(withEleventyImgOptions(error, call.options), errorContextOf(call));
  }
}

/** Rewrites an error's fix to name eleventy-img's options, as this caller cannot set ours. */
function withEleventyImgOptions(error: unknown, { sharpOptions }: ResolvedOptions): unknown {
  if (!(error instanceof FigureError)) return error;
  const forgives = sharpOptions.failOn === "none" || Reflect.get(sharpOptions, "failOnError") === false;
  const fix = error.fault.fix
    .replace("limits.pixels", "sharpOptions.limitInputPixels")
    .replace("beforeFetch", "cacheOptions.fetchOptions");
  const note = forgives && error.code === "damaged-image" ? " sharpOptions.failOn does not let such a file pass." : "";
  return FigureError.from({ ...error.fault, fix: fix + note });
}

function* plan(call: ImageCall, sources: Sources, snapshot?: SourceSnapshot): Steps<PlannedEntry[]> {
  const { options, defer } = call;
  const src = checkedSource(call.src);
  const errorContext = errorContextOf(call);
  const download = typeof src === "string" && isRemote(src) ? downloadOf(src, options) : undefined;
  const known = options.statsOnly
    ? knownInput({ ...options.remoteImageMetadata, ...options.imageMetadataOverride })
    : undefined;
  if (known && (download || options.urlFormat)) {
    const identity = identityOf(download?.url ?? "", [], options);
    return outputsOf(known, options, warn).map((output) => ({ entry: entryFor(output, src, identity, options) }));
  }

  const source = yield* typeof src === "string"
    ? sources.open(download?.url ?? src, {}, { overrides: download?.overrides, writer: call.page, snapshot })
    : sources.openBytes(src, call.digest);
  const outputs = outputsOf(
    known ? { ...known, format: known.format ?? formatOf(source) } : yield* inputOf(source, options, sources),
    options,
    warn,
  );
  const identity = identityOf(download?.url ?? source, outputs, options);
  const differences = source.info.drawing?.differences ?? [];
  if (differences.length > 0 && !options.statsOnly && outputs.some(({ format }) => format !== "svg"))
    warn(
      see(
        contextPrefix(errorContext) +
          drawnDifferently(differences, 'Add "svg" to formats, with svgShortCircuit: true.'),
        "images.md#svg",
      ),
    );

  const planned: PlannedEntry[] = [];
  // An async `transform` may read the source after the call has returned.
  const needsSnapshot = options.transform?.constructor.name === "AsyncFunction" && snapshot?.keep();
  const steady = needsSnapshot ? { ...source, file: source.snapshot as string } : source;
  for (const asked of call.skipsTooLarge ? outputsThatFit(outputs, source) : outputs) {
    const { output, recipe } = yield* recipeFor(steady, asked, outputs, options);
    const entry = entryFor(output, src, identity + ((options.transform && recipe.transform) ?? ""), options, defer);
    const { filename: name = "", outputPath = "", url } = entry;
    const key = recipeKey(source.digest, recipe);
    planned.push({
      entry,
      file: { key, source, recipe, name, path: resolve(outputPath), url, errorContext, isForced: !options.useCache },
    });
  }
  return planned;
}

function isTooLarge({ format, width, height }: Output): boolean {
  return Math.max(width, height) > FORMATS[format].maxSide;
}

function outputsThatFit(outputs: Output[], { info }: Source): Output[] {
  const unfit = outputs.filter((output) => !output.passthrough && isTooLarge(output)).map(({ format }) => format);
  const fitting = outputs.filter(({ format, passthrough }) => passthrough || !unfit.includes(format));
  if (fitting.length > 0) return fitting;
  const fitsJpeg = !info.transparent && !outputs.some((output) => isTooLarge({ ...output, format: "jpeg" }));
  return outputs
    .filter(({ format }) => format === unfit[0])
    .map((output) => ({ ...output, format: fitsJpeg ? "jpeg" : "png" }));
}

/** This is checked only after a failure, since a `transform` may crop the picture to fit. */
export function tooLargeAmong(planned: PlannedEntry[], call: ImageCall): FigureError | undefined {
  const entry = planned.map((each) => each.entry).find((each) => !each.passthrough && isTooLarge(each));
  if (!entry) return undefined;
  const { format, width, height } = entry;
  const problem = `A ${format} file cannot be ${width}x${height}: its sides end at ${FORMATS[format].maxSide} px.`;
  return new FigureError(
    "over-limit",
    problem,
    "Leave that format out, or ask for a smaller width.",
    errorContextOf(call),
  );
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

function knownInput({ width, height, format }: KnownMetadata): InputImage | undefined {
  if (!width || !height) return undefined;
  return { width: Number(width), height: Number(height), format: format ? (formatNamed(format) as Format) : undefined };
}

function formatOf({ info }: Source): Format {
  return info.format === "svg" ? "svg" : ownFormat(info);
}

/** eleventy-img goes by sharp's header, in which an unused alpha channel counts, and an SVG's inch is 72 pixels. */
function* inputOf(source: Source, options: ResolvedOptions, sources: Sources): Steps<InputImage> {
  const { width, height, format, frames, hasAlphaChannel: hasAlpha } = source.info;
  const input = ownInput(options);
  const isKnown = format === "jpeg" || (hasAlpha !== undefined && Object.keys(input).length === 0);
  const header = isKnown ? { width, height, hasAlpha } : yield* sources.ask("header", source, { input });
  // It takes every WebP for an animation, too.
  const isAnimated = options.sharpOptions.animated && (format === "webp" || (format === "gif" && frames > 1));
  return { ...header, format: formatOf(source), isAnimated };
}
