import type { Dictionary } from "../../request/values.js";
import type { EleventyConfig } from "../config.js";
import { hasInternal } from "./check.js";

const CALLER = Symbol.for("eleventy-plugin-figure.caller");

interface NunjucksContext {
  ctx?: Dictionary;
  env?: { [CALLER]?: Dictionary };
}

type CallWrap = ((callee: unknown, name: string, context: NunjucksContext, args: unknown[]) => unknown) & {
  [CALLER]?: true;
};

/** The data of the template that called the running macro. */
export function macroCallerData({ env }: NunjucksContext): Dictionary | undefined {
  return env?.[CALLER];
}

/**
 * A macro imported without `with context` sees no `page`, so `./a.jpg` would have no folder. Macros run synchronously,
 * so for the length of each call the caller's data is left on the environment. Nunjucks has no hook for that.
 */
export function trackMacroCallers(config: EleventyConfig): void {
  // A tag's factory is the only documented way to reach the Nunjucks module. This one parses no tag.
  config.addNunjucksTag("eleventy_figure_macros", ({ runtime = {} }: { runtime?: { callWrap?: CallWrap } }) => {
    const { callWrap } = runtime;
    if (!hasInternal(callWrap, "an imported macro does not find images beside the page") || callWrap[CALLER]) return {};
    const tracking: CallWrap = (callee, name, context, args) => {
      const environment = context?.env;
      if (!environment || !context.ctx?.page) return callWrap(callee, name, context, args);
      const outer = environment[CALLER];
      environment[CALLER] = context.ctx;
      try {
        return callWrap(callee, name, context, args);
      } finally {
        environment[CALLER] = outer;
      }
    };
    runtime.callWrap = Object.assign(tracking, { [CALLER]: true as const });
    return {};
  });
}
