import { type Advice, see } from "../../common/errors.js";
import { Terminal } from "../../render/terminal.js";

function missingInternalMessage(lost: string): Advice {
  const version = process.env.ELEVENTY_VERSION ?? process.env.BUILDAWESOME_VERSION ?? "of this version";
  return see(
    `Eleventy ${version} lacks a part that this plugin relies on, so ${lost}. Update eleventy-plugin-figure, or use Eleventy 3.1.`,
    "architecture.md#the-eleventy-side",
  );
}

/** Checks that an undocumented part of Eleventy still exists. If not, it warns that the feature `lost` will not work. */
export function hasInternal<T>(thing: T, lost: string): thing is T & {} {
  if (!thing) new Terminal().warn(missingInternalMessage(lost));
  return Boolean(thing);
}

/** All checks share one exit listener, however many builds a script runs. */
const atExit = new Map<() => boolean, string>();

function onExit(code: number): void {
  const lost = [...atExit].find(([hasFailed]) => hasFailed())?.[1];
  if (code !== 0 || !lost) return;
  new Terminal().error(missingInternalMessage(lost));
  process.exitCode = 1;
}

/** Fails the process at exit if an expected event never came. Returns a function that cancels the check. */
export function failAtExit(hasFailed: () => boolean, lost: string): () => void {
  process.off("exit", onExit).on("exit", onExit);
  atExit.set(hasFailed, lost);
  return () => void atExit.delete(hasFailed);
}
