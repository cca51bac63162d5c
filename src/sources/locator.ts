import { realpathSync, type Stats } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { FigureError } from "../common/errors.js";
import { nearest } from "../common/suggest.js";
import type { Project } from "../engine/host/project.js";
import { statOf } from "../system/stamp.js";
import { namesIn } from "../system/write.js";
import { candidatesFor, isWithin, type Lookup } from "./search-paths.js";

export interface Located {
  /** As the author named it, and with symbolic links resolved. */
  path: string;
  file: string;
  stats: Stats;
  warning?: string;
}

/** Finds the file that a `src` means, and reads nothing outside the project and its `roots`. */
export class Locator {
  readonly #project: Project;
  readonly #roots: string[];
  readonly #allowed: string[];
  /** This build's, by folder: its names, by their lower case. */
  readonly #listings = new Map<string, Map<string, string>>();
  #diskIgnoresCase?: boolean;

  constructor(project: Project, roots: string[]) {
    this.#project = project;
    this.#roots = roots.map((folder) => resolve(project.root, folder));
    const folders = [project.root, project.inputDir, ...this.#roots];
    this.#allowed = [
      ...new Set(folders.flatMap((folder) => [folder, statOf(folder) ? realpathSync.native(folder) : folder])),
    ];
  }

  forget(): void {
    this.#listings.clear();
  }

  candidates(lookup: Lookup): Iterable<string> {
    return candidatesFor(lookup, this.#project, this.#roots);
  }

  /** A path as messages show it. */
  label(path: string): string {
    return relative(this.#project.root, path).replaceAll(sep, "/") || ".";
  }

  isAllowed(path: string): boolean {
    return this.#project.isUnconfined || this.#allowed.some((folder) => isWithin(path, folder));
  }

  locate(candidates: Iterable<string>): Located {
    const tried = new Set<string>();
    const outside: string[] = [];
    for (const path of candidates) {
      if (!this.isAllowed(path)) outside.push(path);
      else if (!tried.has(path)) {
        const found = this.#fileAt(path);
        if (found) return this.#ignoresCase(found) ? this.#spelledAs(this.#onDisk(path), path, found) : found;
        tried.add(path);
      }
    }
    for (const path of tried) {
      const respelled = this.#respelled(path);
      const found = respelled && this.#fileAt(respelled);
      if (found) return this.#spelledAs(found.path, path, found);
    }
    throw this.#failure([...tried], outside);
  }

  /** A file goes by its own name, so that it has one URL, and the same one on every system. */
  #spelledAs(actual: string, written: string, found: Located): Located {
    if (actual.normalize() === written.normalize()) return found;
    const warning = `The file is named ${this.label(actual)}, in other letter case. Correct the src to match.`;
    return { ...found, path: actual, warning };
  }

  #ignoresCase({ path, stats }: Located): boolean {
    const name = basename(path);
    const swapped = name === name.toUpperCase() ? name.toLowerCase() : name.toUpperCase();
    if (swapped !== name) this.#diskIgnoresCase ??= statOf(join(dirname(path), swapped))?.ino === stats.ino;
    return this.#diskIgnoresCase ?? false;
  }

  /** An existing path as the disk spells it, below the allowed folder that holds it. */
  #onDisk(path: string): string {
    const parent = dirname(path);
    if (parent === path || !this.isAllowed(parent)) return path;
    const names = this.#listings.get(parent) ?? new Map(namesIn(parent).map((name) => [name.toLowerCase(), name]));
    this.#listings.set(parent, names);
    return join(this.#onDisk(parent), names.get(basename(path).toLowerCase()) ?? basename(path));
  }

  #fileAt(path: string): Located | undefined {
    const stats = statOf(path);
    if (!stats?.isFile()) return undefined;
    const file = realpathSync.native(path);
    if (!this.isAllowed(file)) throw this.#outside(`${this.label(path)} is a link that leads`);
    return { path, file, stats };
  }

  /** The one existing path that differs only in letter case or in how accents are composed. */
  #respelled(path: string): string | undefined {
    if (statOf(path)) return path;
    const folder = this.isAllowed(dirname(path)) && dirname(path) !== path ? this.#respelled(dirname(path)) : undefined;
    if (!folder) return undefined;
    const wanted = basename(path).normalize();
    const alike = namesIn(folder).filter((name) => name.normalize().toLowerCase() === wanted.toLowerCase());
    const match = alike.find((name) => name.normalize() === wanted) ?? (alike.length === 1 ? alike[0] : undefined);
    return match && join(folder, match);
  }

  #outside(subject: string): FigureError {
    const fix = "Move the image into the project, or add its folder to the roots option.";
    return new FigureError("outside-roots", `${subject} outside the project root and the allowed roots.`, fix);
  }

  #failure(tried: string[], outside: string[]): FigureError {
    const folder = tried.find((path) => statOf(path)?.isDirectory());
    if (folder)
      return new FigureError(
        "not-an-image",
        `${this.label(folder)} is a folder, not an image.`,
        "Add the file's name.",
      );
    if (tried.length === 0) return this.#outside(`${this.label(outside[0] ?? this.#project.root)} is`);

    const similar = tried.flatMap((path) => {
      const stem = (name: string): string => name.replace(/\.[^.]*$/, "");
      const parent = this.#respelled(dirname(path)) ?? dirname(path);
      const names = this.isAllowed(parent) ? namesIn(parent) : [];
      const name = nearest(basename(path), names) ?? names.find((other) => stem(other) === stem(basename(path)));
      return name ? [join(parent, name)] : [];
    })[0];
    const refused = outside.length > 0 ? " Paths outside the project root and the roots option are not read." : "";
    const problem = `The image was not found. Tried: ${tried.map((path) => this.label(path)).join(", ")}.${refused}`;
    return new FigureError(
      "not-found",
      problem,
      similar ? `Did you mean ${this.label(similar)}?` : "Correct the src, or add the file.",
    );
  }
}
