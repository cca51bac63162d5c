/** The WebC plugin has no hook for what it renders, so its template engine and its transform are wrapped. */
import type { Dictionary } from "../../request/values.js";
import type { EleventyConfig, PageTransform } from "../config.js";
import { hasInternal } from "./check.js";
import { onEvent } from "./events.js";

type RenderTemplate = (data: Dictionary) => Promise<string>;

interface Extension {
  key?: string;
  compile(...args: unknown[]): Promise<RenderTemplate>;
}

const LOST = "<eleventy-figure> shows no image in WebC";
const WEBC_TRANSFORM = "@11ty/eleventy-plugin-webc";

/** Runs a function on the output of every WebC page and layout, and of WebC in `renderTemplate` or `renderFile`. */
export function afterWebcTemplates(
  config: EleventyConfig,
  afterRender: (html: string, data: Dictionary) => Promise<string>,
): void {
  const wrapped = new WeakSet<Extension>();
  onEvent(config, "config", LOST, () => {
    const { extensionMap } = config as { extensionMap?: Set<Extension> };
    if (!hasInternal(extensionMap, LOST)) return;
    for (const extension of [...extensionMap].filter((each) => each.key === "webc" && !wrapped.has(each))) {
      wrapped.add(extension);
      const { compile } = extension;
      extension.compile = async function (...args) {
        const render = await compile.apply(this, args);
        return async (data) => afterRender(await render(data), data);
      };
    }
  });
}

/** Runs a function after the transform that `useTransform` adds. The result tells whether the site has that transform. */
export function afterWebcTransform(config: EleventyConfig, helpers: Dictionary, after: PageTransform): () => boolean {
  const wrappers = new Set<PageTransform>();
  onEvent(config, "config", LOST, (settings) => {
    const transforms = (settings.getConfig?.().transforms ?? {}) as Record<string, PageTransform>;
    for (const [name, transform] of Object.entries(transforms)) {
      // Under `namespace()`, the name has a prefix.
      if (!name.endsWith(WEBC_TRANSFORM) || wrappers.has(transform)) continue;
      // The transform looks for helpers where Eleventy 2 kept them, so on Eleventy 3 it has none.
      (config as { javascriptFunctions?: Dictionary }).javascriptFunctions ??= helpers;
      transforms[name] = async function (...args) {
        return after.call(this, await transform.apply(this, args));
      };
      wrappers.add(transforms[name]);
    }
  });
  return () => wrappers.size > 0;
}
