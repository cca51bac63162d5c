import type { BuildEvent, EleventyConfig } from "../config.js";
import { isThere } from "./check.js";

/** Eleventy 3 emits the first two in turn. Eleventy 4 emits the last, to the listeners of all three. */
const FIRST = ["afterBuild", "buildawesome.after"];
const LAST = ["eleventy.after", "buildawesome.after"];

interface Hooks {
  before(event: BuildEvent): Promise<void>;
  after?(event: BuildEvent): Promise<void>;
}

/**
 * Runs one hook before any of the site's `eleventy.after` listeners starts, and one when all have ended. Listeners run
 * in parallel, so no listener of ours could do either, wherever it stood.
 */
export function aroundAfterListeners(config: EleventyConfig, hooks: Hooks): void {
  const { events } = config as { events?: { emit?(name: string, ...args: unknown[]): Promise<unknown> } };
  if (!isThere(events?.emit, "eleventy.after handlers may start before the images exist")) {
    config.on("eleventy.after", (event) => hooks.before(event).then(() => hooks.after?.(event)));
    return;
  }
  const emit = events.emit.bind(events);
  async function emitBetweenHooks(name: string, event: BuildEvent): Promise<unknown> {
    if (FIRST.includes(name)) await hooks.before(event);
    const results = await emit(name, event);
    if (LAST.includes(name)) await hooks.after?.(event);
    return results;
  }
  events.emit = (name, ...args) =>
    FIRST.includes(name) || LAST.includes(name) ? emitBetweenHooks(name, args[0] as BuildEvent) : emit(name, ...args);
}
