import { readFileSync } from "node:fs";
import { decodeText, encodingOf, previewText, whyUnreadable } from "../../common/decode.js";
import { FigureError } from "../../common/errors.js";
import type { Origin } from "../../sources/sources.js";
import type { PluginInstance } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";
import { aroundAfterListeners } from "../internals/after-listeners.js";
import { addBundleTransform } from "../internals/bundle-transforms.js";
import { onEvent } from "../internals/events.js";
import type { Stylesheets } from "../output/stylesheets.js";
import type { Rewriter } from "../output/transforms.js";

/** This quick test lets the CSS parsers load only for sheets that may need them. */
function mayHoldQuery(css: string): boolean {
  return /(?:url|image-set)\([^;{}]*?\?[^;{}]*?=/i.test(css);
}

/** Processes CSS bundles and passthrough copies, which no transform sees. Returns the rewriter for template output. */
export function addCss(config: EleventyConfig, instance: PluginInstance, stylesheets: Stylesheets): Rewriter {
  async function rewrite(css: string, origin: Origin): Promise<string> {
    return mayHoldQuery(css) ? (await import("./css-urls.js")).rewriteCss(css, origin, instance.renderer) : css;
  }

  async function rewriteCopy([url, file]: [string, string]): Promise<void> {
    const bytes = readFileSync(file);
    stylesheets.replaceCopy(url, mayHoldQuery(previewText(bytes)) ? await rewriteBytes(bytes, file) : undefined);
  }

  /** Returns undefined if the sheet names no image of ours. */
  async function rewriteBytes(bytes: Buffer, file: string): Promise<Buffer | undefined> {
    const text = decodeText(bytes);
    if (text === undefined) {
      const [problem, fix] = whyUnreadable(bytes);
      if (!(await import("./css-urls.js")).namesImage(previewText(bytes))) return undefined;
      throw new FigureError("invalid-css", `The style sheet ${problem}`, fix, { page: file });
    }
    const rewritten = await rewrite(text, { writer: file });
    if (rewritten === text) return undefined;
    const [{ encode }, encoding] = [await import("iconv-lite"), encodingOf(bytes)];
    const hasMark = bytes.indexOf(encode("\uFEFF", encoding)) === 0 && encoding.startsWith("utf");
    return Buffer.from(encode(rewritten, encoding, { addBOM: hasMark }));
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
  // The error waits for the end of the build. During the copy, Eleventy 3 prints it three times and Eleventy 4 loses it.
  aroundAfterListeners(config, {
    async before() {
      if (failure) throw failure.reason;
    },
  });

  return async (content, page, kind) => {
    if (kind === "css") return rewrite(content, { page });
    if (!mayHoldQuery(content)) return content;
    return (await import("./css-urls.js")).rewriteStyleElements(content, { page }, instance.renderer, mayHoldQuery);
  };
}
