import type { Page } from "../../request/settings.js";
import type { Dictionary } from "../../request/values.js";
import type { EleventyConfig } from "../config.js";
import { liquidPageData } from "../internals/liquid-partials.js";
import { macroCallerData } from "../internals/nunjucks-macros.js";

export interface Scope {
  page?: Page;
  /** The template's data, where the language gives it. */
  data(): Dictionary | undefined;
}

/** Keyed by each template's own copy of the `eleventy` variable. */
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

/** Finds the page that is calling a helper. `context` is the helper's `this` in any language, or a page's data. */
export function scopeOf(context: unknown, args: unknown[] = []): Scope {
  // In a Handlebars block, `this` is the current data item.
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

interface HandlebarsOptions {
  hash: Dictionary;
  data?: { root?: Dictionary };
}

/** Handlebars passes every helper this as a last argument. */
export function handlebarsOptions(args: unknown[]): HandlebarsOptions | undefined {
  const last = args.at(-1) as Dictionary | undefined;
  return last?.hash && last.loc && typeof last.name === "string" ? (last as unknown as HandlebarsOptions) : undefined;
}

/** Converts Handlebars' arguments to Nunjucks' form: named ones last, and safe HTML as String objects. */
export function withoutHandlebars(args: unknown[]): unknown[] {
  const hash = handlebarsOptions(args)?.hash;
  if (!hash) return args;
  const plain = (value: unknown): unknown => (Object(value).toHTML ? new String(Object(value).toHTML()) : value);
  const named = Object.fromEntries(Object.entries(hash).map(([name, value]) => [name, plain(value)]));
  return [...args.slice(0, -1).map(plain), { ...named, __keywords: true }];
}

/** Marks the markup as safe for Handlebars, so that `{{ }}` works as `{{{ }}}` does. */
export function safeIn(args: unknown[], markup: string): unknown {
  return handlebarsOptions(args) ? { toHTML: () => markup, toString: () => markup } : markup;
}
