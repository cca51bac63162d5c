/** The plugin may be added more than once. This module holds what the instances share, and rejects conflicting options. */
import { isDeepStrictEqual } from "node:util";
import { FigureError } from "../common/errors.js";
import { Terminal } from "../render/terminal.js";
import type { Settings } from "../request/options.js";
import { OutputPaths } from "../store/output-paths.js";
import type { Lifecycle } from "./build/lifecycle.js";
import { perConfig } from "./config.js";
import type { ImageOrigins } from "./content/image-origins.js";
import type { Rewriter } from "./output/transforms.js";
import type { WebcComponent } from "./templates/webc.js";

export interface Registration {
  written: object;
  namespace: string;
  settings: Settings;
}

interface SharedState {
  additions: Registration[];
  instances: Lifecycle[];
  rewriters: Rewriter[];
  outputPaths: OutputPaths;
  imageOrigins?: ImageOrigins;
  component?: WebcComponent;
}

export const sharedIn = perConfig<SharedState>(() => ({
  additions: [],
  instances: [],
  rewriters: [],
  outputPaths: new OutputPaths((message) => new Terminal().warn(message)),
}));

/** Returns false for a repeat of an earlier instance. It throws if the two instances' options conflict. */
export function register({ additions }: SharedState, added: Registration): boolean {
  const isRepeat = ({ written, namespace }: Registration): boolean =>
    namespace === added.namespace && isDeepStrictEqual(written, added.written);
  if (additions.some(isRepeat)) return false;
  const clashes = additions.flatMap((earlier) => conflictsOf(earlier, added));
  if (clashes.length > 0) {
    const problem = "The plugin is added twice, with options that cannot both hold:";
    throw new FigureError("invalid-option", problem, "Or add it once, with presets.", {}, [...new Set(clashes)]);
  }
  additions.push(added);
  return true;
}

function conflictsOf(first: Registration, second: Registration): string[] {
  const [a, b] = [first.settings, second.settings];
  const namesOf = ({ namespace, settings }: Registration): string[] =>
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
