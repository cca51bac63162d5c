import { AsyncLocalStorage } from "node:async_hooks";
import type { Page } from "../../request/settings.js";
import type { EleventyConfig } from "../config.js";
import { isAsync, wrapAllHelpers } from "../internals/helper-tables.js";
import { scopeOf } from "./page.js";

/** Eleventy's own async helpers, which render no Markdown without its page. */
const BUILT_IN = /^(render(Transforms|Template|File|Content)|transformWithHtmlBase)$/;

/** A filter that calls `md.render(text)` passes no page on. The function returned gives the one that is calling it. */
export function trackCallingPage(config: EleventyConfig): () => Page | undefined {
  let current: Page | undefined;
  /** On Node 20 this slows every promise from its first use, so it serves only helpers that are async. */
  const acrossAwaits = new AsyncLocalStorage<Page | undefined>();
  wrapAllHelpers(config, "the site's own md.render() does not find images beside the page", (helper, name) => {
    const awaits = isAsync(helper) && !BUILT_IN.test(name);
    return function (...args) {
      const outer = current;
      current = scopeOf(this, args).page ?? outer;
      try {
        return awaits ? acrossAwaits.run(current, () => helper.apply(this, args)) : helper.apply(this, args);
      } finally {
        current = outer;
      }
    };
  });
  return () => current ?? acrossAwaits.getStore();
}
