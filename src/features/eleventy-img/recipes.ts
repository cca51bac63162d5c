/** Converts one of eleventy-img's outputs to a recipe. */

import { digest } from "../../common/digest.js";
import { ENCODER_REVISION, type Pipeline, type Recipe } from "../../common/recipe.js";
import { fullRegion, MOST_PIXELS_HELD, type Size, type Source } from "../../common/source.js";
import type { Steps } from "../../common/steps.js";
import { copyRecipe, masterFor, originalRecipe } from "../../plan/recipes.js";
import { operationsAsText, recordPipeline } from "../../render/transforms.js";
import type { Dictionary } from "../../request/values.js";
import type { ResolvedOptions } from "./options.js";
import { type Output, scaled } from "./outputs.js";

/** Matches the constructor options that change no pixel. With any other option, sharp has to open the source itself. */
const HARMLESS = /^(animated|failOn|failOnError|limitInputPixels|unlimited|sequentialRead|autoOrient)$/;

const ENCODER_OPTIONS = {
  avif: "sharpAvifOptions",
  webp: "sharpWebpOptions",
  jpeg: "sharpJpegOptions",
  png: "sharpPngOptions",
  gif: "sharpGifOptions",
} as const;

function wantsFrames({ sharpOptions: { animated, pages } }: ResolvedOptions): boolean {
  return pages === undefined ? animated === true : pages !== 1;
}

export function ownInput({ sharpOptions }: ResolvedOptions): Dictionary {
  const isOwn = ([name, value]: [string, unknown]): boolean =>
    value !== undefined && !HARMLESS.test(name) && !(name === "pages" && (value === -1 || value === 1));
  return Object.fromEntries(Object.entries(sharpOptions).filter(isOwn));
}

export function encodersOf(options: ResolvedOptions): object[] {
  return Object.values(ENCODER_OPTIONS).map((name) => options[name]);
}

/** Returns a string that covers everything that decides a call's bytes, except each file's width and format. */
export function identityOf(source: Source | string, outputs: Output[], options: ResolvedOptions): string {
  const content = typeof source === "string" ? source : [source.digest, masterOf(source, outputs)];
  return JSON.stringify([ENCODER_REVISION, content, encodersOf(options), ownInput(options), wantsFrames(options)]);
}

/** A remote image is named from its URL before any download, so its bytes must not depend on the other widths. */
function masterOf({ url, info }: Source, outputs: Output[]): number | undefined {
  return url ? undefined : masterFor(info, fullRegion(info), Math.max(...outputs.map(({ width }) => width)));
}

/** A `transform` that resizes changes the output too. */
export function* recipeFor(
  source: Source,
  output: Output,
  all: Output[],
  options: ResolvedOptions,
): Steps<{ output: Output; recipe: Recipe }> {
  const { info } = source;
  const { format, width } = output;
  if (format === "svg") return { output, recipe: copyRecipe(source, false) };
  if (output.passthrough) return { output, recipe: originalRecipe(source, false) };
  const encoder = { ...options[ENCODER_OPTIONS[format]] };
  const isAnimated = wantsFrames(options) && info.frames > 1 && !info.verbatim && /^(webp|gif)$/.test(format);
  const size = fileSize(info, width);
  const recipe: Recipe = {
    width: size.width,
    height: size.height,
    format,
    region: fullRegion(info),
    mode: isAnimated ? "animated" : "still",
    effort: "balanced",
    keepRights: false,
    encoder: Object.keys(encoder).length > 0 ? encoder : undefined,
    plain: true,
    master: masterOf(source, all),
    // Straight from the decoder, a GIF keeps its source's palette, and is often half as heavy for it.
    streamed:
      (isAnimated && (format === "gif" || info.width * info.height * info.frames > MOST_PIXELS_HELD)) || undefined,
  };
  const { transform } = options;
  // Our resizing keeps faint edges more exactly than sharp's own, which makes a PNG up to a fifth heavier.
  const isCutOut =
    format === "png" && info.transparent && info.format === "png" && !info.hasGamma && width < info.width;
  if (!transform && !isCutOut && Object.keys(ownInput(options)).length === 0) return { output, recipe };

  const input = { ...options.sharpOptions };
  const pipeline: Pipeline = transform
    ? yield* recordPipeline(source.file, input, (image) => transform(image, { width, height: output.height, format }))
    : { input, operations: {} };
  const resized = resizedBy(pipeline, output);
  const fingerprint = digest(operationsAsText(pipeline));
  // Two widths that the `transform` resizes to one size share a file.
  const made = resized && fileSize(info, resized.width);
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
