import type { Dictionary } from "../../request/values.js";
import type { EleventyConfig } from "../config.js";
import { hasInternal } from "./check.js";

interface StoredSettings {
  pathPrefix?: string;
  quietMode?: boolean;
  globalData?: Dictionary;
  libraryOverrides?: Dictionary;
  serverOptions?: { module?: string };
  passthroughCopies?: Record<string, { outputPath: string | boolean }>;
}

function stored<Name extends keyof StoredSettings>(
  config: EleventyConfig,
  name: Name,
  lost: string,
): StoredSettings[Name] {
  hasInternal(name in config, lost);
  return (config as StoredSettings)[name];
}

/** Reads the site's settings, for which Eleventy documents only the setters. */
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

type Namespaced = EleventyConfig & { activeNamespace?: string };

/** Returns the prefix that `namespace()` is adding to new names. */
export function namespaceOf(config: Namespaced): string {
  hasInternal("activeNamespace" in config, "the plugin does not work inside eleventyConfig.namespace()");
  return config.activeNamespace ?? "";
}

/** Adds helpers with no namespace prefix, for names that our own components call. */
export function outsideNamespace<Result>(config: Namespaced, add: () => Result): Result {
  const { activeNamespace } = config;
  if (activeNamespace) config.activeNamespace = "";
  const result = add();
  if (activeNamespace) config.activeNamespace = activeNamespace;
  return result;
}
