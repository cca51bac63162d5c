import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { placePrefix } from "../../core/errors.js";
import type { Dictionary } from "../../core/request/values.js";
import { digest } from "../../core/text/digest.js";
import { isRemote, percentDecoded } from "../../core/text/url.js";
import { statOf } from "../../engine/shared/disk/stamp.js";
import type { Terminal } from "../../report/terminal.js";
import type { EleventyConfig } from "../config.js";
import type { Attribs } from "./img-tag.js";

/** An attribute with no value and nothing to escape, so that it is found again in a feed or in JSON. */
const SIGNATURE = "data-written-in-";
const SIGNATURES = new RegExp(` ${SIGNATURE}[\\da-f]{12}(?:="")?`, "g");

const MAY_NAME_IMAGE = /<img|<eleventy-figure|!\[|\.(jpe?g|png|webp|avif|gif|svg|heic|tiff?|bmp)\b/i;

interface CollectionItem {
  inputPath: string;
  template?: { renderPageEntryWithoutLayout?(...args: unknown[]): Promise<unknown> };
}

/** A listing shows other pages' content, whose `./a.jpg` is relative to them. This finds the file that wrote an image. */
export class Writers {
  readonly #config: EleventyConfig;
  readonly #terminal: Terminal;
  /** By input path: the source text and front matter of templates that may name an image. */
  readonly #templates = new Map<string, string>();
  /** By signature. */
  readonly #signers = new Map<string, string>();
  #lastData?: Dictionary;
  #layouts?: string[];

  constructor(config: EleventyConfig, terminal: Terminal) {
    this.#config = config;
    this.#terminal = terminal;
    const note = (inputPath: string, data: Dictionary, content: unknown): void => {
      // A JavaScript template's content is its module.
      const source = typeof content === "string" || !statOf(inputPath) ? content : readFileSync(inputPath, "utf8");
      const texts = [source, ...Object.values(data)].filter(
        (text) => typeof text === "string" && MAY_NAME_IMAGE.test(text),
      );
      this.#templates.set(inputPath, ` ${texts.join(" ")}`);
      this.#lastData = data;
    };
    config.addPreprocessor("eleventy-plugin-figure", "*", function (data, content) {
      note(this.inputPath, data, content);
    });
    config.on("eleventy.before", () => {
      this.#layouts = undefined;
    });
  }

  /**
   * Two posts may hold the very same tag, which in a listing only a mark can tell apart. So relative images are signed
   * as each collection item's content is rendered. Eleventy has no hook between that and its use by other pages.
   */
  signContent(config: EleventyConfig): void {
    const signing = new WeakSet<object>();
    config.on("eleventy.contentMap", () => {
      const { all = [] } = (this.#lastData?.collections ?? {}) as { all?: CollectionItem[] };
      for (const { inputPath, template } of all) {
        const render = template?.renderPageEntryWithoutLayout?.bind(template);
        if (!template || !render || signing.has(template)) continue;
        signing.add(template);
        template.renderPageEntryWithoutLayout = async (...args) => this.#signed(await render(...args), inputPath);
      }
    });
  }

  /** A tag's attributes as its author wrote them, and that author if the tag was signed. */
  signatureOn(written: Attribs): { attribs: Attribs; writer?: string } {
    const signature = Object.keys(written).find((name) => this.#signers.has(name));
    if (!signature) return { attribs: written };
    const { [signature]: _signature, ...attribs } = written;
    return { attribs, writer: this.#signers.get(signature) };
  }

  withoutSignatures(output: string): string {
    return this.#signers.size > 0 ? output.replace(SIGNATURES, "") : output;
  }

  /** The file that wrote an image in `shownBy`'s content: that one, unless it came from an excerpt or front matter. */
  of(src: string | undefined, alt: string | undefined, shownBy: string | undefined): string | undefined {
    if (!src || !isRelative(src) || !shownBy) return shownBy;
    const names = (text: string): boolean => [src, percentDecoded(src)].some((name) => isNamedIn(name, text));
    const describes = (text: string): boolean => names(text) && Boolean(alt) && isNamedIn(alt as string, text);
    const own = this.#templates.get(shownBy) ?? "";
    if (alt ? describes(own) : names(own)) return shownBy;
    const path = percentDecoded(src.replace(/[?#].*/s, ""));
    const isBeside = (file: string): boolean => statOf(join(dirname(file), path)) !== undefined;
    const holders = [...this.#templates].filter(([file, text]) => names(text) && isBeside(file));
    // Every post may have its own ./cover.jpg, and then the alt text may tell them apart.
    const describers = holders.filter(([, text]) => describes(text));
    if (describers.length === 1) return describers[0]?.[0];
    if (holders.length === 0 || names(own) || this.#layoutTexts().some(names)) return shownBy;

    const writers = holders.map(([file]) => file);
    const likeliest = new Set(writers.map(dirname)).size === 1 ? (writers[0] as string) : shownBy;
    if (new Set([...writers, shownBy].filter(isBeside).map(dirname)).size > 1) {
      const named = writers.slice(0, 3).join(", ") + (writers.length > 3 ? " and others" : "");
      this.#terminal.warn(
        `${placePrefix({ page: shownBy, image: src })}This path is written in ${named}, and fits files in several folders. It is taken as beside ${likeliest}. Write it from the site's root, or give each image its own alt text.`,
      );
    }
    return likeliest;
  }

  async #signed(content: unknown, inputPath: string): Promise<unknown> {
    if (typeof content !== "string" || !/<(img|eleventy-figure)[\s/>]/i.test(content)) return content;
    const signature = SIGNATURE + digest(inputPath).slice(0, 12);
    this.#signers.set(signature, inputPath);
    const { withAttributeOnImages } = await import("../output/attributes.js");
    return withAttributeOnImages(content, signature, (attribs) => {
      const paths = [attribs.src, ...(attribs.srcset?.split(",") ?? [])];
      return paths.some((path) => path && isRelative(path.trim())) && !this.signatureOn(attribs).writer;
    });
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

function isRelative(src: string): boolean {
  return !src.startsWith("/") && !isRemote(src) && !src.startsWith("data:");
}

/** Whether `value` stands in `text` as a whole attribute value, Markdown label or destination. */
function isNamedIn(value: string, text: string): boolean {
  for (let at = text.indexOf(value); at !== -1; at = text.indexOf(value, at + 1)) {
    if (/^["'=([< ]["')\]>\s]$/.test(`${text[at - 1]}${text[at + value.length] ?? " "}`)) return true;
  }
  return false;
}
