/**
 * Several posts may hold the same tag, such as `<img src="./cover.jpg" alt="">`, and mean different files. When a
 * listing reads such a post, spaces and tabs that encode the post's number are added before the tag's `>`. HTML ignores
 * them, and nothing else in the content changes.
 */
import { dirname } from "node:path";
import { applyEdits, type Span } from "../../common/edits.js";
import { scanPage } from "../../markup/scan.js";
import type { ContentRead } from "../pages.js";
import { isRelative } from "./image-origins.js";

export interface ImageTag extends Span {
  /** Two tags with the same attributes have the same key. */
  key: string;
  name: string;
  src: string;
}

export function tagsIn(html: string): ImageTag[] {
  return scanPage(html).tags.map(({ name, attribs: { src = "", srcset, alt = "" }, start, end }) => {
    return { key: JSON.stringify([name, src, srcset, alt]), name, src, start, end };
  });
}

export function isMarked(tag: string): boolean {
  return /\t[ \t]*\/?>$/.test(tag);
}

export class OriginMarks {
  /** Rendered pages are parsed only once some page reads another. */
  readonly #unparsed: ContentRead[] = [];
  /** Keyed by a tag's key: the folders of the pages that hold it. */
  readonly #folders = new Map<string, Set<string>>();
  readonly #numbers = new Map<string, number>();
  readonly #tags = new Map<string, ImageTag[]>();

  add(rendered: ContentRead): void {
    this.#unparsed.push(rendered);
  }

  marked(read: ContentRead): string {
    for (const { page, content } of this.#unparsed.splice(0))
      for (const { key } of this.#unmarkedIn(content))
        this.#folders.set(key, (this.#folders.get(key) ?? new Set()).add(dirname(page.inputPath ?? "")));
    const { page, content } = read;
    const folder = dirname(page.inputPath ?? "");
    const number = this.#numbers.get(folder) ?? this.#numbers.size + 1;
    this.#numbers.set(folder, number);
    const text = number.toString(2).replaceAll("1", "\t").replaceAll("0", " ");
    const shared = this.#unmarkedIn(content).filter(({ key }) => (this.#folders.get(key)?.size ?? 0) > 1);
    const positions = shared.map(({ start, end }) => end - (/[\s"']\/>$/.test(content.slice(start, end)) ? 2 : 1));
    return applyEdits(
      content,
      positions.map((at) => ({ start: at, end: at, text })),
    );
  }

  /** Tags that a listing has marked already are skipped. */
  #unmarkedIn(content: string): ImageTag[] {
    const tags =
      this.#tags.get(content) ??
      tagsIn(content).filter(({ src, start, end }) => isRelative(src) && !isMarked(content.slice(start, end)));
    this.#tags.set(content, tags);
    return tags;
  }
}
