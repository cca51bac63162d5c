import type { EleventyConfig } from "../config.js";
import { isThere } from "./check.js";

type Namespaced = EleventyConfig & { activeNamespace?: string };

/** What Eleventy is putting before each name that is added now. */
export function namespaceOf(config: Namespaced): string {
  isThere("activeNamespace" in config, "the plugin does not work inside eleventyConfig.namespace()");
  return config.activeNamespace ?? "";
}

/** For names that our own files call, and that no template does. */
export function outsideNamespace(config: Namespaced, add: () => void): void {
  const { activeNamespace } = config;
  if (activeNamespace) config.activeNamespace = "";
  add();
  if (activeNamespace) config.activeNamespace = activeNamespace;
}
