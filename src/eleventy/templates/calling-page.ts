import { AsyncLocalStorage } from "node:async_hooks";
import type { Page } from "../../request/settings.js";
import type { EleventyConfig } from "../config.js";
import { isAsync, wrapAllHelpers } from "../internals/helper-tables.js";
import { scopeOf } from "./page.js";

/** Eleventy's own async helpers, which render no Markdown without its page. */
const BUILT_IN = /^(render(Transforms|Template|File|Content)|transformWithHtmlBase)$/;

/** A filter that calls `md.render(text)` does not pass the page. The returned function gives the page that called it. */
export function trackCallingPage(config: EleventyConfig): () => Page | undefined {
  let current: Page | undefined;
  /** On Node 20, AsyncLocalStorage slows every promise once it is used, so only async helpers use it. */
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
