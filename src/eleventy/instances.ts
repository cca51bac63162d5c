/** The plugin may be added more than once. This is what the instances share, and where they may not differ. */
import { isDeepStrictEqual } from "node:util";
import { FigureError } from "../common/errors.js";
import { Terminal } from "../render/terminal.js";
import type { Settings } from "../request/options.js";
import { Claims } from "../store/output-paths.js";
import type { Lifecycle } from "./build/lifecycle.js";
import type { EleventyConfig } from "./config.js";
import type { ImageWriters } from "./content/image-writers.js";
import type { Rewriter } from "./output/transforms.js";

export interface Addition {
  written: object;
  namespace: string;
  settings: Settings;
}

interface Shared {
  additions: Addition[];
  instances: Lifecycle[];
  rewriters: Rewriter[];
  claims: Claims;
  writers?: ImageWriters;
}

/** By the set of ignored paths, as a reload keeps the configuration object and replaces what it holds. */
const byConfig = new WeakMap<object, Shared>();

export function sharedIn({ ignores }: EleventyConfig): Shared {
  const shared = byConfig.get(ignores) ?? {
    additions: [],
    instances: [],
    rewriters: [],
    claims: new Claims((message) => new Terminal().warn(message)),
  };
  byConfig.set(ignores, shared);
  return shared;
}

/** Whether it adds anything. It throws if its options and an earlier instance's cannot both hold. */
export function admit({ additions }: Shared, added: Addition): boolean {
  const isRepeat = ({ written, namespace }: Addition): boolean =>
    namespace === added.namespace && isDeepStrictEqual(written, added.written);
  if (additions.some(isRepeat)) return false;
  const clashes = additions.flatMap((earlier) => clashesOf(earlier, added));
  if (clashes.length > 0) {
    const problem = "The plugin is added twice, with options that cannot both hold:";
    throw new FigureError("invalid-option", problem, "Or add it once, with presets.", {}, [...new Set(clashes)]);
  }
  additions.push(added);
  return true;
}

function clashesOf(first: Addition, second: Addition): string[] {
  const [a, b] = [first.settings, second.settings];
  const namesOf = ({ namespace, settings }: Addition): string[] =>
    Object.values(settings.shortcodes).flatMap((name) => (name ? namespace + name : []));
  return [
    ...namesOf(first)
      .filter((name) => namesOf(second).includes(name))
      .map((name) => `Both have a shortcode named ${name}. Rename one in the shortcodes option.`),
    ...(["html", "markdown", "css"] as const)
      .filter((name) => a[name] && b[name])
      .map((name) => `Both have ${name}: true, for the same images. Set it in one.`),
    a.styles !== b.styles && "They differ in styles, which governs the whole page. Set it alike.",
    a.minify && b.minify && !isDeepStrictEqual(a.minify, b.minify) && "They differ in minify. Set it in one.",
    a.theme && b.theme && !isDeepStrictEqual(a.theme, b.theme) && "They differ in theme. Set it in one.",
    a.report && a.report === b.report && "Both write the same report. Give each its own path.",
  ].filter((clash) => clash && typeof clash === "string") as string[];
}
