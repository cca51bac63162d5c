import { isReport } from "../features/report/is-report.js";
import { parseOptions } from "../request/options.js";
import type { FigureOptions } from "../types.js";
import { Lifecycle } from "./build/lifecycle.js";
import { configOf } from "./config.js";
import { addHtml } from "./content/add-html.js";
import { addCss } from "./content/css.js";
import { ImageOrigins } from "./content/image-origins.js";
import { addMarkdown } from "./content/markdown.js";
import { register, sharedIn } from "./instances.js";
import { trackLiquidPartials } from "./internals/liquid-partials.js";
import { trackMacroCallers } from "./internals/nunjucks-macros.js";
import { namespaceOf, outsideNamespace } from "./internals/site-settings.js";
import { addPageTransforms } from "./output/transforms.js";
import { passOnFilterErrors } from "./templates/filter-errors.js";
import { trackShadowedPages } from "./templates/page.js";
import { addShortcodes } from "./templates/shortcodes.js";
import { WebcComponent } from "./templates/webc.js";

export function figurePlugin(eleventyConfig: object, options?: FigureOptions): void {
  const config = configOf(eleventyConfig, "The figure plugin");
  // `immediate` is an option of `addPlugin`, which passes it on to us.
  const { immediate: _immediate, ...written } = (options ?? {}) as FigureOptions & { immediate?: boolean };
  const settings = parseOptions(written, process.env);
  const [shared, namespace] = [sharedIn(config), namespaceOf(config)];
  if (!register(shared, { written, namespace, settings })) return;
  const { instances, rewriters, outputPaths } = shared;
  const isFirst = instances.length === 0;
  const name = isFirst ? "site" : `site ${instances.length + 1}`;
  const instance = new Lifecycle(config, settings, { name, outputPaths, instances });
  instances.push(instance);

  addShortcodes(config, instance);
  shared.component ??= outsideNamespace(config, () => new WebcComponent(config, instance));
  if (!namespace) shared.component.instance = instance;
  if (settings.markdown || settings.html) {
    shared.imageOrigins ??= new ImageOrigins(config);
    if (settings.markdown) addMarkdown(config, instance, shared.imageOrigins);
    if (settings.html) rewriters.push(addHtml(config, instance, shared.imageOrigins));
  }
  if (settings.css) rewriters.push(addCss(config, instance, instance.stylesheets));

  if (!isFirst) return;
  addPageTransforms(config, instances, rewriters, shared.component);
  // An old report in the input folder lists the site's sources, and Eleventy would publish it as a page.
  config.addPreprocessor("eleventy-plugin-figure/report", "*", (_, content) => (isReport(content) ? false : undefined));
  trackMacroCallers(config);
  trackLiquidPartials(config);
  trackShadowedPages(config);
  // A site's own filters can meet our errors only if content is processed.
  const processesContent = (): boolean => rewriters.length > 0 || shared.imageOrigins !== undefined;
  passOnFilterErrors(config, (name) => processesContent() || /^render(Transforms|Content)$/.test(name));
}
