import { placePrefix } from "../../core/errors.js";
import type { Page } from "../../core/options/settings.js";
import { type Dictionary, isDictionary } from "../../core/request/values.js";
import { runNow } from "../../core/steps.js";
import { withoutSecrets } from "../../core/text/url.js";
import type { Order } from "../../renderer/figures.js";
import type { Site } from "../build/lifecycle.js";
import type { Context, EleventyConfig } from "../config.js";
import { acceptNamedArguments } from "../internals/liquid-tags.js";
import { layersOf, type ShortcodeProduct } from "./arguments.js";
import { addNunjucksTag, trackMacroCallers, withPage } from "./nunjucks-tag.js";

export function mayBeMarkdown(page: Page | undefined): boolean {
  return !page?.inputPath || /\.(md|markdown|mdx)$/i.test(page.inputPath) || /\bmd\b/.test(page.templateSyntax ?? "");
}

function namesImage(value: unknown): boolean {
  return (
    value instanceof Uint8Array ||
    (typeof value === "string" && /^https?:\/\/|\.(jpe?g|png|webp|avif|gif|svg|heic|tiff?|bmp|ico|fetch)$/i.test(value))
  );
}

/** Everything here is synchronous: Nunjucks drops an async shortcode's output in a macro, a `set` or an `include`. */
export function addShortcodes(config: EleventyConfig, site: Site): void {
  /** By input path. A JavaScript template's `this` has no data, which fetching ahead needs. */
  const scriptData = new Map<string | undefined, Dictionary>();
  config.addPreprocessor("eleventy-plugin-figure/data", "11ty.js,11ty.cjs,11ty.mjs", function (data) {
    scriptData.set(this.inputPath, data);
  });

  function orderOf(context: Context | undefined, product: ShortcodeProduct, args: unknown[], body?: unknown): Order {
    const scopes = context?.page ? context : withPage(context ?? {});
    const { page } = scopes;
    const data = (): unknown => {
      const scope = scopes.context ?? scopes.ctx ?? scriptData.get(page?.inputPath);
      return typeof scope?.getAll === "function" ? scope.getAll() : scope;
    };
    const warn = (problem: string): void => {
      const image = typeof args[0] === "string" ? withoutSecrets(args[0]) : undefined;
      site.terminal.warn(placePrefix({ page: page?.inputPath, image }) + problem);
    };
    const layers = (): Dictionary[] => [...layersOf(args, product, warn), { captionHtml: body?.toString() }];
    return { product, page, data, layers, oneLine: mayBeMarkdown(page) };
  }

  function figure(this: Context | undefined, body: unknown, ...args: unknown[]): string {
    return runNow(site.figures.html(orderOf(this, "figure", args, body)));
  }

  /** In JavaScript the body is an argument like any other, and is easily left out. */
  function scriptFigure(this: Context | undefined, first: unknown, ...rest: unknown[]): string {
    const lacksBody = isDictionary(first) || (namesImage(first) && !isDictionary(rest[0]) && !namesImage(rest[0]));
    return lacksBody ? figure.call(this, "", first, ...rest) : figure.call(this, first, ...rest);
  }

  const { respfigure, picture } = site.settings.shortcodes;
  trackMacroCallers(config);
  acceptNamedArguments(config, [respfigure, picture]);
  if (respfigure) {
    addNunjucksTag(config, respfigure, figure);
    config.addPairedLiquidShortcode(respfigure, figure);
    config.addJavaScriptFunction(respfigure, scriptFigure);
  }
  if (picture) {
    config.addShortcode(picture, function (...args: unknown[]) {
      return runNow(site.figures.html(orderOf(this, "picture", args)));
    });
  }
  config.addFilter("figureUrl", function (src: unknown, ...args: unknown[]) {
    // Liquid passes `width: 1200` as a pair.
    const named = args.map((argument) => (Array.isArray(argument) ? { [argument[0]]: argument[1] } : argument));
    return runNow(site.figures.url(orderOf(this, "url", [src, ...named]))) ?? "";
  });
}
