/** This is the documented part of Eleventy's API that the plugin uses. Everything else is in internals/. */
import { FigureError } from "../common/errors.js";
import type { Page } from "../request/settings.js";
import type { Dictionary } from "../request/values.js";

export interface BuildEvent {
  runMode: "build" | "watch" | "serve";
  outputMode: string;
  incremental: boolean;
  /** The outputs that were written. Only the event at the end of a build has them. */
  results?: { content?: unknown; inputPath?: string; outputPath?: string; url?: string | false }[];
}

export type PageTransform = (this: { page: Page }, content: unknown) => unknown;

/** A filter or shortcode. Each language gives it another `this`, which templates/page.ts reads. */
export type Helper = (this: unknown, ...args: unknown[]) => unknown;

export interface ServerReply {
  status?: number;
  headers: Record<string, string>;
  body: Uint8Array | string;
}

export interface EleventyConfig {
  directories: {
    input: string;
    output: string;
    data: string;
    includes: string;
    layouts?: string;
  };
  ignores: Set<string>;
  watchIgnores: Set<string>;
  on(name: string, listener: (event: BuildEvent) => unknown): void;
  getFilter(name: string): ((this: unknown, value: string) => string) | undefined;
  addFilter(name: string, filter: Helper): void;
  addShortcode(name: string, shortcode: Helper): void;
  addPairedShortcode(name: string, shortcode: Helper): void;
  addLiquidFilter(name: string, filter: Helper): void;
  addNunjucksFilter(name: string, filter: Helper): void;
  addLiquidShortcode(name: string, shortcode: Helper): void;
  addNunjucksShortcode(name: string, shortcode: Helper): void;
  addPairedLiquidShortcode(name: string, shortcode: Helper): void;
  addJavaScriptFunction(name: string, helper: (...args: never[]) => unknown): void;
  addNunjucksTag(name: string, factory: (nunjucks: never, environment: never) => object): void;
  addLinter(name: string, linter: (this: { page: Page }) => void): void;
  addTransform(name: string, transform: PageTransform): void;
  addPreprocessor(
    name: string,
    extensions: string,
    run: (this: { inputPath: string }, data: Dictionary, content: unknown) => unknown,
  ): void;
  addGlobalData(name: string, value: unknown): void;
  amendLibrary(engine: string, amend: (library: never) => void): void;
  setServerOptions(options: {
    onRequest: Record<string, (request: { url: URL }) => Promise<ServerReply | undefined>>;
  }): void;
}

/** Eleventy ships no types, so beyond this check its configuration object is taken on trust. */
export function configOf(eleventyConfig: object, plugin: string): EleventyConfig {
  if ("addPreprocessor" in eleventyConfig) return eleventyConfig as EleventyConfig;
  const fix =
    "Upgrade Eleventy. Until then, Image(), statsSync and generateHTML from eleventy-plugin-figure/eleventy-img work.";
  throw new FigureError("old-eleventy", `${plugin} needs Eleventy 3 or later.`, fix);
}

/** Returns a function that makes one value for each site, and a new one after each reload of its configuration. */
export function perConfig<Value>(make: (config: EleventyConfig) => Value): (config: EleventyConfig) => Value {
  // The key is `config.ignores`, which is new after each reload, while the configuration object stays the same.
  const values = new WeakMap<object, Value>();
  return (config) => {
    const value = values.get(config.ignores) ?? make(config);
    values.set(config.ignores, value);
    return value;
  };
}

type Listener = (event: BuildEvent) => unknown;

const listenersOf = perConfig(() => new Map<string, Listener[]>());

/** Eleventy 3.0 warns of a leak above ten listeners for an event, so all of ours share one listener. */
export function listen(config: EleventyConfig, name: `eleventy.${string}`, listener: Listener): void {
  const byName = listenersOf(config);
  const listeners = byName.get(name) ?? [];
  byName.set(name, listeners);
  if (listeners.push(listener) === 1) config.on(name, (event) => Promise.all(listeners.map((each) => each(event))));
}
