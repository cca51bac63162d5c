import { FigureError } from "../../core/errors.js";
import type { Context, EleventyConfig } from "../config.js";

export type Helper = (this: Context | undefined, ...args: unknown[]) => unknown;

/** Wraps the filters or shortcodes of each kind, once every plugin has added its own. A kind is a key of Eleventy's settings. */
export function wrapHelpers(
  config: EleventyConfig,
  kinds: string[],
  wrap: (helper: Helper, name: string) => Helper,
): void {
  const wrapped = new WeakSet<Helper>();
  config.on<{ getConfig(): Record<string, Record<string, Helper> | undefined> }>("eleventy.config", (settings) => {
    for (const helpers of kinds.map((kind) => settings.getConfig()[kind] ?? {})) {
      for (const [name, helper] of Object.entries(helpers)) {
        if (wrapped.has(helper) || typeof helper !== "function") continue;
        // The wrapper keeps what Eleventy, and any other wrapper, has noted on the function.
        const { prototype: _prototype, ...notes } = Object.getOwnPropertyDescriptors(helper);
        helpers[name] = Object.defineProperties(wrap(helper, name), notes);
        wrapped.add(helpers[name]);
      }
    }
  });
}

/**
 * When an async filter rejects, Eleventy never tells Nunjucks, and the build waits for ever: `--watch` then stops
 * rebuilding. Our errors can arise inside such filters, `renderTransforms` above all, so they are passed on.
 */
export function passOnFilterErrors(config: EleventyConfig): void {
  wrapHelpers(
    config,
    ["nunjucksAsyncFilters"],
    (filter) =>
      function (...args) {
        const done = args.at(-1) as (error: unknown) => void;
        const result = filter.apply(this, args);
        if (!(result instanceof Promise)) return result;
        return result.catch((error: unknown) => {
          const ours = ownCauseOf(error);
          if (!ours) throw error;
          done(ours);
        });
      },
  );
}

function ownCauseOf(error: unknown): FigureError | undefined {
  if (error instanceof FigureError) return error;
  const { originalError, cause } = (error ?? {}) as { originalError?: unknown; cause?: unknown };
  return (originalError ?? cause) ? ownCauseOf(originalError ?? cause) : undefined;
}
