import type { Dictionary } from "../../request/values.js";
import type { EleventyConfig } from "../config.js";
import { isThere } from "./check.js";

interface Liquid {
  options?: { globals?: object };
  render(template: unknown, data?: Dictionary, options?: { globals?: object }): unknown;
}

/** By the `globals` of one rendering. */
const pageData = new WeakMap<object, Dictionary>();

/** The data of the page that a Liquid context belongs to, even in a partial. */
export function liquidPageData(context: unknown): Dictionary | undefined {
  return pageData.get(Object(context).globals);
}

/**
 * `{% render %}` gives a partial nothing of the page's but its `globals`. So each page is rendered with its own view of
 * those, by which it is known again. No template sees a variable more.
 */
export function trackLiquidPartials(config: EleventyConfig): void {
  config.amendLibrary("liquid", (liquid: Liquid) => {
    const shared = liquid.options;
    if (!isThere(shared?.globals, "a Liquid partial does not find images beside the page")) return;
    const render = liquid.render.bind(liquid);
    liquid.render = (template, data, options) => {
      if (!data?.page) return render(template, data, options);
      const globals = new Proxy(options?.globals ?? shared.globals ?? {}, {});
      pageData.set(globals, data);
      return render(template, data, { ...options, globals });
    };
  });
}
