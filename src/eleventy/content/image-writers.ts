import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { placePrefix } from "../../common/errors.js";
import { CLIP_ENDING, IMAGE_ENDING } from "../../common/formats.js";
import { isRemote, percentDecoded } from "../../common/url.js";
import { see } from "../../core/help.js";
import type { Terminal } from "../../render/terminal.js";
import type { Dictionary } from "../../request/values.js";
import { statOf } from "../../system/stamp.js";
import type { EleventyConfig } from "../config.js";

const MAY_NAME_IMAGE = new RegExp(`<img|<eleventy-figure|!\\[|(${IMAGE_ENDING}|${CLIP_ENDING})\\b`, "i");

/** An excerpt's `./a.jpg` is relative to its own page. This finds, from their source text, the template that wrote it. */
export class ImageWriters {
  readonly #config: EleventyConfig;
  readonly #terminal: Terminal;
  /** By input path: the source text and front matter of templates that may name an image. */
  readonly #templates = new Map<string, string>();
  #layouts?: string[];

  constructor(config: EleventyConfig, terminal: Terminal, name = "eleventy-plugin-figure") {
    this.#config = config;
    this.#terminal = terminal;
    const note = (inputPath: string, data: Dictionary, content: unknown): void => {
      // A JavaScript template's content is its module.
      const source = typeof content === "string" || !statOf(inputPath) ? content : readFileSync(inputPath, "utf8");
      const texts = [source, ...Object.values(data)].filter(
        (text) => typeof text === "string" && MAY_NAME_IMAGE.test(text),
      );
      this.#templates.set(inputPath, ` ${texts.join(" ")}`);
    };
    config.addPreprocessor(name, "*", function (data, content) {
      note(this.inputPath, data, content);
    });
    config.on("eleventy.before", () => {
      this.#layouts = undefined;
    });
  }

  /** Whether the template itself, or any layout or include, holds this path. */
  isWrittenFor(src: string, inputPath: string): boolean {
    return [this.#templates.get(inputPath) ?? "", ...this.#layoutTexts()].some((text) => names(src, text));
  }

  warn(page: string | undefined, image: string, problem: string): void {
    const fix = "Write it from the site's root, or give each image its own alt text.";
    this.#terminal.warn(see(`${placePrefix({ page, image })}${problem} ${fix}`, "ways-in.md#finding-a-source"));
  }

  /** The file that wrote an image in `shownBy`'s content: that one, unless it came from an excerpt or front matter. */
  of(src: string | undefined, alt: string | undefined, shownBy: string | undefined): string | undefined {
    if (!src || !isRelative(src) || !shownBy) return shownBy;
    const describes = (text: string): boolean => names(src, text) && Boolean(alt) && isNamedIn(alt as string, text);
    const own = this.#templates.get(shownBy) ?? "";
    if (alt ? describes(own) : names(src, own)) return shownBy;
    const path = percentDecoded(src.replace(/[?#].*/s, ""));
    const isBeside = (file: string): boolean => statOf(join(dirname(file), path)) !== undefined;
    const holders = [...this.#templates].filter(([file, text]) => names(src, text) && isBeside(file));
    // Every post may have its own ./cover.jpg, and then the alt text may tell them apart.
    const describers = holders.filter(([, text]) => describes(text));
    if (describers.length === 1) return describers[0]?.[0];
    if (holders.length === 0 || this.isWrittenFor(src, shownBy)) return shownBy;

    const writers = holders.map(([file]) => file);
    const likeliest = new Set(writers.map(dirname)).size === 1 ? (writers[0] as string) : shownBy;
    if (new Set([...writers, shownBy].filter(isBeside).map(dirname)).size > 1) {
      const named = writers.slice(0, 3).join(", ") + (writers.length > 3 ? " and others" : "");
      const problem = `This path is written in ${named}, and fits files in several folders. It is taken as beside ${likeliest}.`;
      this.warn(shownBy, src, problem);
    }
    return likeliest;
  }

  /** A path in a layout or an include is relative to the page, whoever else writes it. */
  #layoutTexts(): string[] {
    const { includes, layouts = includes } = this.#config.directories;
    this.#layouts ??= [...new Set([includes, layouts])]
      .filter((folder) => statOf(folder)?.isDirectory())
      .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name)))
      .filter((file) => statOf(file)?.isFile() && !MAY_NAME_IMAGE.test(file))
      .map((file) => readFileSync(file, "utf8"));
    return this.#layouts;
  }
}

function names(src: string, text: string): boolean {
  return [src, percentDecoded(src)].some((name) => isNamedIn(name, text));
}

export function isRelative(src: string): boolean {
  return !src.startsWith("/") && !isRemote(src) && !src.startsWith("data:");
}

/** Whether `value` stands in `text` as a whole attribute value, Markdown label or destination. */
function isNamedIn(value: string, text: string): boolean {
  for (let at = text.indexOf(value); at !== -1; at = text.indexOf(value, at + 1)) {
    if (/^["'=([< ]["')\]>\s]$/.test(`${text[at - 1]}${text[at + value.length] ?? " "}`)) return true;
  }
  return false;
}
