import { providerNamed } from "../../engine/host/cdn/providers.js";
import type { Site } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";

/**
 * Our URLs carry `pathPrefix` from the start, so they hold in feeds, scripts and style sheets. HtmlBasePlugin, the RSS
 * plugin and the `url` filter then add it again wherever they look, and this takes the repeats off.
 */
export function withOnePrefix(
  content: string,
  config: EleventyConfig,
  { prefixedUrls, project, settings }: Site,
): string {
  const rootPath = typeof settings.cdn === "object" && providerNamed(settings.cdn.provider).rootPath;
  if (project.pathPrefix === "/" || (prefixedUrls.size === 0 && !rootPath)) return content;
  const prefix = project.pathPrefix.slice(0, -1);
  // HtmlBasePlugin's own baseHref, where it is a path, takes the place of pathPrefix.
  const baseHref = config.getFilter("htmlBaseUrl")?.call({}, "/") ?? "";
  const bases = [prefix, /^\/./.test(baseHref) ? baseHref.replace(/\/$/, "") : prefix];
  // A host's own image service answers at the root of the origin.
  const rooted = rootPath ? bases.reduce((text, base) => text.replaceAll(base + rootPath, rootPath), content) : content;
  const repeated = new RegExp(`(${bases.map(escapeRegExp).join("|")})(${escapeRegExp(prefix)}/[\\w./~@+%-]*)`, "g");
  return rooted.replace(repeated, (whole, base: string, rest: string) => {
    if (prefixedUrls.has(whole)) return whole;
    for (let url = rest; url.startsWith(project.pathPrefix); url = url.slice(prefix.length)) {
      if (prefixedUrls.has(url)) return base + url.slice(prefix.length);
    }
    return whole;
  });
}

function escapeRegExp(text: string): string {
  return text.replace(/[^\w/]/g, "\\$&");
}
