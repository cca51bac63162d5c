/** `eleventy-plugin-figure/eleventy-img`: eleventy-img's API, on our engine and cache. */

import { digest } from "../../common/digest.js";
import { see } from "../../common/errors.js";
import { count } from "../../request/option-values.js";
import { isDryRun, runMode } from "../../system/invocation.js";
import { engineFor, warn } from "./engines.js";
import { isFullUrl } from "./entries.js";
import { normalizeImageSource } from "./folders.js";
import { processImage, statsOf } from "./image.js";
import { generateHTML, generateObject } from "./markup.js";
import { memoized } from "./memory.js";
import { deferring, eleventyImageOnRequestDuringServePlugin } from "./on-request.js";
import { shared, withDefaults } from "./options.js";
import { eleventyImageTransformPlugin } from "./transform.js";
import type { ImageOptions, ImageSource, Metadata } from "./types.js";
import { eleventyImagePlugin } from "./webc.js";

export type * from "./types.js";

function image(src: ImageSource, options: ImageOptions & { returnType: "html" }): Promise<string>;
function image(src: ImageSource, options?: ImageOptions): Promise<Metadata>;
function image(src: ImageSource, written?: ImageOptions): Promise<Metadata | string> {
  try {
    const options = withDefaults(written, warn);
    const call = deferring({ src, options, digest: src instanceof Uint8Array ? digest(src) : undefined });
    return memoized(call, async (onMade) => {
      const metadata = await processImage(call).catch((error: unknown) => {
        if (options.failOnError === false)
          warn(
            see(
              "The option failOnError applies only to the transform. Catch the error of Image().",
              "migration.md#what-differs",
            ),
          );
        throw error;
      });
      onMade(metadata);
      return options.returnType === "html" && !options.statsOnly ? generateHTML(metadata) : metadata;
    });
  } catch (error) {
    return Promise.reject(error);
  }
}

/** What `Image()` will give, less the sizes in bytes. It writes no image. */
function statsSync(src: ImageSource, options?: ImageOptions): Metadata {
  return statsOf(deferring({ src, options: withDefaults({ ...options, statsOnly: true }, warn) }));
}

/** The same, from a size that is known already, so that a remote image is not downloaded. */
function statsByDimensionsSync(src: ImageSource, width: number, height: number, options?: ImageOptions): Metadata {
  return statsSync(src, { ...options, imageMetadataOverride: { ...options?.imageMetadataOverride, width, height } });
}

// The worker starts on import, so that it loads while Eleventy reads the templates.
if (runMode() === "build" && !isDryRun()) engineFor(withDefaults({}, warn)).engine.warmUpIfCold();

const Util = { isFullUrl, isRemoteUrl: isFullUrl, normalizeImageSource };

/** `require()` returns the function itself, so the other exports are its properties. */
const Image = Object.assign(image, {
  default: image,
  concurrency: shared.concurrency,
  generateHTML,
  generateObject,
  statsSync,
  statsByDimensionsSync,
  eleventyImageTransformPlugin,
  imageTransformPlugin: eleventyImageTransformPlugin,
  eleventyImageOnRequestDuringServePlugin,
  imageOnRequestDuringServePlugin: eleventyImageOnRequestDuringServePlugin,
  eleventyImagePlugin,
  eleventyImageWebcOptionsPlugin: eleventyImagePlugin,
  Util,
});
Object.defineProperty(Image, "concurrency", {
  get: () => shared.concurrency,
  set(value) {
    shared.concurrency = count(value, "Image.concurrency");
  },
});

export {
  eleventyImageOnRequestDuringServePlugin,
  eleventyImageOnRequestDuringServePlugin as imageOnRequestDuringServePlugin,
  eleventyImagePlugin,
  eleventyImagePlugin as eleventyImageWebcOptionsPlugin,
  eleventyImageTransformPlugin,
  eleventyImageTransformPlugin as imageTransformPlugin,
  generateHTML,
  generateObject,
  Image as default,
  Image as "module.exports",
  statsByDimensionsSync,
  statsSync,
  Util,
};
