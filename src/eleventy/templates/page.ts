import type { Page } from "../../request/settings.js";
import type { Dictionary } from "../../request/values.js";
import type { EleventyConfig } from "../config.js";
import { liquidPageData } from "../internals/liquid-partials.js";
import { macroCallerData } from "../internals/nunjucks-macros.js";
import { handlebarsOptions } from "./handlebars.js";

export interface Scope {
  page?: Page;
  /** The template's data, where the language gives it. */
  data(): Dictionary | undefined;
}

/** By a template's own copy of the `eleventy` variable. */
const shadowed = new WeakMap<object, Page>();

/** A template may use the name `page` for something else, and Vento then tells a shortcode nothing but `eleventy`. */
export function trackShadowedPages(config: EleventyConfig): void {
  config.addPreprocessor("eleventy-plugin-figure/page", "*", function (data) {
    if (!data.eleventy) return;
    const copy = { ...data.eleventy };
    data.eleventy = Object.isFrozen(data.eleventy) ? Object.freeze(copy) : copy;
    shadowed.set(copy, { inputPath: this.inputPath });
  });
}

/** Which page is this? `context` is a helper's `this` in any language, or a page's data, and `args` its arguments. */
export function scopeOf(context: unknown, args: unknown[] = []): Scope {
  // In a Handlebars block, `this` is the row at hand.
  const root = handlebarsOptions(args)?.data?.root;
  const own = Object(root ?? context);
  const variables = root ?? own.context ?? own.ctx;
  // A Liquid partial and an imported Nunjucks macro have variables of their own, without the page.
  const outer = liquidPageData(variables) ?? macroCallerData(own);
  // Under Liquid's strictVariables, `this.page` is a function. And a template may use that name for something else.
  const page = [own.page, own.ctx?.page, outer?.page, shadowed.get(own.eleventy ?? own.ctx?.eleventy)].find(
    (each) => typeof each?.inputPath === "string",
  );
  return { page, data: () => (variables || outer) && { ...outer, ...(variables?.getAll?.() ?? variables) } };
}

export function mayBeMarkdown(page: Page | undefined): boolean {
  return !page?.inputPath || /\.(md|markdown|mdx)$/i.test(page.inputPath) || /\bmd\b/.test(page.templateSyntax ?? "");
}
