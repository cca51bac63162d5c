/** Finds things in a finished page, reading as little of it as it can. */
import { MARKER } from "../../core/markup/markup.js";
import type { WrittenImage } from "../../core/markup/style-rules.js";
import { readHtml } from "./tokens.js";

export interface Head {
  /** Before the first thing that could hold a style. */
  start: number;
  /** After all that belongs to the head, whether or not its tags are written. */
  end: number;
  /** Where its encoding is declared, or -1. */
  charset: number;
  /** It has a doctype or the like, so it is no fragment. */
  isDocument: boolean;
}

const BEFORE_STYLES = ["html", "head", "meta", "base", "title"];
const IN_HEAD = [...BEFORE_STYLES, "link", "style", "script", "noscript", "template"];
const WITH_CONTENT = ["title", "style", "script", "noscript", "template"];

export function headOf(html: string): Head {
  let start: number | undefined;
  let end: number | undefined;
  let isDocument = false;
  let charset = -1;
  let depth = 0;
  readHtml(html, (cursor) => {
    const endAt = (position: number): void => {
      end ??= position;
      cursor.stop();
    };
    return {
      onprocessinginstruction(name) {
        isDocument ||= name === "!doctype";
      },
      onopentag(name, attribs) {
        if (end !== undefined) return;
        if (name === "meta" && ("charset" in attribs || /^content-type$/i.test(attribs["http-equiv"] ?? "")))
          charset = cursor.start;
        if (depth === 0) {
          isDocument ||= ["html", "head", "body", "meta", "title"].includes(name);
          if (!BEFORE_STYLES.includes(name)) start ??= cursor.start;
          if (!IN_HEAD.includes(name)) endAt(cursor.start);
        }
        if (WITH_CONTENT.includes(name)) depth += 1;
      },
      onclosetag(name) {
        if (WITH_CONTENT.includes(name)) depth -= 1;
        else if (name === "head" && depth === 0) endAt(cursor.start);
      },
      ontext(text) {
        if (depth === 0 && text.trim() !== "") endAt(cursor.start + Number(text.startsWith("\uFEFF")));
      },
    };
  });
  end ??= html.length;
  return { start: start ?? end, end, charset, isDocument };
}

/**
 * Our images, each read from its own `<picture>` rather than from the top of the page. So those in templates and
 * scripts count too, which suits style rules: a script may put them on the page.
 */
export function writtenImages(html: string): WrittenImage[] {
  const images: WrittenImage[] = [];
  for (let from = 0, at = html.indexOf(MARKER); at !== -1; at = html.indexOf(MARKER, from)) {
    const before = html.slice(from, at);
    const img = before.lastIndexOf("<img");
    const picture = before.lastIndexOf("<picture");
    const start = from + (picture !== -1 && picture < img ? picture : img);
    from = at + MARKER.length;
    if (img === -1) continue;
    let sources: WrittenImage["sources"] = [];
    readHtml(html.slice(start), (cursor) => ({
      onopentag(name, attribs) {
        if (name === "source") sources.push(attribs);
        if (start + cursor.end < at) {
          if (name === "img") sources = [];
          return;
        }
        if (name === "img" && MARKER in attribs && start + cursor.start < at) images.push({ img: attribs, sources });
        cursor.stop();
      },
    }));
  }
  return images;
}

/** Our images that the browser is to fetch first. Here it matters what holds them, so the page is read from the top. */
export function priorityImages(html: string): WrittenImage[] {
  const images: WrittenImage[] = [];
  const last = html.lastIndexOf("fetchpriority");
  let sources: WrittenImage["sources"] = [];
  let inert = 0;
  if (last === -1) return images;
  readHtml(html, (cursor) => ({
    onopentag(name, img) {
      if (name === "template" || name === "noscript") inert += 1;
      else if (name === "picture") sources = [];
      else if (name === "source") sources.push(img);
      else if (name === "img" && !inert && MARKER in img && img.fetchpriority === "high" && img.loading !== "lazy")
        images.push({ img, sources });
      if (cursor.end > last) cursor.stop();
    },
    onclosetag(name) {
      if (name === "template" || name === "noscript") inert -= 1;
      else if (["picture", "video", "audio"].includes(name)) sources = [];
    },
  }));
  return images;
}

/** Whether the page links a style sheet, or has one of its own that sizes or places anything. */
export function hasLayoutStyles(html: string): boolean {
  let found = false;
  let inStyle = false;
  if (!/<(style|link)/i.test(html)) return false;
  readHtml(html, () => ({
    onopentag(name, { rel = "" }) {
      found ||= name === "link" && /stylesheet/i.test(rel);
      inStyle = name === "style";
    },
    onclosetag() {
      inStyle = false;
    },
    ontext(css) {
      found ||= inStyle && /width|height|size|display|aspect|@import/i.test(css);
    },
  }));
  return found;
}

/** WebC keeps an expanded tag around its figure where it has `webc:keep`, `@text` or `@html`. */
export function holdsUnexpandedTag(html: string): boolean {
  let waiting = false;
  let found = false;
  readHtml(html, () => ({
    onopentag(name, attribs) {
      if (name === "eleventy-figure") {
        found ||= waiting;
        waiting = true;
      } else if (MARKER in attribs || `${MARKER}-error` in attribs) waiting = false;
    },
    onclosetag(name, isImplied) {
      if (name === "eleventy-figure") found ||= waiting || isImplied;
    },
  }));
  return found;
}
