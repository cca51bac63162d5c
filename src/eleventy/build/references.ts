import { FORMATS } from "../../common/formats.js";
import { percentDecoded } from "../../common/url.js";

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

const EXTENSIONS = Object.entries(FORMATS).flatMap(([format, { extension }]) => [format, extension]);
const ENDINGS = new RegExp(`\\.(?:${[...EXTENSIONS, "css", "mp4", "vtt"].join("|")})`, "g");

/** What a path is made of, escaped or not. */
const PATH_CHARACTER = /[\w@~+./%\\&#;-]/;
const LONGEST_PATH = 1000;

/** The paths of images and style sheets that a text holds, whether it is a page, a feed, JSON or a script. */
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

/** A URL may be inside another, and that inside JSON or HTML. What is left of other escapes ends the path. */
function unescaped(path: string): string {
  const plain = percentDecoded(percentDecoded(path)).replace(/\\+(\/|u002f|x2f)|&(amp;)*(#x2f|#47|sol);/gi, "/");
  return plain.split(/\\(?:u[\da-f]{4}|x[\da-f]{2}|.)|[^\w@~+./-]/i).at(-1) as string;
}

/** Notices which figures reach a written output, by their files' names. */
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
    const names = figure.files.map(({ name }) => lastPart(name));
    for (const name of names) this.#byName.set(name, (this.#byName.get(name) ?? new Set()).add(figure));
    if ([...pathsIn(figure.url)].some((path) => isNamedBy(path, figure))) return;
    const word = figure.url.split(/[^\w-]+/).reduce((a, b) => (b.length > a.length ? b : a));
    this.#byWord.set(figure, word);
  }

  read(output: string): void {
    if (this.#unseen.size === 0) return;
    for (const path of pathsIn(output)) {
      for (const figure of this.#byName.get(lastPart(path)) ?? []) if (isNamedBy(path, figure)) this.#see(figure);
    }
    for (const [figure, word] of this.#byWord) if (output.includes(word)) this.#see(figure);
  }

  #see(figure: Unseen<File>): void {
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
function isNamedBy(path: string, { files }: Unseen): boolean {
  return files.some(({ name }) => `/${path}`.endsWith(`/${name}`));
}
