import { placePrefix } from "../../common/errors.js";
import { hasClipName, hasImageName } from "../../common/formats.js";
import { runNow } from "../../common/steps.js";
import { withoutSecrets } from "../../common/url.js";
import { see } from "../../core/help.js";
import type { Order } from "../../render/render-request.js";
import { type Dictionary, isDictionary } from "../../request/values.js";
import type { Renderer } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";
import { hasShortcode } from "../internals/helper-tables.js";
import { acceptNamedArguments } from "../internals/liquid-tags.js";
import { namespaceOf } from "../internals/namespace.js";
import { layersOf, type ShortcodeProduct } from "./arguments.js";
import { safeIn, withoutHandlebars } from "./handlebars.js";
import { addNunjucksTag } from "./nunjucks-tag.js";
import { mayBeMarkdown, scopeOf } from "./page.js";

function namesImage(value: unknown): boolean {
  if (typeof value !== "string") return value instanceof Uint8Array;
  return hasImageName(value) || hasClipName(value) || /^https?:\/\/|\.fetch$/i.test(value);
}

/** Everything here is synchronous: Nunjucks drops an async shortcode's output in a macro, a `set` or an `include`. */
export function addShortcodes(config: EleventyConfig, renderer: Renderer): void {
  const { respfigure, picture } = renderer.settings.shortcodes;
  const names = [respfigure, picture].flatMap((name) => (name ? namespaceOf(config) + name : []));
  for (const name of names.filter((each) => hasShortcode(config, each))) {
    renderer.terminal.warn(
      see(
        `The site's own ${name} shortcode is replaced by this plugin's. To keep it, give ours another name, or false, in the shortcodes option.`,
        "reference.md#shortcodes",
      ),
    );
  }

  /** By input path. A JavaScript template's `this` has no data, which fetching ahead needs. */
  const scriptData = new Map<string | undefined, Dictionary>();
  config.addPreprocessor(`eleventy-plugin-figure/data ${names}`, "11ty.js,11ty.cjs,11ty.mjs", function (data) {
    scriptData.set(this.inputPath, data);
  });

  function orderOf(context: unknown, product: ShortcodeProduct, args: unknown[], body?: unknown): Order {
    const { page, data } = scopeOf(context, args);
    const warn = (problem: string): void => {
      const image = typeof args[0] === "string" ? withoutSecrets(args[0]) : undefined;
      renderer.terminal.warn(see(placePrefix({ page: page?.inputPath, image }) + problem, "ways-in.md#in-a-template"));
    };
    return {
      product,
      page,
      data: () => data() ?? scriptData.get(page?.inputPath),
      layers: () => [...layersOf(withoutHandlebars(args), product, warn), { captionHtml: body?.toString() }],
      oneLine: mayBeMarkdown(page),
    };
  }

  function figure(this: unknown, body: unknown, ...args: unknown[]): string {
    return runNow(renderer.figures.html(orderOf(this, "figure", args, body)));
  }

  acceptNamedArguments(config, names);
  if (respfigure) {
    config.addPairedShortcode(respfigure, function (body, ...args) {
      return safeIn(args, figure.call(this, body, ...args));
    });
    addNunjucksTag(config, names[0] as string, figure);
    // In JavaScript the body is an argument like any other, and is easily left out.
    config.addJavaScriptFunction(respfigure, function (this: unknown, first: unknown, ...rest: unknown[]) {
      const lacksBody = isDictionary(first) || (namesImage(first) && !isDictionary(rest[0]) && !namesImage(rest[0]));
      return lacksBody ? figure.call(this, "", first, ...rest) : figure.call(this, first, ...rest);
    });
  }
  if (picture) {
    config.addShortcode(picture, function (...args) {
      return safeIn(args, runNow(renderer.figures.html(orderOf(this, "picture", args))));
    });
  }
  config.addFilter("figureUrl", function (src, ...args) {
    // Liquid passes `width: 1200` as a pair.
    const named = args.map((argument) => (Array.isArray(argument) ? { [argument[0]]: argument[1] } : argument));
    return runNow(renderer.figures.url(orderOf(this, "url", [src, ...named]))) ?? "";
  });
}
