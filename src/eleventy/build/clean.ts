import { basename, relative, resolve, sep } from "node:path";
import { counted, messageOf } from "../../common/errors.js";
import { see } from "../../core/help.js";
import type { Leftovers } from "../../engine/host/leftovers.js";
import type { Project } from "../../engine/host/project.js";
import type { Terminal } from "../../render/terminal.js";
import type { Settings } from "../../request/options.js";
import { isWithin } from "../../sources/search-paths.js";
import { folderOf } from "../../store/project.js";
import type { BuildEvent } from "../config.js";
import { textIn } from "./output-text.js";
import { Sightings } from "./references.js";

interface Site {
  settings: Settings;
  project: Project;
  terminal: Terminal;
  buildStart: number;
  /** Whether a page that Eleventy still holds has published this file. */
  publishes(path: string): boolean;
}

/**
 * The `clean` option: a file goes once nothing in the output folder names it. So it makes no difference which pages this
 * build wrote, or who wrote the others. Call it only after a build that has written its output and not failed.
 * Returns whether it deleted anything.
 */
export async function clean(leftovers: Leftovers, { results = [] }: BuildEvent, site: Site): Promise<boolean> {
  const { settings, project, terminal } = site;
  if (settings.cacheDir === false)
    terminal.warn(
      see(
        "clean has no effect with cacheDir: false, as it is the cache that records what was written.",
        "caching.md#cleaning-the-output",
      ),
    );
  // A shard's pages lack the images of the others.
  if (settings.shard) return false;
  const folders = [project.siteDir, resolve(project.root, settings.outputDir ?? project.siteDir)];
  const unused = new Set(leftovers.within(folders).filter((path) => !site.publishes(path)));
  if (unused.size === 0) return false;

  const images = folderOf(undefined, settings, project).folder;
  const sightings = new Sightings();
  for (const path of unused) {
    const name = isWithin(resolve(path), images) ? relative(images, path).replaceAll(sep, "/") : basename(path);
    sightings.expect({ files: [{ name }], url: name, onSeen: () => unused.delete(path) });
  }
  // What is in memory first: most often it settles the matter.
  for (const { content, outputPath } of results) if (outputPath) sightings.read(String(content));
  sightings.read(leftovers.concealedPaths().join(" "));
  try {
    for await (const text of unused.size > 0 ? textIn(project.siteDir) : []) {
      sightings.read(text);
      if (unused.size === 0) break;
    }
  } catch (error) {
    terminal.warn(
      see(
        `clean deleted nothing, as it cannot read the output (${messageOf(error)}). Make it readable.`,
        "caching.md#cleaning-the-output",
      ),
    );
    return false;
  }
  const deleted = [...unused].filter((path) => leftovers.remove(path, folders, site.buildStart));
  if (deleted.length > 0) terminal.info(`${counted(deleted.length, "unused file")} deleted`);
  return deleted.length > 0;
}
