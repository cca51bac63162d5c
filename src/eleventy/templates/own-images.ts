import type { Page } from "../../request/settings.js";
import type { Dictionary } from "../../request/values.js";

/**
 * WebC compiles `@html` again, and so hands each `<img>` of ours to a site's own `img.webc`, which may wrap
 * `<eleventy-figure>`. This knows such an image by its `src`, and gives its tag back.
 */
export class OwnImages {
  /** By `src`, and then by markup: the templates that it was made for. */
  readonly #made = new Map<unknown, Map<string, Set<string | undefined>>>();

  clear(): void {
    this.#made.clear();
  }

  note(src: string, markup: string, page: Page | undefined): void {
    const byMarkup = this.#made.get(src) ?? new Map<string, Set<string | undefined>>();
    this.#made.set(src, byMarkup.set(markup, (byMarkup.get(markup) ?? new Set()).add(page?.inputPath)));
  }

  has({ src }: Dictionary): boolean {
    return this.#made.has(src);
  }

  /** Figures may share a file. The one meant is the most like what the component passed on, and then this page's. */
  async tagOf(passed: Dictionary, page: Page | undefined): Promise<string> {
    const { scanPage } = await import("../../markup/scan.js");
    const tags = [...(this.#made.get(passed.src) ?? [])].flatMap(([markup, pages]) =>
      scanPage(markup)
        .tags.filter(({ attribs }) => attribs.src === passed.src)
        .map(({ start, end, attribs }) => {
          const alike = Object.entries(attribs).filter(([name, value]) => passed[name] === value).length;
          return { text: markup.slice(start, end), rank: alike * 2 + Number(pages.has(page?.inputPath)) };
        }),
    );
    return tags.sort((a, b) => b.rank - a.rank)[0]?.text ?? "";
  }
}
