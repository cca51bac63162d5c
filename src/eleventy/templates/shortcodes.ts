import { contextPrefix, see } from "../../common/errors.js";
import { hasClipName, hasImageName } from "../../common/formats.js";
import { runSync } from "../../common/steps.js";
import { withoutSecrets } from "../../common/url.js";
import type { RenderRequest } from "../../render/render-request.js";
import { type Dictionary, isDictionary } from "../../request/values.js";
import type { PluginInstance } from "../build/lifecycle.js";
import type { EleventyConfig, Helper } from "../config.js";
import { addUnlessTaken } from "../internals/helper-tables.js";
import { acceptNamedArguments } from "../internals/liquid-tags.js";
import { namespaceOf } from "../internals/site-settings.js";
import { hasDataItem, layersOf, type ShortcodeProduct } from "./arguments.js";
import { addNunjucksTag } from "./nunjucks-tag.js";
import { handlebarsOptions, mayBeMarkdown, safeIn, scopeOf, withoutHandlebars } from "./page.js";

function namesImage(value: unknown): boolean {
  if (typeof value !== "string") return value instanceof Uint8Array;
  return hasImageName(value) || hasClipName(value) || /^https?:\/\/|\.fetch$/i.test(value);
}

/** Everything here is synchronous: Nunjucks drops an async shortcode's output in a macro, a `set` or an `include`. */
export function addShortcodes(config: EleventyConfig, instance: PluginInstance): void {
  const { respfigure, picture } = instance.settings.shortcodes;
  const names = [respfigure, picture].flatMap((name) => (name ? namespaceOf(config) + name : []));
  const add = (kind: "shortcode" | "filter", name: string, register: () => void): void =>
    addUnlessTaken(config, kind, namespaceOf(config) + name, register);

  /** A JavaScript template's `this` has no data, which prefetching needs, so it is kept here by input path. */
  const scriptData = new Map<string | undefined, Dictionary>();
  config.addPreprocessor(`eleventy-plugin-figure/data ${names}`, "11ty.js,11ty.cjs,11ty.mjs", function (data) {
    scriptData.set(this.inputPath, data);
  });

  function renderRequestOf(
    context: unknown,
    product: ShortcodeProduct,
    args: unknown[],
    body?: unknown,
  ): RenderRequest {
    const { page, data } = scopeOf(context, args);
    const warn = (problem: string): void => {
      const image = typeof args[0] === "string" ? withoutSecrets(args[0]) : undefined;
      instance.terminal.warn(see(contextPrefix({ page: page?.inputPath, image }) + problem, "templates.md#shortcodes"));
    };
    return {
      product,
      page,
      isTrusted: !hasDataItem(withoutHandlebars(args)),
      data: () => data() ?? scriptData.get(page?.inputPath),
      layers: () => [...layersOf(withoutHandlebars(args), product, warn), { captionHtml: body?.toString() }],
      oneLine: mayBeMarkdown(page),
    };
  }

  /** A template tag cannot catch an error, so its errors are gathered. JavaScript can, so its helpers throw at once. */
  function helpersFor(caller: "tag" | "any"): Record<"figure" | "picture" | "url", Helper> {
    const renderRequest = (...given: Parameters<typeof renderRequestOf>): RenderRequest => ({
      ...renderRequestOf(...given),
      throwsAtOnce: caller === "any" && !handlebarsOptions(given[2]),
    });
    return {
      figure(body, ...args) {
        return safeIn(args, runSync(instance.renderer.html(renderRequest(this, "figure", args, body))));
      },
      picture(...args) {
        return safeIn(args, runSync(instance.renderer.html(renderRequest(this, "picture", args))));
      },
      url(src, ...args) {
        // Liquid passes `width: 1200` as a pair.
        const named = args.map((argument) => (Array.isArray(argument) ? { [argument[0]]: argument[1] } : argument));
        return runSync(instance.renderer.url(renderRequest(this, "url", [src, ...named]))) ?? "";
      },
    };
  }
  const [tags, everywhere] = [helpersFor("tag"), helpersFor("any")];

  /** In JavaScript the body is an argument like any other, and is easily left out. */
  function figureInJavaScript(this: unknown, first: unknown, ...rest: unknown[]): unknown {
    const lacksBody = isDictionary(first) || (namesImage(first) && !isDictionary(rest[0]) && !namesImage(rest[0]));
    return everywhere.figure.call(this, ...(lacksBody ? [""] : []), first, ...rest);
  }

  acceptNamedArguments(config, names);
  if (respfigure) {
    add("shortcode", respfigure, () => {
      config.addPairedShortcode(respfigure, everywhere.figure);
      config.addPairedLiquidShortcode(respfigure, tags.figure);
      config.addJavaScriptFunction(respfigure, figureInJavaScript);
    });
    addNunjucksTag(config, names[0] as string, tags.figure as never);
  }
  if (picture) {
    add("shortcode", picture, () => {
      config.addShortcode(picture, everywhere.picture);
      config.addLiquidShortcode(picture, tags.picture);
      config.addNunjucksShortcode(picture, tags.picture);
    });
  }
  add("filter", "figureUrl", () => {
    config.addFilter("figureUrl", everywhere.url);
    config.addLiquidFilter("figureUrl", tags.url);
    config.addNunjucksFilter("figureUrl", tags.url);
  });
}
