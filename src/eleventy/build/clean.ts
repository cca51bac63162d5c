import { basename, relative, resolve, sep } from "node:path";
import { counted } from "../../core/errors.js";
import type { Settings } from "../../core/options/settings.js";
import { folderOf } from "../../engine/host/addresses.js";
import type { Leftovers } from "../../engine/host/leftovers.js";
import type { Project } from "../../engine/host/project.js";
import { isWithin } from "../../engine/host/sources/candidates.js";
import type { Terminal } from "../../report/terminal.js";
import type { BuildEvent, EleventyConfig } from "../config.js";
import { Sightings } from "./shown-files.js";

interface Site {
  settings: Settings;
  project: Project;
  terminal: Terminal;
}

/** The `clean` option. Call it only after a build that has written its output and not failed. */
export function clean(leftovers: Leftovers, event: BuildEvent, config: EleventyConfig, site: Site): void {
  const { settings, project, terminal } = site;
  if (settings.cacheDir === false)
    terminal.warn("clean has no effect with cacheDir: false, as it is the cache that records what was written.");
  if (settings.shard || isPartial(event, config)) return;
  const folders = [project.siteDir, resolve(project.root, settings.outputDir ?? project.siteDir)];
  const unused = new Set(leftovers.within(folders));
  if (unused.size === 0) return;

  // A page may have such a URL from createFigures, from another instance, or typed in.
  const images = folderOf(undefined, settings, project).folder;
  const sightings = new Sightings();
  for (const path of unused) {
    const name = isWithin(resolve(path), images) ? relative(images, path).replaceAll(sep, "/") : basename(path);
    sightings.expect({ files: [{ name }], url: name, onSeen: () => unused.delete(path) });
  }
  for (const { content } of event.results ?? []) sightings.read(String(content));
  for (const path of unused) leftovers.remove(path, folders);
  if (unused.size > 0) terminal.info(`${counted(unused.size, "unused file")} deleted`);
}

/** Pages that this build left alone may still show the files. */
function isPartial({ incremental }: BuildEvent, { directories }: EleventyConfig): boolean {
  const isNarrowed = process.argv.some((argument) => /^--(incremental|formats|ignore-initial)\b/.test(argument));
  return Boolean(incremental || isNarrowed || directories.inputFile || directories.inputGlob);
}
