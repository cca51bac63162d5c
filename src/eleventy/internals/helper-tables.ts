import type { EleventyConfig, Helper } from "../config.js";
import { hasInternal } from "./check.js";
import { onEvent } from "./events.js";

type Table = Record<string, Helper>;
type Wrap = (helper: Helper, name: string) => Helper;

/** Returns Eleventy's tables of one language's helpers, by kind. */
function tablesOf(config: EleventyConfig, language: string, lost: string): Record<string, Table> {
  const tables = Reflect.get(config, language);
  return hasInternal(tables, lost) ? tables : {};
}

const OURS = Symbol.for("eleventy-plugin-figure.helper");
const LOST_NAME = "a shortcode of the site's may be replaced unnoticed";

type HelperKind = "shortcode" | "filter";

/** The tables in which two helpers of one name would clash. JavaScript has one table for every kind. */
function conflictingTables(config: EleventyConfig, language: string, kind: HelperKind): Table[] {
  const kinds = kind === "filter" ? /filters|functions/i : /shortcodes|tags|functions/i;
  return Object.entries(tablesOf(config, language, LOST_NAME)).flatMap(([key, table]) =>
    kinds.test(key) ? [table] : [],
  );
}

function isSiteHelper(helper: Helper | undefined): boolean {
  return helper !== undefined && !(OURS in helper);
}

export function isSiteShortcode(config: EleventyConfig, language: string, name: string): boolean {
  return conflictingTables(config, language, "shortcode").some((table) => isSiteHelper(table[name]));
}

/** Runs `add`, and lets the site keep any helper of that name in any language, whether it adds that before or after us. */
export function addUnlessTaken(config: EleventyConfig, kind: HelperKind, name: string, add: () => void): void {
  const languages = ["universal", "liquid", "nunjucks", "javascript"].map((each) =>
    conflictingTables(config, each, kind),
  );
  const earlier = new Map(languages.flat().map((table) => [table, table[name]]));
  add();
  for (const [table, helper] of earlier) {
    if (isSiteHelper(helper)) table[name] = helper as Helper;
    else if (table[name]) Object.defineProperty(table[name], OURS, {});
  }
  const keepSiteHelper = (tables: Table[]): void => {
    if (!tables.some((table) => isSiteHelper(table[name]))) return;
    for (const table of tables) if (!isSiteHelper(table[name])) delete table[name];
  };
  for (const tables of languages) keepSiteHelper(tables);
  onEvent(config, "config", LOST_NAME, (settings) => {
    const ending = kind === "filter" ? /Filters$/ : /(Shortcodes|Tags)$/;
    const tables = Object.entries(settings.getConfig?.() ?? {}).filter(([key]) => ending.test(key));
    for (const language of ["liquid", "nunjucks"])
      keepSiteHelper(tables.flatMap(([key, table]) => (key.startsWith(language) ? [table as Table] : [])));
  });
}

function wrapIn(table: Table, wrap: Wrap, wrapped: WeakSet<Helper>): void {
  for (const [name, helper] of Object.entries(table)) {
    const wrapper = wrapped.has(helper) || typeof helper !== "function" ? helper : wrap(helper, name);
    if (wrapper === helper) continue;
    // The wrapper keeps the properties that Eleventy and other wrappers have set on the function.
    const { prototype: _prototype, ...notes } = Object.getOwnPropertyDescriptors(helper);
    table[name] = Object.defineProperties(wrapper, notes);
    wrapped.add(wrapper);
  }
}

/** Wraps helpers once every plugin has added its own. `kinds` matches keys of Eleventy's settings. */
function wrapLater(config: EleventyConfig, kinds: RegExp, lost: string, wrap: Wrap): void {
  const wrapped = new WeakSet<Helper>();
  onEvent(config, "config", lost, (settings) => {
    const tables = Object.entries(settings.getConfig?.() ?? {}).filter(([kind]) => kinds.test(kind));
    if (hasInternal(tables.length, lost)) for (const [, table] of tables) wrapIn(table as Table, wrap, wrapped);
  });
}

export function wrapAllHelpers(config: EleventyConfig, lost: string, wrap: Wrap): void {
  // Universal helpers are wrapped at once, as plugins for other languages copy them when those plugins are added.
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
