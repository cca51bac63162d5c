import { isRemote } from "../common/url.js";
import type { Downloads } from "./downloads.js";

/** A page may show only the top of a long list, so prefetching stays this close to the last requested image. */
const WINDOW = 32;

/** A template loop asks for one URL at a time. This starts downloading the next items of the list that it loops over. */
export class Prefetcher {
  readonly #downloads: Downloads;
  readonly #positions = new Map<string, { list: string[]; index: number }>();

  constructor(downloads: Downloads) {
    this.#downloads = downloads;
  }

  forget(): void {
    this.#positions.clear();
  }

  /** `written` is the value as it stands in the data, and `toUrl` converts its siblings in the same way. */
  from(written: string, toUrl: (value: string) => string, data: () => unknown): void {
    if (!this.#positions.has(written)) {
      // Searching the data is only worth its cost next to a download.
      if (this.#downloads.isFresh(toUrl(written))) return;
      const list = siblingsOf(written, data());
      this.#positions.set(written, { list: [], index: 0 });
      for (const [index, value] of list.entries()) this.#positions.set(value, { list, index });
    }
    const { list = [], index = 0 } = this.#positions.get(written) ?? {};
    // The list may be shown reversed or sorted, so prefetching goes in both directions.
    const ahead = list.slice(index + 1, index + 1 + WINDOW);
    const behind = list.slice(Math.max(0, index - WINDOW), index).reverse();
    for (const url of [...ahead, ...behind].map(toUrl)) if (isRemote(url)) this.#downloads.prefetch(url);
  }
}

type Path = string[];

/** Eleventy's own data, which is large, cyclic, or throws when read too early. */
const NOT_SITE_DATA = new Set(["eleventy", "pkg", "page", "template", "collections", "webc", "content"]);
const MOST_VISITS = 200_000;
const DEEPEST = 8;

/** Reads a plain property without running a getter. */
function at(node: unknown, key: string): unknown {
  return typeof node === "object" && node !== null ? Object.getOwnPropertyDescriptor(node, key)?.value : undefined;
}

/**
 * The values in the same field of the same list as `value`, in order: from `photos[3].image.url`, each
 * `photos[n].image.url`. Of nested lists, the innermost one that has other values counts.
 */
export function siblingsOf(value: string, data: unknown): string[] {
  for (const root of [data, at(data, "collections")]) {
    for (const path of pathsTo(value, root)) {
      for (let depth = path.length - 1; depth >= 0; depth--) {
        const list = path.slice(0, depth).reduce(at, root);
        if (!Array.isArray(list)) continue;
        const values = list.map((item) => path.slice(depth + 1).reduce(at, item));
        const siblings = [...new Set(values.filter((sibling) => typeof sibling === "string"))];
        if (siblings.length > 1) return siblings;
      }
    }
  }
  return [];
}

function pathsTo(value: string, root: unknown): Path[] {
  const found: Path[] = [];
  let visits = 0;
  const visit = (node: unknown, path: Path, ancestors: unknown[]): void => {
    if (node === value) found.push(path);
    if (typeof node !== "object" || node === null || ArrayBuffer.isView(node)) return;
    if (path.length >= DEEPEST || ancestors.includes(node)) return;
    for (const key of Object.keys(node)) {
      const isEleventys = NOT_SITE_DATA.has(key) && (path.length === 0 || "page" in node);
      if (!isEleventys && ++visits < MOST_VISITS) visit(at(node, key), [...path, key], [...ancestors, node]);
    }
  };
  visit(root, [], []);
  return found;
}
