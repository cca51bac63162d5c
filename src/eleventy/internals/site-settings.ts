import type { Dictionary } from "../../request/values.js";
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

function stored<Name extends keyof Stored>(config: EleventyConfig, name: Name, lost: string): Stored[Name] {
  isThere(name in config, lost);
  return (config as Stored)[name];
}

/** What the site has set. Eleventy documents only the setters. */
export const siteSettings = {
  pathPrefix: (config: EleventyConfig): string => stored(config, "pathPrefix", "URLs lack the pathPrefix") || "/",
  isQuiet: (config: EleventyConfig): boolean => Boolean(stored(config, "quietMode", "--quiet is not heeded")),
  globalDataNames: (config: EleventyConfig): string[] =>
    Object.keys(stored(config, "globalData", "the site's webc.components may be replaced") ?? {}),
  markdownLibrary: (config: EleventyConfig): unknown =>
    stored(config, "libraryOverrides", "a Markdown library from setLibrary may be passed over")?.md,
  /** Another server module would never call our handlers. */
  usesOwnServer: (config: EleventyConfig): boolean =>
    [undefined, "", "@11ty/eleventy-dev-server"].includes(
      stored(config, "serverOptions", "another dev server gets no images")?.module,
    ),
  /** The passthrough copies that move files. */
  mappings: (config: EleventyConfig): [from: string, to: string][] =>
    Object.entries(stored(config, "passthroughCopies", "a src is not found through passthrough copies") ?? {}).flatMap(
      ([from, { outputPath }]) => (typeof outputPath === "string" ? [[from, outputPath]] : []),
    ),
};
