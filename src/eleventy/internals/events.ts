import type { EleventyConfig } from "../config.js";
import { listen } from "../config.js";
import { hasInternal } from "./check.js";

interface Events {
  /** This is emitted once every plugin has run. */
  config: { getConfig?(): Record<string, unknown> };
  env: { config?: string };
  /** This is emitted after the passthrough copy. `map` gives the source of each URL. */
  passthrough: { map: Record<string, string> };
}

/** Listens to an undocumented event, and warns if it has not come by the time it is due. */
export function onEvent<Name extends keyof Events>(
  config: EleventyConfig,
  name: Name,
  lost: string,
  listener: (event: Events[Name]) => unknown,
): void {
  let hasCome = false;
  listen(config, `eleventy.${name}`, (event) => {
    hasCome = true;
    return listener(event as never);
  });
  if (name === "passthrough")
    listen(config, "eleventy.after", ({ outputMode }) => hasInternal(hasCome || outputMode !== "fs", lost));
  else listen(config, "eleventy.before", () => hasInternal(hasCome, lost));
}

/** Identifies the configuration that is watching each output folder, by its `ignores` set. */
const watching = new Map<string, object>();

/** Calls `listener` just before the configuration is reloaded. */
export function onReset(config: EleventyConfig, listener: () => unknown): void {
  const { ignores, directories } = config;
  listen(config, "eleventy.before", ({ runMode }) => {
    if (runMode === "build") return;
    hasInternal((watching.get(directories.output) ?? ignores) === ignores, "each reload leaves watchers behind");
    watching.set(directories.output, ignores);
  });
  listen(config, "eleventy.reset", () => {
    watching.delete(directories.output);
    return listener();
  });
}
