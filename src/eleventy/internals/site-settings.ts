import type { Dictionary } from "../../core/request/values.js";
import type { EleventyConfig } from "../config.js";
import { isThere } from "./check.js";

interface Stored {
  pathPrefix?: string;
  quietMode?: boolean;
  globalData?: Dictionary;
  libraryOverrides?: Dictionary;
  serverOptions?: { module?: string };
  passthroughCopies?: Record<string, { outputPath: string | boolean }>;
}

function table<Name extends keyof Stored>(config: EleventyConfig, name: Name, lost: string): Stored[Name] {
  const stored = (config as Stored)[name];
  return isThere(stored, lost) ? stored : undefined;
}

/** What the site has set. Eleventy documents only the setters. */
export const siteSettings = {
  pathPrefix: (config: EleventyConfig): string =>
    (isThere("pathPrefix" in config, "URLs lack the pathPrefix") && (config as Stored).pathPrefix) || "/",
  isQuiet: (config: EleventyConfig): boolean => Boolean((config as Stored).quietMode),
  globalDataNames: (config: EleventyConfig): string[] =>
    Object.keys(table(config, "globalData", "the site's webc.components may be replaced") ?? {}),
  markdownLibrary: (config: EleventyConfig): unknown =>
    table(config, "libraryOverrides", "a Markdown library from setLibrary may be passed over")?.md,
  /** Another server module would never call our handlers. */
  usesOwnServer: (config: EleventyConfig): boolean =>
    [undefined, "", "@11ty/eleventy-dev-server"].includes(
      table(config, "serverOptions", "another dev server gets no images")?.module,
    ),
  /** The passthrough copies that move files. */
  mappings: (config: EleventyConfig): [from: string, to: string][] =>
    Object.entries(table(config, "passthroughCopies", "a src is not found through passthrough copies") ?? {}).flatMap(
      ([from, { outputPath }]) => (typeof outputPath === "string" ? [[from, outputPath]] : []),
    ),
};
