import type { EleventyConfig } from "../config.js";
import { isThere } from "./check.js";

interface Events {
  /** The configuration is about to be loaded again. */
  reset: undefined;
  /** Every plugin has run. */
  config: { getConfig(): Record<string, unknown> };
  env: { config?: string };
  /** Files have been copied: by URL, their sources. */
  passthrough: { map: Record<string, string> };
  "engine.njk": { nunjucks: { runtime: object } };
}

export function onEvent<Name extends keyof Events>(
  config: EleventyConfig,
  name: Name,
  listener: (event: Events[Name]) => unknown,
): void {
  config.on(`eleventy.${name}` as never, listener as never);
}

/** For those that come before the first build, so that it shows if they never do. */
export function onStartEvent<Name extends "config" | "env">(
  config: EleventyConfig,
  name: Name,
  lost: string,
  listener: (event: Events[Name]) => void,
): void {
  let hasCome = false;
  onEvent(config, name, (event) => {
    hasCome = true;
    listener(event);
  });
  config.on("eleventy.before", () => isThere(hasCome, lost));
}
