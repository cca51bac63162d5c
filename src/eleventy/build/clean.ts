/**
 * The `clean` option deletes a file that we wrote once nothing in the output folder refers to it. So it does not matter
 * which pages this build wrote, or which tool wrote the others.
 */

import { closeSync, openSync, readSync, rmdirSync, rmSync } from "node:fs";
import { basename, dirname, relative, resolve, sep } from "node:path";
import { FigureError, messageOf, see, type Warn } from "../../common/errors.js";
import { hasImageName } from "../../common/formats.js";
import type { Engine } from "../../render/engine.js";
import type { Settings } from "../../request/options.js";
import { isWithin } from "../../sources/search-paths.js";
import { ENTRY_KINDS } from "../../store/cache.js";
import { keyInRecord, type Manifest, matchesRecord } from "../../store/manifest.js";
import { folderOf, type Project } from "../../store/project.js";
import { returnedPaths } from "../../store/publisher.js";
import { digestOfFile, digestOfParts, partsOf } from "../../system/read.js";
import { statOf } from "../../system/stamp.js";
import { ReferenceTracker } from "./references.js";

interface CleanOptions {
  settings: Settings;
  project: Project;
  warn: Warn;
  buildStart: number;
  /** Returns whether any instance of the plugin has published this file since the last whole build. */
  publishes(path: string): boolean;
}

/** Call only after a build that has written its output and not failed. Returns how many files it deleted. */
export async function clean(engine: Engine, site: CleanOptions): Promise<number> {
  const { settings, project } = site;
  const { manifest } = engine;
  // A cache may come from another checkout, whose files are not ours to touch.
  const folders = [project.siteDir, resolve(project.root, settings.outputDir ?? project.siteDir)];
  const candidates = manifest.outputs
    .entries()
    .filter(([path]) => !site.publishes(path) && !returnedPaths.has(path) && !manifest.sources.has(resolve(path)))
    .filter(([path]) => folders.some((folder) => isWithin(resolve(path), folder)));
  if (candidates.length === 0) return 0;

  const unnamed = new Map(candidates);
  try {
    await dropReferenced(unnamed, manifest, site);
  } catch (error) {
    const problem = `clean deleted nothing, as it cannot read the output (${messageOf(error)}). Make it readable.`;
    site.warn(see(problem, "caching.md#cleaning-the-output"));
    return 0;
  }
  let deleted = 0;
  for (const [path, record] of unnamed) {
    if (isUnmodified(path, record, engine, site.buildStart)) {
      remove(path, folders);
      deleted += 1;
    }
    manifest.outputs.delete(path);
  }
  return deleted;
}

/** Keeps the files that some output refers to. The manifest records that output, so the next build need not search. */
async function dropReferenced(
  unnamed: Map<string, string>,
  manifest: Manifest,
  { settings, project }: CleanOptions,
): Promise<void> {
  const images = folderOf(undefined, settings, project).folder;
  const references = new ReferenceTracker();
  const found: string[] = [];
  for (const path of unnamed.keys()) {
    const name = isWithin(resolve(path), images) ? relative(images, path).replaceAll(sep, "/") : basename(path);
    references.expect({ files: [{ name }], url: name, onSeen: () => unnamed.delete(path) && found.push(name) });
  }
  for (const [output, { digest, paths }] of manifest.uses.entries()) {
    if (statOf(output)?.isFile() && digestOfFile(output) === digest) references.read(paths.join(" "));
    else manifest.uses.delete(output);
  }
  found.length = 0;
  for await (const [output, text] of unnamed.size > 0 ? textIn(project.siteDir) : []) {
    references.read(text);
    if (found.length > 0) manifest.addUses(output, digestOfFile(output), found.splice(0));
    if (unnamed.size === 0) break;
  }
}

/**
 * Compares content too, as an output folder that CI restored has new stamps. A file that this build copied is the
 * site's.
 */
function isUnmodified(path: string, record: string, { cache }: Engine, buildStart: number): boolean {
  const [stats, key] = [statOf(path), keyInRecord(record)];
  if (!stats?.isFile()) return false;
  if (matchesRecord(record, key, stats)) return true;
  if (stats.ctimeMs >= buildStart) return false;
  const cached = cache.readParts(key, "variant");
  // A style sheet is in no cache, and its key is the digest of its text.
  return digestOfParts(partsOf(path)) === (cached ? digestOfParts(cached) : key);
}

/** Deletes the file, and any parent folders that become empty, up to but excluding `folders`. */
function remove(path: string, folders: string[]): void {
  try {
    rmSync(path, { force: true });
  } catch (error) {
    const problem = `${path} is no longer used, but cannot be deleted (${messageOf(error)}).`;
    throw new FigureError("write-failed", problem, "Make its folder writable, or set clean: false.");
  }
  try {
    for (let folder = dirname(resolve(path)); !folders.includes(folder); folder = dirname(folder)) rmdirSync(folder);
  } catch {
    // The folder holds other files.
  }
}

const HOLDS_NO_URL = /\.(mp[34]|m4[av]|mov|webm|woff2?|ttf|otf)$/i;
const PART = 4e6;

/** Chunks overlap by more than the longest path, so that no path is split between two. */
const OVERLAP = 4000;

/** Yields, in chunks, the text of every file in the folder that could refer to an image. */
export async function* textIn(folder: string): AsyncGenerator<[file: string, text: string]> {
  const { glob } = await import("tinyglobby");
  const ignore = ["**/.git", "**/node_modules", `**/*.{${ENTRY_KINDS}}`];
  const buffer = Buffer.allocUnsafe(PART);
  for (const file of await glob("**", { cwd: folder, dot: true, absolute: true, ignore })) {
    // An SVG is the only image that can refer to another.
    if (HOLDS_NO_URL.test(file) || (hasImageName(file) && !/\.svg$/i.test(file))) continue;
    const descriptor = openSync(file, "r");
    try {
      for (let at = 0, length = PART; length === PART; at += PART - OVERLAP) {
        length = readSync(descriptor, buffer, 0, PART, at);
        // Paths are ASCII, so removing NULs also finds them in UTF-16.
        yield [file, buffer.toString("latin1", 0, length).replaceAll("\0", "")];
      }
    } finally {
      closeSync(descriptor);
    }
  }
}
