import { FigureError } from "../../common/errors.js";
import type { EleventyConfig } from "../config.js";
import { wrapAsyncNunjucksFilters } from "../internals/helper-tables.js";

/**
 * When an async filter rejects, Eleventy never tells Nunjucks, and the build waits for ever: `--watch` then stops
 * rebuilding. So our errors are passed on from the filters in which they may arise.
 */
export function passOnFilterErrors(config: EleventyConfig, mayFail: (name: string) => boolean): void {
  wrapAsyncNunjucksFilters(config, "an image's error in an async filter stops --watch", (filter, name) => {
    if (!mayFail(name)) return filter;
    return function (...args) {
      const result = filter.apply(this, args);
      if (!(result instanceof Promise)) return result;
      return result.catch((error: unknown) => {
        const ours = ownCauseOf(error);
        if (!ours) throw error;
        (args.at(-1) as (error: unknown) => void)(ours);
      });
    };
  });
}

function ownCauseOf(error: unknown): FigureError | undefined {
  if (error instanceof FigureError) return error;
  const { originalError, cause } = (error ?? {}) as { originalError?: unknown; cause?: unknown };
  return (originalError ?? cause) ? ownCauseOf(originalError ?? cause) : undefined;
}
