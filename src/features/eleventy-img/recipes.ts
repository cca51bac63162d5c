/** From one of eleventy-img's outputs to the recipe that our engine makes it by. */

import { digest } from "../../common/digest.js";
import { ENCODER_REVISION, type Pipeline, type Recipe } from "../../common/recipe.js";
import { type Size, type Source, sameSize, wholeOf } from "../../common/source.js";
import type { Steps } from "../../common/steps.js";
import { copyRecipe, correctionFor, LARGEST_HELD, masterFor } from "../../plan/recipes.js";
import { operationsAsText, recordPipeline } from "../../render/transforms.js";
import type { Dictionary } from "../../request/values.js";
import { originalRecipe } from "../cdn/cdn.js";
import type { Options } from "./options.js";
import { type Output, scaled } from "./outputs.js";

/** The constructor's options that change no pixel of one frame. With any other, sharp itself has to open the source. */
const HARMLESS = /^(animated|failOn|failOnError|limitInputPixels|unlimited|sequentialRead|autoOrient)$/;

const ENCODER_OPTIONS = {
  avif: "sharpAvifOptions",
  webp: "sharpWebpOptions",
  jpeg: "sharpJpegOptions",
  png: "sharpPngOptions",
  gif: "sharpGifOptions",
} as const;

function wantsFrames({ sharpOptions: { animated, pages } }: Options): boolean {
  return pages === undefined ? animated === true : pages !== 1;
}

export function ownInput({ sharpOptions }: Options): Dictionary {
  const isOwn = ([name, value]: [string, unknown]): boolean =>
    value !== undefined && !HARMLESS.test(name) && !(name === "pages" && (value === -1 || value === 1));
  return Object.fromEntries(Object.entries(sharpOptions).filter(isOwn));
}

export function encodersOf(options: Options): object[] {
  return Object.values(ENCODER_OPTIONS).map((name) => options[name]);
}

/** One text for all that decides the bytes of a call's files, but for each one's width and format. */
export function identityOf(source: Source | string, outputs: Output[], options: Options): string {
  const content =
    typeof source === "string" ? source : [source.digest, source.facts.corrected, masterOf(source, outputs)];
  const isTimed =
    wantsFrames(options) && Object(source).facts?.hasOddDelays && outputs.some(({ format }) => format === "gif");
  const manner = [encodersOf(options), ownInput(options), wantsFrames(options), ...(isTimed ? ["timed"] : [])];
  return JSON.stringify([ENCODER_REVISION, content, ...manner]);
}

/** A remote image is named after its URL, since a name may be needed without a download, so it has one route only. */
function masterOf({ url, facts }: Source, outputs: Output[]): number | undefined {
  return url ? undefined : masterFor(facts, wholeOf(facts), Math.max(...outputs.map(({ width }) => width)));
}

/** A `transform` that resizes changes the output too. */
export function* recipeFor(
  source: Source,
  output: Output,
  all: Output[],
  options: Options,
): Steps<{ output: Output; recipe: Recipe }> {
  const { facts } = source;
  const { format, width } = output;
  if (format === "svg") return { output, recipe: copyRecipe(source, false) };
  if (output.passthrough) return { output, recipe: originalRecipe(source, false) };
  const encoder = { ...options[ENCODER_OPTIONS[format]] };
  const isAnimated = wantsFrames(options) && facts.frames > 1 && !facts.verbatim && /^(webp|gif)$/.test(format);
  const size = fileSize(facts, width);
  const recipe: Recipe = {
    width: size.width,
    height: size.height,
    format,
    region: wholeOf(facts),
    mode: isAnimated ? "animated" : "still",
    effort: "balanced",
    keepRights: false,
    encoder: Object.keys(encoder).length > 0 ? encoder : undefined,
    plain: true,
    master: masterOf(source, all),
    // Straight from the decoder, a GIF keeps its source's palette, and is often half as heavy for it.
    streamed:
      (isAnimated && (format === "gif" || facts.width * facts.height * facts.frames > LARGEST_HELD)) || undefined,
    timed: (isAnimated && format === "gif" && facts.hasOddDelays && !("delay" in encoder)) || undefined,
    correction: correctionFor(facts, format === facts.format && sameSize(size, facts)),
  };
  const { transform } = options;
  // Our resizing keeps faint edges more exactly than sharp's own, which makes a PNG up to a fifth heavier.
  const isCutOut =
    format === "png" && facts.transparent && facts.format === "png" && !facts.corrected?.pixels && width < facts.width;
  if (!transform && !isCutOut && Object.keys(ownInput(options)).length === 0) return { output, recipe };

  const input = { ...options.sharpOptions };
  const pipeline: Pipeline = transform
    ? yield* recordPipeline(
        source.file,
        input,
        (image) => transform(image, { width, height: output.height, format }),
        transform,
      )
    : { input, operations: {} };
  const resized = resizedBy(pipeline, output);
  const fingerprint = digest(operationsAsText(pipeline));
  // Two widths that the function brings to one size are one file.
  const made = resized && fileSize(facts, resized.width);
  return { output: { ...output, ...resized }, recipe: { ...recipe, ...made, pipeline, transform: fingerprint } };
}

function fileSize(source: Size, width: number): Size {
  return { width, height: Math.max(1, Math.round((width * source.height) / source.width)) };
}

function resizedBy({ operations }: Pipeline, asked: Size): Size | undefined {
  const { width, height } = operations as Partial<Size>;
  if (width) return height ? { width, height } : scaled(asked, width);
  return height ? { width: Math.floor((height * asked.width) / asked.height), height } : undefined;
}
