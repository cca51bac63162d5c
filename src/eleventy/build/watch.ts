import { type FSWatcher, watch } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../../common/errors.js";
import { see } from "../../core/help.js";
import type { Terminal } from "../../render/terminal.js";
import { nudge, stampOf, statOf } from "../../system/stamp.js";
import type { BuildEvent, EleventyConfig } from "../config.js";
import { onEvent } from "../internals/events.js";

/** Longer than Eleventy's own wait, so that where it rebuilds the page by itself, it does so first and only once. */
const SETTLE_DELAY = 350;

/** An incremental build takes one file at a time, so beyond this many pages a full rebuild is quicker. */
const MOST_PAGES = 8;

function currentStamp(path: string): string {
  const stats = statOf(path);
  return stats ? stampOf(stats) : "missing";
}

/**
 * Rebuilds the pages that show an image when it changes. Eleventy cannot be told to: it takes watch targets only before
 * any page is rendered, skips what git ignores, and under `--incremental` only copies a passthrough file. So the images
 * are watched here, and Eleventy is prompted by moving a page's modification time on by two milliseconds.
 */
export class SourceWatcher {
  readonly #terminal: Terminal;
  readonly #folders = new Map<string, FSWatcher>();
  /** By image, then by page: the image's stamp when that page used it. */
  readonly #uses = new Map<string, Map<string | undefined, string>>();
  #build?: BuildEvent;
  #configFile?: string;
  #timer?: NodeJS.Timeout;

  constructor(config: EleventyConfig, terminal: Terminal) {
    this.#terminal = terminal;
    onEvent(config, "env", "a changed image may not rebuild its pages", (environment) => {
      this.#configFile = environment.config;
    });
  }

  begin(build: BuildEvent): void {
    this.#build = build;
    if (!build.incremental) this.#uses.clear();
  }

  track(path: string, page: string | undefined): void {
    if (!this.#build || this.#build.runMode === "build") return;
    const pages = this.#uses.get(path) ?? new Map<string | undefined, string>();
    this.#uses.set(path, pages.set(page, currentStamp(path)));
    let folder = dirname(path);
    while (!statOf(folder) && folder !== dirname(folder)) folder = dirname(folder);
    if (!this.#folders.has(folder)) this.#watch(folder);
  }

  close(): void {
    clearTimeout(this.#timer);
    for (const watcher of this.#folders.values()) watcher.close();
    this.#folders.clear();
  }

  /** Watches the folder, because editors replace a file rather than write to it. */
  #watch(folder: string): void {
    const { ino } = statOf(folder) ?? {};
    const drop = (): void => {
      this.#folders.get(folder)?.close();
      this.#folders.delete(folder);
    };
    try {
      const watcher = watch(folder, { persistent: false }, () => {
        // A folder that was replaced needs a new watcher, which the rebuild sets up.
        if (statOf(folder)?.ino !== ino) drop();
        clearTimeout(this.#timer);
        this.#timer = setTimeout(() => this.#promptStalePages(), SETTLE_DELAY).unref();
      });
      this.#folders.set(folder, watcher.on("error", drop));
    } catch (error) {
      this.#terminal.warn(
        see(
          `Images in ${folder} cannot be watched (${messageOf(error)}). Save a page to see their changes.`,
          "caching.md#building-and-serving",
        ),
      );
    }
  }

  #promptStalePages(): void {
    const stale = new Set<string | undefined>();
    for (const [path, pages] of this.#uses) {
      const stamp = currentStamp(path);
      for (const [page, seen] of pages) if (seen !== stamp && pages.delete(page)) stale.add(page);
      if (pages.size === 0) this.#uses.delete(path);
    }
    if (stale.size === 0) return;
    // A virtual template has no file, and a change to the config rebuilds everything.
    const files = [...stale].filter((page) => page !== undefined && statOf(page));
    const oneByOne = files.length === stale.size && files.length <= MOST_PAGES;
    const prompts = this.#build?.incremental ? (oneByOne ? files : [this.#configFile]) : [files[0] ?? this.#configFile];
    for (const file of prompts) if (file) this.#prompt(file);
  }

  #prompt(file: string): void {
    try {
      nudge(file);
    } catch (error) {
      this.#terminal.warn(
        see(
          `An image in ${file} changed, but no rebuild could be started (${messageOf(error)}). Save that file.`,
          "caching.md#building-and-serving",
        ),
      );
    }
  }
}
