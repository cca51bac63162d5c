import sharp, { type Sharp } from "sharp";
import type { RasterFormat } from "../common/formats.js";
import type { Pipeline, Recipe } from "../common/recipe.js";
import type { ImageInfo } from "../common/source.js";
import { plainOptions } from "./encoder-settings.js";
import { gifDelays, needsRetiming } from "./gif-timing.js";
import { type Original, readOptions } from "./original.js";

interface Input {
  bytes: Buffer;
  info: ImageInfo;
  /** An SVG has no `original`. */
  original?: Original;
}

/** An author's operations may crop, turn or keep metadata, so they see the source itself, and share no decode. */
export async function runPipeline(source: Input, { input, operations }: Pipeline, recipe: Recipe): Promise<Buffer> {
  const image = await open(source, { ...input, ...(recipe.mode === "still" && { animated: false, pages: 1 }) });
  Object.assign((image as unknown as { options: object }).options, operations);
  if (!("width" in operations || "height" in operations))
    image.resize({ width: recipe.width, withoutEnlargement: source.info.format !== "svg" });
  if (source.original?.profile) image.keepIccProfile();
  if (recipe.format === "jpeg" && !operations.flatten) image.flatten({ background: "#fff" });
  // With no options of ours, those that the author's function gave the encoder stay.
  const isSet = Object.keys(operations).some((name) => name.startsWith(recipe.format.replace("avif", "heif")));
  const isWholeAnimation = !("delay" in operations) && !input.page && (input.pages ?? -1) === -1;
  const timing =
    needsRetiming(recipe) && isWholeAnimation ? { delay: gifDelays(source.original?.metadata?.delay) } : {};
  return image
    .autoOrient()
    .toFormat(recipe.format as RasterFormat, { ...timing, ...(isSet ? recipe.encoder : plainOptions(recipe)) })
    .toBuffer();
}

async function open({ bytes, info, original }: Input, input: object): Promise<Sharp> {
  const needsOtherDecoder = /^(heic|bmp|ico)$/.test(info.format) || original?.isFilledIn;
  return original && needsOtherDecoder
    ? original.open()
    : sharp(bytes, { ...readOptions(bytes, info.format), ...input });
}
