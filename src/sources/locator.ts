import { realpathSync, type Stats } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { FigureError } from "../common/errors.js";
import { nearest } from "../common/suggest.js";
import { withoutSecrets } from "../common/url.js";
import type { Project } from "../store/project.js";
import { statOf } from "../system/stamp.js";
import { namesIn } from "../system/write.js";
import { candidatesFor, isWithin, type Lookup } from "./search-paths.js";

export interface LocatedFile {
  /** `path` is as the author named it, and `file` has symbolic links resolved. */
  path: string;
  file: string;
  stats: Stats;
  warning?: string;
}

function withRealPath(folder: string): string[] {
  return statOf(folder) ? [folder, realpathSync.native(folder)] : [folder];
}

/** Finds the file that a `src` means, and reads nothing outside the project and its `roots`. */
export class Locator {
  readonly #project: Project;
  readonly #roots: string[];
  readonly #allowed: string[];
  readonly #inputDirs: string[];
  /** Each folder's file names, keyed by their lower case. It is cleared for each build. */
  readonly #listings = new Map<string, Map<string, string>>();
  #diskIgnoresCase?: boolean;

  constructor(project: Project, roots: string[]) {
    this.#project = project;
    this.#roots = roots.map((folder) => resolve(project.root, folder));
    this.#inputDirs = withRealPath(project.inputDir);
    this.#allowed = [...new Set([project.root, project.inputDir, ...this.#roots].flatMap(withRealPath))];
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

  locate(candidates: Iterable<string>): LocatedFile {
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
      const respelled = this.#findOtherSpelling(path);
      const found = respelled && this.#fileAt(respelled);
      if (found) return this.#spelledAs(found.path, path, found);
    }
    throw this.#failure([...tried], outside);
  }

  /** Hidden folders hold secrets and caches. Those in the input folder, in `roots` or copied to the site are content. */
  checkNotHidden({ path, file }: LocatedFile): void {
    const { root, mappings, isUnconfined } = this.#project;
    if (isUnconfined || this.#inputDirs.some((folder) => isWithin(file, folder))) return;
    const named = [...this.#allowed, ...mappings.map(([from]) => resolve(root, from))];
    // pnpm keeps every package in node_modules/.pnpm.
    const isPlain = (route: string): boolean => route.split(sep).every((name) => name === ".pnpm" || name[0] !== ".");
    if (named.some((folder) => isWithin(file, folder) && isPlain(relative(folder, file)))) return;
    const problem = `${this.label(path)} is hidden, and outside the input folder, so content and data cannot read it.`;
    throw new FigureError("outside-roots", problem, "Move the image, or add its folder to the roots option.");
  }

  /** Uses the name as the disk spells it, so that a file has the same URL on every system. */
  #spelledAs(actual: string, written: string, found: LocatedFile): LocatedFile {
    if (actual.normalize() === written.normalize()) return found;
    const warning = `The file is named ${this.label(actual)}, in other letter case. Correct the src to match.`;
    return { ...found, path: actual, warning };
  }

  #ignoresCase({ path, stats }: LocatedFile): boolean {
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

  #fileAt(path: string): LocatedFile | undefined {
    const stats = statOf(path);
    if (!stats?.isFile()) return undefined;
    const file = realpathSync.native(path);
    if (!this.isAllowed(file)) throw this.#outside(`${this.label(path)} is a link that leads`);
    return { path, file, stats };
  }

  /** The one existing path that differs only in letter case or in how accents are composed. */
  #findOtherSpelling(path: string): string | undefined {
    if (statOf(path)) return path;
    const folder =
      this.isAllowed(dirname(path)) && dirname(path) !== path ? this.#findOtherSpelling(dirname(path)) : undefined;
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
      const parent = this.#findOtherSpelling(dirname(path)) ?? dirname(path);
      const names = this.isAllowed(parent) ? namesIn(parent) : [];
      const name = nearest(basename(path), names) ?? names.find((other) => stem(other) === stem(basename(path)));
      return name ? [join(parent, name)] : [];
    })[0];
    const refused = outside.length > 0 ? " Paths outside the project root and the roots option are not read." : "";
    const problem = `The image was not found. Tried: ${[...new Set(tried.map((path) => withoutSecrets(this.label(path))))].join(", ")}.${refused}`;
    return new FigureError(
      "not-found",
      problem,
      similar ? `Did you mean ${this.label(similar)}?` : "Correct the src, or add the file.",
    );
  }
}
