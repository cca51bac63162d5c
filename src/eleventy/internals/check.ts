import { type Advice, see } from "../../core/help.js";
import { Terminal } from "../../render/terminal.js";

function lacking(lost: string): Advice {
  const version = process.env.ELEVENTY_VERSION ?? process.env.BUILDAWESOME_VERSION ?? "of this version";
  return see(
    `Eleventy ${version} lacks a part that this plugin relies on, so ${lost}. Update eleventy-plugin-figure, or use Eleventy 3.1.`,
    "architecture.md#the-eleventy-side",
  );
}

/** Whether something that Eleventy does not document is still there. If not, it warns of what is `lost`. */
export function isThere<T>(thing: T, lost: string): thing is T & {} {
  if (!thing) new Terminal().warn(lacking(lost));
  return Boolean(thing);
}

/** One listener serves them all, however many builds a script runs. */
const atExit = new Map<() => boolean, string>();

function onExit(code: number): void {
  const lost = [...atExit].find(([hasFailed]) => hasFailed())?.[1];
  if (code !== 0 || !lost) return;
  new Terminal().error(lacking(lost));
  process.exitCode = 1;
}

/** For an event whose absence shows only when the process ends. Returns what calls the check off. */
export function failAtExit(hasFailed: () => boolean, lost: string): () => void {
  process.off("exit", onExit).on("exit", onExit);
  atExit.set(hasFailed, lost);
  return () => void atExit.delete(hasFailed);
}
