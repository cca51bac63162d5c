import type { ErrorContext } from "../../common/errors.js";
import { FORMATS } from "../../common/formats.js";
import { percentDecoded } from "../../common/url.js";

interface NamedFile {
  /** The name may include folders. */
  name: string;
}

/** A figure that has been rendered, and that no written output has shown yet. */
export interface PendingFigure<File extends NamedFile = NamedFile> {
  files: File[];
  /** The figure's `src`. */
  url: string;
  /** This is set if the figure's page is written, and so should contain it. */
  errorContext?: ErrorContext;
  onSeen(): void;
}

const EXTENSIONS = Object.entries(FORMATS).flatMap(([format, { extension }]) => [format, extension]);
const ENDINGS = new RegExp(`\\.(?:${[...EXTENSIONS, "css", "mp4", "vtt"].join("|")})`, "g");

/** Matches one character of a path, escaped or not. */
const PATH_CHARACTER = /[\w@~+./%\\&#;-]/;
const LONGEST_PATH = 1000;

/** Finds the paths of images and style sheets in any text: a page, a feed, JSON or a script. */
export function pathsIn(text: string): Set<string> {
  const paths = new Set<string>();
  for (const { 0: ending, index } of text.matchAll(ENDINGS)) {
    let start = index;
    while (index - start < LONGEST_PATH && PATH_CHARACTER.test(text[start - 1] ?? "")) start -= 1;
    const written = text.slice(start, index + ending.length);
    paths.add(/[%\\&#;]/.test(written) ? unescaped(written) : written);
  }
  return paths;
}

/** Undoes nested escapes, as a URL may be inside another URL, and that inside JSON or HTML. */
function unescaped(path: string): string {
  const plain = percentDecoded(percentDecoded(path)).replace(/\\+(\/|u002f|x2f)|&(amp;)*(#x2f|#47|sol);/gi, "/");
  return plain.split(/\\(?:u[\da-f]{4}|x[\da-f]{2}|.)|[^\w@~+./-]/i).at(-1) as string;
}

/** Finds which figures reach a written output, by searching for their files' names. */
export class ReferenceTracker<File extends NamedFile = NamedFile> {
  readonly #unseen = new Set<PendingFigure<File>>();
  /** Keyed by the last part of a file's name. */
  readonly #byName = new Map<string, Set<PendingFigure<File>>>();
  /** A custom CDN URL may not contain the file's name. Such a figure is found by the longest word of its `src`. */
  readonly #byWord = new Map<PendingFigure<File>, string>();

  get unseen(): ReadonlySet<PendingFigure<File>> {
    return this.#unseen;
  }

  clear(): void {
    for (const index of [this.#unseen, this.#byName, this.#byWord]) index.clear();
  }

  expect(figure: PendingFigure<File>): void {
    this.#unseen.add(figure);
    const names = figure.files.map(({ name }) => lastPart(name));
    for (const name of names) this.#byName.set(name, (this.#byName.get(name) ?? new Set()).add(figure));
    if ([...pathsIn(figure.url)].some((path) => isReferencedBy(path, figure))) return;
    const word = figure.url.split(/[^\w-]+/).reduce((a, b) => (b.length > a.length ? b : a));
    this.#byWord.set(figure, word);
  }

  read(output: string): void {
    if (this.#unseen.size === 0) return;
    for (const path of pathsIn(output)) {
      for (const figure of this.#byName.get(lastPart(path)) ?? []) if (isReferencedBy(path, figure)) this.#see(figure);
    }
    for (const [figure, word] of this.#byWord) if (output.includes(word)) this.#see(figure);
  }

  #see(figure: PendingFigure<File>): void {
    this.#unseen.delete(figure);
    this.#byWord.delete(figure);
    for (const name of figure.files.map((file) => lastPart(file.name))) {
      const figures = this.#byName.get(name);
      figures?.delete(figure);
      if (figures?.size === 0) this.#byName.delete(name);
    }
    figure.onSeen();
  }
}

function lastPart(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Under a `filename` such as `[hash]/[width]`, only the folder tells two images apart. */
function isReferencedBy(path: string, { files }: PendingFigure): boolean {
  return files.some(({ name }) => `/${path}`.endsWith(`/${name}`));
}
