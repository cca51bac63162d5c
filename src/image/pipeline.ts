import sharp, { type Sharp } from "sharp";
import type { RasterFormat } from "../common/formats.js";
import type { Pipeline, Recipe } from "../common/recipe.js";
import type { Facts } from "../common/source.js";
import { plainOptions } from "./encoder-settings.js";
import { gifDelays } from "./gif-timing.js";
import { type Original, readOptions } from "./original.js";

interface Input {
  bytes: Buffer;
  facts: Facts;
  /** An SVG has none. */
  original?: Original;
}

/** An author's operations may crop, turn or keep metadata, so they see the source itself, and share no decode. */
export async function runPipeline(source: Input, { input, operations }: Pipeline, recipe: Recipe): Promise<Buffer> {
  const image = await open(source, { ...input, ...(recipe.mode === "still" && { animated: false, pages: 1 }) });
  Object.assign((image as unknown as { options: object }).options, operations);
  if (!("width" in operations || "height" in operations))
    image.resize({ width: recipe.width, withoutEnlargement: source.facts.format !== "svg" });
  if (source.original?.profile) image.keepIccProfile();
  if (recipe.format === "jpeg" && !operations.flatten) image.flatten({ background: "#fff" });
  // With no options of ours, those that the author's function gave the encoder stay.
  const isSet = Object.keys(operations).some((name) => name.startsWith(recipe.format.replace("avif", "heif")));
  const isWholeAnimation = !("delay" in operations) && !input.page && (input.pages ?? -1) === -1;
  const timing = recipe.timed && isWholeAnimation ? { delay: gifDelays(source.original?.metadata?.delay) } : {};
  return image
    .autoOrient()
    .toFormat(recipe.format as RasterFormat, { ...timing, ...(isSet ? recipe.encoder : plainOptions(recipe)) })
    .toBuffer();
}

async function open({ bytes, facts, original }: Input, input: object): Promise<Sharp> {
  const needsOtherDecoder = /^(heic|bmp|ico)$/.test(facts.format) || original?.isFilledIn;
  return original && needsOtherDecoder
    ? original.open()
    : sharp(bytes, { ...readOptions(bytes, facts.format), ...input });
}
