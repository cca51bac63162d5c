import type { EleventyConfig } from "../config.js";
import { isThere } from "./check.js";

interface Events {
  /** Every plugin has run. */
  config: { getConfig?(): Record<string, unknown> };
  env: { config?: string };
  /** Files have been copied: by URL, their sources. */
  passthrough: { map: Record<string, string> };
}

/** It shows if the event never comes: by the start of a build, or for copies by the end of one that writes. */
export function onEvent<Name extends keyof Events>(
  config: EleventyConfig,
  name: Name,
  lost: string,
  listener: (event: Events[Name]) => unknown,
): void {
  let hasCome = false;
  config.on(`eleventy.${name}` as never, (event) => {
    hasCome = true;
    return listener(event as never);
  });
  if (name === "passthrough")
    config.on("eleventy.after", ({ outputMode }) => isThere(hasCome || outputMode !== "fs", lost));
  else config.on("eleventy.before", () => isThere(hasCome, lost));
}

/** By output folder: the ignored paths of the configuration that is watching, which stand for that load of it. */
const watching = new Map<string, object>();

/** The configuration is about to be loaded again. */
export function onReset(config: EleventyConfig, listener: () => unknown): void {
  const { ignores, directories } = config;
  config.on("eleventy.before", ({ runMode }) => {
    if (runMode === "build") return;
    isThere((watching.get(directories.output) ?? ignores) === ignores, "each reload leaves watchers behind");
    watching.set(directories.output, ignores);
  });
  config.on("eleventy.reset" as never, () => {
    watching.delete(directories.output);
    return listener();
  });
}
