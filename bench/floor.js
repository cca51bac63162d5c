// The least that a cold build could take: one decode of each source, and the bare encoders.
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import sharp from "sharp";
import { optionsFor } from "../src/image/encoder-settings.ts";
import { measurePixels } from "../src/image/photo-or-graphic.ts";
import { openPixels, toPixels } from "../src/image/pixels.ts";

/** Returns a task that encodes the pixels of one of our files with our settings, or none for a copy of the source. */
async function encoderOf(path, decoded, sourceFormat, effort) {
  const file = readFileSync(path);
  const { width, height, hasAlpha, pages = 1, ...header } = await sharp(file).metadata();
  const format = header.format === "heif" ? "avif" : header.format;
  if (format === sourceFormat && width === decoded.width && /png|gif/.test(format)) return [];
  const isExact = format === "webp" && file.includes("VP8L");
  // An exact file is lossless from its own pixels, so choosing its palette is no part of the floor.
  const image = isExact || pages > 1 ? sharp(file, { animated: true }) : openPixels(decoded).resize(width, height);
  const pixels = await toPixels(hasAlpha ? image : image.removeAlpha(), pages);
  const recipe = { width, height, format, effort, mode: pages > 1 ? "animated" : "still" };
  const options = optionsFor({ ...recipe, webpMode: isExact ? "lossless" : undefined }, measurePixels(pixels));
  return [() => openPixels(pixels).toFormat(format, options).toBuffer()];
}

/** Returns the seconds for the files that a built site of ours has, with every core busy and nothing else to do. */
export async function floorOf(site, effort = "balanced") {
  sharp.cache(false);
  sharp.concurrency(1);
  const outputs = site.outputs();
  const tasks = [];
  for (const source of site.sources) {
    const paths = outputs.filter((output) => output.source === source).map(({ path }) => path);
    const widths = await Promise.all(paths.map(async (path) => (await sharp(path).metadata()).width));
    const decode = (animated = true) =>
      toPixels(
        sharp(source, { ignoreIcc: true, animated })
          .autoOrient()
          .resize(Math.max(...widths)),
      );
    const [decoded, { format }] = [await decode(false), await sharp(source).metadata()];
    tasks.push(decode);
    for (const path of paths) tasks.push(...(await encoderOf(path, decoded, format, effort)));
  }
  const started = performance.now();
  const work = async () => {
    while (tasks.length > 0) await tasks.shift()();
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  return (performance.now() - started) / 1000;
}
