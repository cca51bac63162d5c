import type { EleventyConfig, Helper } from "../config.js";
import { isThere } from "./check.js";
import { onEvent } from "./events.js";

type Table = Record<string, Helper>;
type Wrap = (helper: Helper, name: string) => Helper;

/** By language, and then by kind. */
function tablesOf(config: EleventyConfig, language: string, lost: string): Record<string, Table> {
  const tables = Reflect.get(config, language);
  return isThere(tables, lost) ? tables : {};
}

/** Whether any language has a shortcode of this name yet. */
export function hasShortcode(config: EleventyConfig, name: string): boolean {
  return ["liquid", "nunjucks", "javascript"]
    .flatMap((language) =>
      Object.entries(tablesOf(config, language, "a shortcode of the site's may be replaced unnoticed")),
    )
    .some(([kind, table]) => /shortcodes|tags|functions/i.test(kind) && Object.hasOwn(table, name));
}

function wrapIn(table: Table, wrap: Wrap, wrapped: WeakSet<Helper>): void {
  for (const [name, helper] of Object.entries(table)) {
    const wrapper = wrapped.has(helper) || typeof helper !== "function" ? helper : wrap(helper, name);
    if (wrapper === helper) continue;
    // The wrapper keeps what Eleventy, and any other wrapper, has noted on the function.
    const { prototype: _prototype, ...notes } = Object.getOwnPropertyDescriptors(helper);
    table[name] = Object.defineProperties(wrapper, notes);
    wrapped.add(wrapper);
  }
}

/** Once every plugin has added its own. `kinds` matches keys of Eleventy's settings. */
function wrapLater(config: EleventyConfig, kinds: RegExp, lost: string, wrap: Wrap): void {
  const wrapped = new WeakSet<Helper>();
  onEvent(config, "config", lost, (settings) => {
    const tables = Object.entries(settings.getConfig?.() ?? {}).filter(([kind]) => kinds.test(kind));
    if (isThere(tables.length, lost)) for (const [, table] of tables) wrapIn(table as Table, wrap, wrapped);
  });
}

export function wrapAllHelpers(config: EleventyConfig, lost: string, wrap: Wrap): void {
  // Now, as the plugins for other languages copy these when they are added.
  for (const table of Object.values(tablesOf(config, "universal", lost))) wrapIn(table, wrap, new WeakSet());
  wrapLater(config, /^(liquid|nunjucks)\w*(Filters|Shortcodes)$|^javascriptFunctions$/, lost, wrap);
}

export function wrapAsyncNunjucksFilters(config: EleventyConfig, lost: string, wrap: Wrap): void {
  wrapLater(config, /^nunjucksAsyncFilters$/, lost, wrap);
}

/** Eleventy wraps each helper in a plain function, on which it notes the original's type. */
export function isAsync(helper: Helper & { __eleventyInternal?: { type: string } }): boolean {
  return helper.__eleventyInternal?.type === "async" || helper.constructor.name === "AsyncFunction";
}
