import { readFileSync } from "node:fs";
import type { Origin } from "../../sources/sources.js";
import type { Renderer } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";
import { aroundAfterListeners } from "../internals/after-listeners.js";
import { addBundleTransform } from "../internals/bundle-transforms.js";
import { onEvent } from "../internals/events.js";
import type { Stylesheets } from "../output/stylesheets.js";
import type { Rewriter } from "../output/transforms.js";
import { readStylesheet } from "./css-encoding.js";

/** A cheap first look, so that the parsers load only for CSS that may need them. */
function mayHoldQuery(css: string): boolean {
  return /(?:url|image-set)\([^;{}]*?\?[^;{}]*?=/i.test(css);
}

/** Reaches bundles and passthrough copies, which no transform sees. Returns what is done to a template's output. */
export function addCss(config: EleventyConfig, renderer: Renderer, stylesheets: Stylesheets): Rewriter {
  async function rewrite(css: string, origin: Origin, decode?: (url: string) => string): Promise<string> {
    return mayHoldQuery(css) ? (await import("./css-urls.js")).rewriteCss(css, origin, renderer.figures, decode) : css;
  }

  async function rewriteCopy([url, file]: [string, string]): Promise<void> {
    const { text, decode, encode } = readStylesheet(readFileSync(file));
    const rewritten = await rewrite(text, { writer: file }, decode);
    stylesheets.replaceCopy(url, rewritten === text ? undefined : encode(rewritten));
  }

  addBundleTransform(
    config,
    (name, extension) => name === "css" || extension === "css",
    (css, page) => rewrite(css, { page }),
  );
  let failure: PromiseRejectedResult | undefined;
  onEvent(config, "passthrough", "copied style sheets are passed over", async ({ map }) => {
    const copies = Object.entries(map).filter(([url]) => url.endsWith(".css"));
    failure = (await Promise.allSettled(copies.map(rewriteCopy))).find((result) => result.status === "rejected");
  });
  // Thrown during the copy, an error is printed three times by Eleventy 3 and replaced by another in Eleventy 4.
  aroundAfterListeners(config, {
    async before() {
      if (failure) throw failure.reason;
    },
  });

  return async (content, page, kind) => {
    if (kind === "css") return rewrite(content, { page });
    if (!mayHoldQuery(content)) return content;
    return (await import("./css-urls.js")).rewriteStyleElements(content, { page }, renderer.figures, mayHoldQuery);
  };
}
