import type { EleventyConfig, PageTransform } from "../config.js";
import { isThere } from "./check.js";

/** Eleventy's own transform, in which HtmlBasePlugin and eleventy-img run. */
const HTML_TRANSFORMER = "@11ty/eleventy/html-transformer";
const [BEFORE, AFTER] = ["eleventy-plugin-figure/images", "eleventy-plugin-figure/urls"];

/** Transforms run in the order they were added, and Eleventy has no other way to set it. */
export function aroundHtmlTransformer(config: EleventyConfig, before: PageTransform, after: PageTransform): void {
  const { transforms = {} } = config as { transforms?: Record<string, PageTransform> };
  if (!isThere(transforms[HTML_TRANSFORMER], "other transforms may change a src before its file is found")) {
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
