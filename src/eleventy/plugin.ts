import { parseOptions } from "../request/options.js";
import type { FigureOptions } from "../types.js";
import { Lifecycle } from "./build/lifecycle.js";
import { configOf } from "./config.js";
import { addHtml } from "./content/add-html.js";
import { addCss } from "./content/css.js";
import { ImageWriters } from "./content/image-writers.js";
import { addMarkdown } from "./content/markdown.js";
import { admit, sharedIn } from "./instances.js";
import { trackLiquidPartials } from "./internals/liquid-partials.js";
import { namespaceOf, outsideNamespace } from "./internals/namespace.js";
import { trackMacroCallers } from "./internals/nunjucks-macros.js";
import { addPageTransforms } from "./output/transforms.js";
import { passOnFilterErrors } from "./templates/filter-errors.js";
import { trackShadowedPages } from "./templates/page.js";
import { addShortcodes } from "./templates/shortcodes.js";
import { addWebc } from "./templates/webc.js";

export function figurePlugin(eleventyConfig: object, options?: FigureOptions): void {
  const config = configOf(eleventyConfig, "The figure plugin");
  // `immediate` is addressed to `addPlugin`, which passes it on.
  const { immediate: _immediate, ...written } = (options ?? {}) as FigureOptions & { immediate?: boolean };
  const settings = parseOptions(written, process.env);
  const [shared, namespace] = [sharedIn(config), namespaceOf(config)];
  if (!admit(shared, { written, namespace, settings })) return;
  const { instances, rewriters, claims } = shared;
  const isFirst = instances.length === 0;
  const name = isFirst ? "site" : `site ${instances.length + 1}`;
  const instance = new Lifecycle(config, settings, { name, claims, instances });
  instances.push(instance);

  addShortcodes(config, instance);
  if (isFirst || !namespace) outsideNamespace(config, () => addWebc(config, instance));
  if (settings.markdown || settings.html) {
    shared.writers ??= new ImageWriters(config, instance.terminal);
    if (settings.markdown) addMarkdown(config, instance, shared.writers);
    if (settings.html) rewriters.push(addHtml(config, instance, shared.writers));
  }
  if (settings.css) rewriters.push(addCss(config, instance, instance.stylesheets));

  if (!isFirst) return;
  addPageTransforms(config, instances, rewriters);
  trackMacroCallers(config);
  trackLiquidPartials(config);
  trackShadowedPages(config);
  // Only where content is processed can the site's own filters fail on an image that they know nothing of.
  const processesContent = (): boolean => rewriters.length > 0 || shared.writers !== undefined;
  passOnFilterErrors(config, (name) => processesContent() || /^render(Transforms|Content)$/.test(name));
}
