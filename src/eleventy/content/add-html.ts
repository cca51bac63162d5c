import type { Renderer } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";
import { HOLDS_IMAGE, watchContentReads } from "../internals/content-reads.js";
import type { Rewriter } from "../output/transforms.js";
import type { HtmlImages } from "./html.js";
import type { ImageWriters } from "./image-writers.js";

/** The `html` option. Its parsers load with the first page that has an image. */
export function addHtml(config: EleventyConfig, renderer: Renderer, writers: ImageWriters): Rewriter {
  let images: Promise<HtmlImages> | undefined;
  watchContentReads(config);
  return async (content, page, kind) => {
    if (kind !== "html" || !HOLDS_IMAGE.test(content)) return content;
    images ??= import("./html.js").then(({ HtmlImages }) => new HtmlImages(renderer, writers));
    return (await images).rewrite(content, page);
  };
}
