import type { Page } from "../../core/options/settings.js";
import { percentDecoded } from "../../core/url.js";
import type { EleventyConfig } from "../config.js";

/** A listing shows other pages' content, whose `./a.jpg` is relative to them. This finds the file that wrote an image. */
export class Writers {
  /** By input path: the source text of templates that hold an image. */
  readonly #templates = new Map<string, string>();

  constructor(config: EleventyConfig) {
    const templates = this.#templates;
    config.addPreprocessor("eleventy-plugin-figure", "*", function (_data, content) {
      if (typeof content === "string" && /<img|<eleventy-figure|!\[/i.test(content))
        templates.set(this.inputPath, content);
      else templates.delete(this.inputPath);
    });
  }

  /** Nothing, if it was the page itself or no other file stands out. */
  of(src: string | undefined, alt: string | undefined, page: Page): string | undefined {
    if (!src || /^(\/|https?:)/i.test(src)) return undefined;
    const names = (text: string): boolean => [src, percentDecoded(src)].some((name) => isNamedIn(name, text));
    const describes = (text: string): boolean => names(text) && Boolean(alt) && isNamedIn(alt as string, text);
    const own = this.#templates.get(page.inputPath ?? "") ?? "";
    if (alt ? describes(own) : names(own)) return undefined;
    // Every post may have its own ./cover.jpg, and then the alt text tells them apart.
    for (const test of names(own) ? [describes] : [describes, names]) {
      const writers = [...this.#templates].filter(([, text]) => test(text));
      if (writers.length === 1) return writers[0]?.[0];
    }
    return undefined;
  }
}

/** Whether `value` stands in `text` as a whole attribute value, Markdown label or destination. */
function isNamedIn(value: string, text: string): boolean {
  for (let at = text.indexOf(value); at !== -1; at = text.indexOf(value, at + 1)) {
    if (/^["'=([< ]["')\]>\s]$/.test(`${text[at - 1]}${text[at + value.length] ?? " "}`)) return true;
  }
  return false;
}
