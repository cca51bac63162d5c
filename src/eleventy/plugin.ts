import { parseOptions } from "../core/options/options.js";
import type { FigureOptions } from "../types.js";
import { Site } from "./build/lifecycle.js";
import type { EleventyConfig } from "./config.js";
import { addCss } from "./content/css.js";
import { addMarkdown } from "./content/markdown.js";
import { passOnFilterErrors } from "./internals/helper-tables.js";
import { addPageTransforms } from "./output/transforms.js";
import { addShortcodes } from "./templates/shortcodes.js";
import { addWebc } from "./templates/webc.js";

/** Eleventy ships no types, so its configuration object is taken on trust. */
export function figurePlugin(eleventyConfig: object, options?: FigureOptions): void {
  const config = eleventyConfig as EleventyConfig;
  // `immediate` is addressed to `addPlugin`, which passes it on.
  const { immediate: _immediate, ...own } = (options ?? {}) as FigureOptions & { immediate?: boolean };
  const site = new Site(config, parseOptions(own, process.env.FIGURE_SHARD));
  passOnFilterErrors(config);
  addShortcodes(config, site);
  addWebc(config, site);
  if (site.settings.markdown) addMarkdown(config, site);
  if (site.settings.css) addCss(config, site);
  addPageTransforms(config, site);
}
