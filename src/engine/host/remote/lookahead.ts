import { isRemote } from "../../../common/url.js";
import type { Downloads } from "../../../sources/downloads.js";
import { siblingsOf } from "../../../sources/prefetch.js";

/** A page may show only the top of a long list, so guesses stay this close to the last image asked for. */
const WINDOW = 32;

/** A blocking loop asks for one URL at a time. This starts on the rest of the list it is looping over. */
export class Lookahead {
  readonly #downloads: Downloads;
  readonly #places = new Map<string, { list: string[]; index: number }>();

  constructor(downloads: Downloads) {
    this.#downloads = downloads;
  }

  forget(): void {
    this.#places.clear();
  }

  /** `written` is the value as it stands in the data, and `toUrl` does to a sibling what was done to it. */
  from(written: string, toUrl: (value: string) => string, data: () => unknown): void {
    if (!this.#places.has(written)) {
      // Searching the data is only worth its cost next to a download.
      if (this.#downloads.isFresh(toUrl(written))) return;
      const list = siblingsOf(written, data());
      this.#places.set(written, { list: [], index: 0 });
      for (const [index, value] of list.entries()) this.#places.set(value, { list, index });
    }
    const { list = [], index = 0 } = this.#places.get(written) ?? {};
    // The list may be shown reversed or sorted, so guesses go both ways.
    const ahead = list.slice(index + 1, index + 1 + WINDOW);
    const behind = list.slice(Math.max(0, index - WINDOW), index).reverse();
    for (const url of [...ahead, ...behind].map(toUrl)) if (isRemote(url)) this.#downloads.guess(url);
  }
}
