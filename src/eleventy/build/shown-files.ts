import { FORMATS } from "../../core/image/formats.js";

interface Named {
  /** It may have folders. */
  name: string;
}

/** A figure that has been rendered, and that no written output has shown yet. */
export interface Unseen<File extends Named = Named> {
  files: File[];
  /** Its `src`. */
  url: string;
  onSeen(): void;
}

const ENDINGS = new RegExp(
  `\\.(?:${Object.entries(FORMATS)
    .map(([format, { extension }]) => `${format}|${extension}`)
    .join("|")})`,
  "g",
);
const NAME_CHARACTER = /[\w@~+.-]/;

/** A slash before a name may be written `%2F`, `%252F` or `\u002F`, whose end then looks like part of the name. */
const LONGEST_ESCAPE = 5;

/**
 * Notices which figures reach a written output. It looks for their files' names, which no kind of escaping alters, so
 * it finds them in feeds, JSON and scripts as well as in pages.
 */
export class Sightings<File extends Named = Named> {
  readonly #unseen = new Set<Unseen<File>>();
  /** By the last part of a file's name. */
  readonly #byName = new Map<string, Set<Unseen<File>>>();
  /** Figures whose URLs a service's function wrote with no trace of the name: the longest word of `src` stands for it. */
  readonly #byWord = new Map<Unseen<File>, string>();

  get unseen(): ReadonlySet<Unseen<File>> {
    return this.#unseen;
  }

  clear(): void {
    for (const index of [this.#unseen, this.#byName, this.#byWord]) index.clear();
  }

  expect(figure: Unseen<File>): void {
    this.#unseen.add(figure);
    const names = figure.files.map(lastPart);
    for (const name of names) this.#byName.set(name, (this.#byName.get(name) ?? new Set()).add(figure));
    if (names.some((name) => figure.url.includes(name))) return;
    const word = figure.url.split(/[^\w-]+/).reduce((a, b) => (b.length > a.length ? b : a));
    this.#byWord.set(figure, word);
  }

  read(output: string): void {
    if (this.#unseen.size === 0) return;
    for (const { 0: ending, index } of output.matchAll(ENDINGS)) {
      let start = index;
      while (NAME_CHARACTER.test(output[start - 1] ?? "")) start -= 1;
      for (let from = start; from < index && from <= start + LONGEST_ESCAPE; from++) {
        const figures = this.#byName.get(output.slice(from, index + ending.length));
        if (!figures) continue;
        for (const figure of figures) if (holdsFoldersOf(figure, output)) this.#see(figure);
      }
    }
    for (const [figure, word] of this.#byWord) if (output.includes(word)) this.#see(figure);
  }

  #see(figure: Unseen<File>): void {
    this.#unseen.delete(figure);
    this.#byWord.delete(figure);
    for (const name of figure.files.map(lastPart)) {
      const figures = this.#byName.get(name);
      figures?.delete(figure);
      if (figures?.size === 0) this.#byName.delete(name);
    }
    figure.onSeen();
  }
}

function lastPart({ name }: Named): string {
  return name.slice(name.lastIndexOf("/") + 1);
}

/** Under a `filename` such as `[hash]/[width]`, only the folder tells two images apart. */
function holdsFoldersOf({ files }: Unseen, output: string): boolean {
  return files.some(({ name }) => !name.includes("/") || name.split("/").every((part) => output.includes(part)));
}
