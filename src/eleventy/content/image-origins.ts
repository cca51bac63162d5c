import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { FigureError } from "../../common/errors.js";
import { CLIP_ENDING, IMAGE_ENDING } from "../../common/formats.js";
import { isRemote, percentDecoded } from "../../common/url.js";
import type { Dictionary } from "../../request/values.js";
import { statOf } from "../../system/stamp.js";
import type { EleventyConfig } from "../config.js";

const MAY_NAME_IMAGE = new RegExp(`<img|<eleventy-figure|!\\[|(${IMAGE_ENDING}|${CLIP_ENDING})\\b`, "i");

/**
 * Finds which page wrote an image. A listing may show another page's excerpt, whose `./a.jpg` is relative to that page.
 */
export class ImageOrigins {
  /**
   * The front matter and the body of each template that mentions an image, by input path. Other pages can read only
   * `data`.
   */
  readonly #templates = new Map<string, { data: string; body: string }>();

  constructor(config: EleventyConfig, name = "eleventy-plugin-figure") {
    const templates = this.#templates;
    const joined = (texts: unknown[]): string =>
      ` ${texts.filter((text) => typeof text === "string" && MAY_NAME_IMAGE.test(text)).join(" ")}`;
    config.addPreprocessor(name, "*", function (data, content) {
      const { excerpt } = (data.page ?? {}) as Dictionary;
      // A JavaScript template's content is its module.
      const body =
        typeof content === "string" || !statOf(this.inputPath) ? content : readFileSync(this.inputPath, "utf8");
      templates.set(this.inputPath, { data: joined([excerpt, ...Object.values(data)]), body: joined([body]) });
    });
  }

  holds(inputPath: string, src: string): boolean {
    return names(src, this.#textOf(inputPath));
  }

  /** Returns the file that wrote an image on the page `shownBy`: that page, unless the image is from another's data. */
  of(src: string | undefined, alt: string | undefined, shownBy: string | undefined): string | undefined {
    if (!src || !isRelative(src) || !shownBy) return shownBy;
    const describes = (text: string): boolean => names(src, text) && (!alt || isNamedIn(alt, text));
    if (describes(this.#textOf(shownBy))) return shownBy;
    const holders = [...this.#templates].filter(([file, { data }]) => names(src, data) && isBeside(src, file));
    // Every post may have its own ./cover.jpg, and then the alt text may tell them apart.
    const describers = alt ? holders.filter(([, { data }]) => describes(data)) : [];
    if (describers.length === 1) return describers[0]?.[0];
    if (describers.length === 0 && this.holds(shownBy, src)) return shownBy;
    return soleOrigin([shownBy, ...holders.map(([file]) => file)], src, shownBy);
  }

  #textOf(inputPath: string): string {
    const { data = "", body = "" } = this.#templates.get(inputPath) ?? {};
    return data + body;
  }
}

/** Returns the one candidate that has the file beside it. It throws if candidates have different files. */
export function soleOrigin(candidates: string[], src: string, page: string): string {
  const writers = [...new Set(candidates)].filter((file) => isBeside(src, file));
  if (new Set(writers.map(dirname)).size <= 1) return writers[0] ?? (candidates[0] as string);
  const named = writers.slice(0, 3).join(", ") + (writers.length > 3 ? " and others" : "");
  const problem = `This path fits a file beside each of ${named}, and it is unclear whose is meant.`;
  const fix =
    "Pass each post's text through renderTransforms(post.data.page), or show its image with a shortcode and relativeTo=post.";
  throw new FigureError("ambiguous-source", problem, fix, { page, image: src });
}

function isBeside(src: string, template: string): boolean {
  return statOf(join(dirname(template), percentDecoded(src.replace(/[?#].*/s, "")))) !== undefined;
}

function names(src: string, text: string): boolean {
  return [src, percentDecoded(src)].some((name) => isNamedIn(name, text));
}

export function isRelative(src: string): boolean {
  return !src.startsWith("/") && !isRemote(src) && !src.startsWith("data:");
}

/** Returns whether `value` stands in `text` as a whole attribute value, Markdown label or destination. */
function isNamedIn(value: string, text: string): boolean {
  for (let at = text.indexOf(value); at !== -1; at = text.indexOf(value, at + 1)) {
    if (/^["'=([< ]["')\]>\s]$/.test(`${text[at - 1]}${text[at + value.length] ?? " "}`)) return true;
  }
  return false;
}
