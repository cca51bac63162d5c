import { messageOf, see } from "../../common/errors.js";
import type { Terminal } from "../../render/terminal.js";
import { stampOf, statOf, touch } from "../../system/stamp.js";
import { Watcher } from "../../system/watcher.js";
import type { BuildEvent, EleventyConfig } from "../config.js";
import { onEvent } from "../internals/events.js";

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
  #watcher?: Watcher;
  /** Keyed by image, then by page: the image's stamp when that page used it. */
  readonly #uses = new Map<string, Map<string | undefined, string>>();
  #build?: BuildEvent;
  #configFile?: string;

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
    this.#watcher ??= new Watcher(
      () => this.#touchStalePages(),
      (error) => this.#warn(`Images cannot be watched (${messageOf(error)}). Save a page to see their changes.`),
    );
    this.#watcher.add(path);
  }

  close(): void {
    this.#watcher?.close();
    this.#watcher = undefined;
  }

  #touchStalePages(): void {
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
    for (const file of prompts) if (file) this.#touch(file);
  }

  #touch(file: string): void {
    try {
      touch(file);
    } catch (error) {
      this.#warn(`An image in ${file} changed, but no rebuild could be started (${messageOf(error)}). Save that file.`);
    }
  }

  #warn(message: string): void {
    this.#terminal.warn(see(message, "caching.md#building-and-serving"));
  }
}
