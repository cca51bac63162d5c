import type { BuildEvent, EleventyConfig } from "../config.js";
import { listen } from "../config.js";
import { failAtExit, hasInternal } from "./check.js";

/** Eleventy 3 emits the first two in turn. Eleventy 4 emits the last, to the listeners of all three. */
const NAMES = ["afterBuild", "eleventy.after", "buildawesome.after"];

interface Hooks {
  before(event: BuildEvent): Promise<void>;
  after?(event: BuildEvent): Promise<void>;
  /** Returns whether any file is still waiting for `before` to publish it. */
  isPending?(): boolean;
}

/**
 * Runs one hook before any of the site's `eleventy.after` listeners starts, and one when all have ended. Listeners run
 * in parallel, so no listener of ours could do either, wherever it stood.
 */
export function aroundAfterListeners(config: EleventyConfig, hooks: Hooks): void {
  let callOff: (() => void) | undefined;
  listen(config, "eleventy.before", (event) => {
    callOff?.();
    // A script may catch a failed build and choose its own exit code. Eleventy adds `results` only to a successful build.
    const hasEnded = (): boolean => event.runMode === "build" && (!isScripted() || "results" in event);
    callOff = failAtExit(
      () => hasEnded() && Boolean(hooks.isPending?.()),
      "the build ended with its images unpublished",
    );
  });
  async function begin(event: BuildEvent): Promise<void> {
    if (!callOff) return;
    callOff();
    callOff = undefined;
    await hooks.before(event);
  }

  const { events } = config as { events?: { emit?(name: string, ...args: unknown[]): Promise<unknown> } };
  if (!hasInternal(events?.emit, "eleventy.after handlers may start before the images exist")) {
    listen(config, "eleventy.after", (event) => begin(event).then(() => hooks.after?.(event)));
    return;
  }
  const emit = events.emit.bind(events);
  async function emitBetweenHooks(name: string, event: BuildEvent): Promise<unknown> {
    await begin(event);
    const results = await emit(name, event);
    if (name !== NAMES[0]) await hooks.after?.(event);
    return results;
  }
  events.emit = (name, ...args) =>
    NAMES.includes(name) ? emitBetweenHooks(name, args[0] as BuildEvent) : emit(name, ...args);
}

function isScripted(): boolean {
  return (process.env.ELEVENTY_SOURCE ?? process.env.BUILDAWESOME_SOURCE) === "script";
}
