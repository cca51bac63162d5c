import { MARKER } from "../../markup/html.js";
import type { Page } from "../../request/settings.js";
import type { Dictionary } from "../../request/values.js";
import type { EleventyConfig, PageTransform } from "../config.js";
import { hasInternal } from "./check.js";

export interface PosthtmlNode {
  tag?: string;
  /** Values are as written: entities are not decoded. */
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

/** This is the priority of eleventy-img's transform. */
const PRIORITY = -1;

function transformerOf(config: EleventyConfig, lost: string): HtmlTransformer | undefined {
  const { htmlTransformer } = config as { htmlTransformer?: HtmlTransformer };
  return hasInternal(htmlTransformer?.addPosthtmlPlugin, lost) ? htmlTransformer : undefined;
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

/** Eleventy's own transform, in which HtmlBasePlugin and eleventy-img run. */
const HTML_TRANSFORMER = "@11ty/eleventy/html-transformer";
const [BEFORE, AFTER] = ["eleventy-plugin-figure/images", "eleventy-plugin-figure/urls"];

/** Transforms run in the order they were added, and Eleventy has no other way to set it. */
export function aroundHtmlTransformer(config: EleventyConfig, before: PageTransform, after: PageTransform): void {
  const { transforms = {} } = config as { transforms?: Record<string, PageTransform> };
  if (!hasInternal(transforms[HTML_TRANSFORMER], "other transforms may change a src before its file is found")) {
    config.addTransform(BEFORE, before);
    config.addTransform(AFTER, after);
    return;
  }
  for (const [name, transform] of Object.entries(transforms)) {
    delete transforms[name];
    const own = { [name]: transform };
    Object.assign(transforms, name === HTML_TRANSFORMER ? { [BEFORE]: before, ...own, [AFTER]: after } : own);
  }
}
