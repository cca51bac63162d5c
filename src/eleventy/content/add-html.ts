import type { PluginInstance } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";
import { HOLDS_IMAGE, watchContentReads } from "../internals/content-reads.js";
import type { Rewriter } from "../output/transforms.js";
import type { HtmlImages } from "./html.js";
import type { ImageOrigins } from "./image-origins.js";

/** Sets up the `html` option. Its parsers load with the first page that has an image. */
export function addHtml(config: EleventyConfig, instance: PluginInstance, imageOrigins: ImageOrigins): Rewriter {
  let images: Promise<HtmlImages> | undefined;
  watchContentReads(config);
  let markdown: { options?: { html?: boolean } } | undefined;
  config.amendLibrary("md", (library) => {
    markdown = library;
  });
  const markdownAllowsHtml = (): boolean => markdown?.options?.html !== false;
  return async (content, page, kind) => {
    if (kind !== "html" || !HOLDS_IMAGE.test(content)) return content;
    images ??= import("./html.js").then(({ HtmlImages }) => new HtmlImages(instance, imageOrigins, markdownAllowsHtml));
    return (await images).rewrite(content, page);
  };
}
