/** Version 6's `<eleventy-image>`, whose component is in components/eleventy-img. */

import { withContext } from "../../common/errors.js";
import { configOf, listen } from "../../eleventy/config.js";
import { observeWebcTags, webcTagOf } from "../../eleventy/internals/webc-tags.js";
import { attributesOfWebcTag } from "../../eleventy/templates/webc-attributes.js";
import type { Page } from "../../request/settings.js";
import type { Dictionary } from "../../request/values.js";
import { siteFolders } from "./folders.js";
import { generateHTML } from "./markup.js";
import { processorFor } from "./plugin.js";
import type { ImageOptions, PluginOptions } from "./types.js";

export function eleventyImagePlugin(eleventyConfig: object, options: PluginOptions = {}): void {
  const config = configOf(eleventyConfig, "<eleventy-image>");
  const { defaultAttributes, immediate: _, ...shared } = options as PluginOptions & { immediate?: boolean };
  const process = processorFor(config, shared, "webc");

  listen(config, "eleventy.before", observeWebcTags);
  config.addJavaScriptFunction("eleventyImageMarkup", async (attributes: Dictionary, data?: Dictionary) => {
    const page = (data?.page as Page | undefined)?.inputPath;
    const {
      uid: _uid,
      src,
      width,
      formats,
      urlPath,
      outputDir,
      "url-path": url = urlPath,
      "output-dir": folder = outputDir,
      ...rest
    } = attributesOfWebcTag(webcTagOf(attributes));
    const folders = (
      url ? { urlPath: url, outputDir: folder } : { ...shared, outputDir: folder ?? shared.outputDir }
    ) as ImageOptions;
    const own = {
      ...siteFolders(folders, config.directories.output),
      widths: width || shared.widths,
      formats: formats || shared.formats,
    };
    const metadata = await process(src as string, own as ImageOptions, page);
    // WebC has decoded the values, and generateHTML escapes only alt.
    const shown = Object.entries({ ...defaultAttributes, ...rest }).flatMap(([name, value]) =>
      value === false || value == null
        ? []
        : [[name, name === "alt" ? value : `${value === true ? "" : value}`.replaceAll("&", "&amp;")]],
    );
    try {
      return generateHTML(metadata, Object.fromEntries(shown));
    } catch (error) {
      throw withContext(error, { page });
    }
  });
}
