import { MARKER } from "../../core/markup/markup.js";
import type { EleventyConfig, PosthtmlPlugin } from "../config.js";

export const IGNORE = "eleventy:ignore";

function marking(value: string | undefined): PosthtmlPlugin {
  return () => (tree) =>
    tree.match({ tag: "img" }, (img) => {
      if (!img.attrs || !(MARKER in img.attrs)) return img;
      if (value === undefined) delete img.attrs[IGNORE];
      else img.attrs[IGNORE] = value;
      return img;
    });
}

/**
 * eleventy-img's transform, at priority -1, rebuilds every `<picture>` whose image lacks `eleventy:ignore`. So ours get
 * that attribute just before it runs and lose it just after. A site with no such plugin pays for no parsing.
 */
export function shieldFromEleventyImg({ htmlTransformer }: EleventyConfig): void {
  const [raise, lower] = [marking(""), marking(undefined)];
  const enabled = (): boolean =>
    (htmlTransformer.plugins.html ?? []).some((plugin) => plugin.options?.shield !== true && plugin.enabled());
  htmlTransformer.addPosthtmlPlugin("html", raise, { priority: -0.5, enabled, pluginOptions: { shield: true } });
  htmlTransformer.addPosthtmlPlugin("html", lower, { priority: -1.5, enabled, pluginOptions: { shield: true } });
}
