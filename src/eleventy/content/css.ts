import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "../../core/options/settings.js";
import { encodeUrlPath, percentDecoded } from "../../core/text/url.js";
import type { Origin } from "../../engine/host/sources/sources.js";
import { writeOutput } from "../../engine/shared/disk/output.js";
import type { Site } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";
import { aroundAfterListeners } from "../internals/after-listeners.js";
import { addBundleTransform } from "../internals/bundle-transforms.js";
import { readStylesheet } from "./css-encoding.js";

/** A cheap first look, so that the parsers load only for CSS that may need them. */
function mayHoldQuery(css: string): boolean {
  return /(?:url|image-set)\([^;{}]*?\?[^;{}]*?=/i.test(css);
}

export async function rewriteStylesheet(
  css: string,
  origin: Origin,
  site: Site,
  decode?: (url: string) => string,
): Promise<string> {
  return mayHoldQuery(css) ? (await import("./css-urls.js")).rewriteCss(css, origin, site.figures, decode) : css;
}

export async function rewriteInlineStyles(html: string, page: Page, site: Site): Promise<string> {
  return mayHoldQuery(html)
    ? (await import("./css-urls.js")).rewriteStyleElements(html, { page }, site.figures, mayHoldQuery)
    : html;
}

/** Reaches the CSS that no transform sees: bundles written to files, and passthrough copies. */
export function addCss(config: EleventyConfig, site: Site): void {
  addBundleTransform(
    config,
    (name, extension) => name === "css" || extension === "css",
    (css, page) => rewriteStylesheet(css, { page }, site),
  );

  async function rewriteCopy([url, file]: [string, string]): Promise<void> {
    const { siteDir, pathPrefix } = site.project;
    const { text, decode, encode } = readStylesheet(readFileSync(file));
    const rewritten = await rewriteStylesheet(text, { writer: file }, site, decode);
    const servedAt = pathPrefix + encodeUrlPath(url).replace(/^\/+/, "");
    site.server.stylesheets.delete(servedAt);
    if (rewritten === text || site.delivery === "none") return;
    const css = encode(rewritten);
    if (site.delivery === "serve") site.server.stylesheets.set(servedAt, css);
    writeOutput(join(siteDir, percentDecoded(url)), css);
  }

  let failure: PromiseRejectedResult | undefined;
  config.on<{ map: Record<string, string> }>("eleventy.passthrough", async ({ map }) => {
    const stylesheets = Object.entries(map).filter(([url]) => url.endsWith(".css"));
    failure = (await Promise.allSettled(stylesheets.map(rewriteCopy))).find((result) => result.status === "rejected");
  });
  // Thrown during the copy, an error is printed three times by Eleventy 3 and replaced by another in Eleventy 4.
  aroundAfterListeners(config, {
    async before() {
      if (failure) throw failure.reason;
    },
  });
}
