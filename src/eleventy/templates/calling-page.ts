import { AsyncLocalStorage } from "node:async_hooks";
import type { Page } from "../../core/options/settings.js";
import type { EleventyConfig } from "../config.js";
import { type Helper, wrapHelpers } from "../internals/helper-tables.js";
import { withPage } from "./nunjucks-tag.js";

const KINDS = [
  ...["Filters", "Shortcodes", "PairedShortcodes"].flatMap((kind) => [
    `liquid${kind}`,
    `nunjucks${kind}`,
    `nunjucksAsync${kind}`,
  ]),
  "javascriptFunctions",
];

/** Eleventy's own async helpers, which render no Markdown without its page. */
const BUILT_IN = /^(render(Transforms|Template|File|Content)|transformWithHtmlBase)$/;

/** Knows which page is calling a filter or shortcode, since one that calls `md.render(text)` passes none on. */
export class Caller {
  #current?: Page;
  /** On Node 20 this slows every promise from its first use, so it serves only helpers that are async. */
  readonly #acrossAwaits = new AsyncLocalStorage<Page | undefined>();

  get page(): Page | undefined {
    return this.#current ?? this.#acrossAwaits.getStore();
  }

  track(config: EleventyConfig): void {
    const caller = this;
    wrapHelpers(config, KINDS, (helper, name) => {
      const awaits = isAsync(helper) && !BUILT_IN.test(name);
      return function (...args) {
        const outer = caller.#current;
        const page = this?.page ?? withPage(this ?? {}).page ?? outer;
        caller.#current = page;
        try {
          return awaits ? caller.#acrossAwaits.run(page, () => helper.apply(this, args)) : helper.apply(this, args);
        } finally {
          caller.#current = outer;
        }
      };
    });
  }
}

/** Eleventy wraps each helper in a plain function, on which it notes the original's type. */
function isAsync(helper: Helper & { __eleventyInternal?: { type: string } }): boolean {
  return helper.__eleventyInternal?.type === "async" || helper.constructor.name === "AsyncFunction";
}
