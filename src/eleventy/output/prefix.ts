import { providerNamed } from "../../features/cdn/providers.js";
import type { Lifecycle } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";

type PrefixedInstance = Pick<Lifecycle, "settings" | "project" | "prefixedUrls">;

/**
 * Our URLs include `pathPrefix` from the start, so they work in feeds, scripts and style sheets. HtmlBasePlugin, the
 * RSS plugin and the `url` filter add the prefix again, and this function removes the repeats.
 */
export function withOnePrefix(content: string, config: EleventyConfig, instances: PrefixedInstance[]): string {
  const { project } = instances[0] as PrefixedInstance;
  if (project.pathPrefix === "/") return content;
  const isOurs = (url: string): boolean => instances.some(({ prefixedUrls }) => prefixedUrls.has(url));
  const prefix = project.pathPrefix.slice(0, -1);
  // HtmlBasePlugin's own baseHref, where it is a path, takes the place of pathPrefix.
  const baseHref = config.getFilter("htmlBaseUrl")?.call({}, "/") ?? "";
  const bases = [prefix, /^\/./.test(baseHref) ? baseHref.replace(/\/$/, "") : prefix];
  // A host's own image service answers at the root of the origin.
  let rooted = content;
  for (const { cdn } of instances.map(({ settings }) => settings)) {
    const rootPath = typeof cdn === "object" && providerNamed(cdn.provider).rootPath;
    if (rootPath) rooted = bases.reduce((text, base) => text.replaceAll(base + rootPath, rootPath), rooted);
  }
  const repeated = new RegExp(`(${bases.map(escapeRegExp).join("|")})(${escapeRegExp(prefix)}/[\\w./~@+%-]*)`, "g");
  return rooted.replace(repeated, (whole, base: string, rest: string) => {
    if (isOurs(whole)) return whole;
    for (let url = rest; url.startsWith(project.pathPrefix); url = url.slice(prefix.length)) {
      if (isOurs(url)) return base + url.slice(prefix.length);
    }
    return whole;
  });
}

function escapeRegExp(text: string): string {
  return text.replace(/[^\w/]/g, "\\$&");
}
