import { MARKER } from "../../markup/html.js";
import type { Page } from "../../request/settings.js";
import type { Dictionary } from "../../request/values.js";
import type { EleventyConfig } from "../config.js";
import { isThere } from "./check.js";

export interface PosthtmlNode {
  tag?: string;
  /** As they are written: entities are not decoded. */
  attrs?: Record<string, unknown>;
  content?: (PosthtmlNode | string)[];
}

type Tree = (PosthtmlNode | string)[] & {
  source?: string;
  match(query: object, visit: (node: PosthtmlNode) => PosthtmlNode): void;
};
type Plugin = (context: { page: Page }) => (tree: Tree) => unknown;

interface HtmlTransformer {
  plugins: Record<string, { options?: Dictionary; enabled(): boolean }[]>;
  addPosthtmlPlugin(extensions: string, plugin: Plugin, options: Dictionary): void;
}

export const IGNORE = "eleventy:ignore";

/** That of eleventy-img's transform. */
const PRIORITY = -1;

function transformerOf(config: EleventyConfig, lost: string): HtmlTransformer | undefined {
  const { htmlTransformer } = config as { htmlTransformer?: HtmlTransformer };
  return isThere(htmlTransformer?.addPosthtmlPlugin, lost) ? htmlTransformer : undefined;
}

export function inPlaceOfEleventyImg(config: EleventyConfig, extensions: string, plugin: Plugin): void {
  transformerOf(config, "the image transform does not run")?.addPosthtmlPlugin(extensions, plugin, {
    priority: PRIORITY,
  });
}

/**
 * eleventy-img's transform rebuilds every `<picture>` whose image lacks `eleventy:ignore`. So ours get that attribute
 * just before it runs and lose it just after. A site with no such plugin pays for no parsing.
 */
export function shieldFromEleventyImg(config: EleventyConfig): void {
  const transformer = transformerOf(config, "eleventy-img's transform may rebuild figures");
  const enabled = (): boolean =>
    (transformer?.plugins.html ?? []).some((plugin) => plugin.options?.shield !== true && plugin.enabled());
  const options = { enabled, pluginOptions: { shield: true } };
  transformer?.addPosthtmlPlugin("html", marking(true), { ...options, priority: PRIORITY + 0.5 });
  transformer?.addPosthtmlPlugin("html", marking(false), { ...options, priority: PRIORITY - 0.5 });
}

function marking(isIgnored: boolean): Plugin {
  return () => (tree) =>
    tree.match({ tag: "img" }, (img) => {
      if (!img.attrs || !(MARKER in img.attrs)) return img;
      if (isIgnored) img.attrs[IGNORE] = "";
      else delete img.attrs[IGNORE];
      return img;
    });
}
