import { Terminal } from "../../report/terminal.js";

/** Whether something that Eleventy does not document is still there. If not, it warns of what is `lost`. */
export function isThere<T>(thing: T, lost: string): thing is T & {} {
  if (thing) return true;
  const version = process.env.ELEVENTY_VERSION ?? process.env.BUILDAWESOME_VERSION ?? "of this version";
  new Terminal().warn(
    `Eleventy ${version} lacks a part that this plugin relies on, so ${lost}. Update eleventy-plugin-figure, or use Eleventy 3.1.`,
  );
  return false;
}
