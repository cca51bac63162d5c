import type { Dictionary } from "../../request/values.js";
import type { EleventyConfig } from "../config.js";
import { hasInternal } from "./check.js";

interface LiquidRenderer {
  options?: { globals?: object };
  render(template: unknown, data?: Dictionary, options?: { globals?: object }): unknown;
}

/** Keyed by the `globals` object of one render. */
const pageData = new WeakMap<object, Dictionary>();

/** The data of the page that a Liquid context belongs to, even in a partial. */
export function liquidPageData(context: unknown): Dictionary | undefined {
  return pageData.get(Object(context).globals);
}

/**
 * `{% render %}` passes a partial only the `globals`. So each page gets its own `globals` object, which identifies the
 * page inside a partial. Templates see no extra variable.
 */
export function trackLiquidPartials(config: EleventyConfig): void {
  config.amendLibrary("liquid", (liquid: LiquidRenderer) => {
    const shared = liquid.options;
    if (!hasInternal(shared?.globals, "a Liquid partial does not find images beside the page")) return;
    const render = liquid.render.bind(liquid);
    liquid.render = (template, data, options) => {
      if (!data?.page) return render(template, data, options);
      const globals = new Proxy(options?.globals ?? shared.globals ?? {}, {});
      pageData.set(globals, data);
      return render(template, data, { ...options, globals });
    };
  });
}
