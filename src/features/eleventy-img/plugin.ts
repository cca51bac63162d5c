/** What the transform plugin and the WebC component share. */

import { pluralise } from "../../common/errors.js";
import type { EleventyConfig } from "../../eleventy/config.js";
import { listen } from "../../eleventy/config.js";
import { siteSettings } from "../../eleventy/internals/site-settings.js";
import { terminal, totalCounts, warn } from "./engines.js";
import { processImage } from "./image.js";
import { deferring, eleventyImageOnRequestDuringServePlugin, isServing } from "./on-request.js";
import { withDefaults } from "./options.js";
import type { ImageOptions, Metadata } from "./types.js";

export type Process = (src: string, own: ImageOptions, page: string | undefined) => Promise<Metadata>;

export function processorFor(config: EleventyConfig, shared: ImageOptions, via: string): Process {
  const images = new Set<string>();
  let before = totalCounts();
  let isDeferred = false;
  let ticking: NodeJS.Timeout | undefined;
  eleventyImageOnRequestDuringServePlugin(config);
  listen(config, "eleventy.before", ({ outputMode }) => {
    images.clear();
    before = totalCounts();
    isDeferred = shared.transformOnRequest ?? isServing(config);
    terminal.quiet = siteSettings.isQuiet(config) || !outputMode.startsWith("fs");
    terminal.begin();
    clearInterval(ticking);
    ticking = setInterval(() => terminal.progress(totalCounts(before)), 1000).unref();
  });
  listen(config, "eleventy.after", () => {
    clearInterval(ticking);
    if (images.size > 0 && isDeferred)
      terminal.info(`${pluralise(images.size, "image")}: encoded when the browser asks`);
    else if (images.size > 0) terminal.summary(images.size, totalCounts(before), 0);
  });
  return async (src, own, page) => {
    const options = withDefaults({ ...shared, transformOnRequest: isDeferred, ...own }, warn);
    const metadata = await processImage(deferring({ src, options, page, skipsTooLarge: true }, via));
    images.add(src);
    return metadata;
  };
}
