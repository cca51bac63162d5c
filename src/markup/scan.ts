/** The one reading of a finished page. All that is done to the page is a function from this to edits. */
import type { Parser as HtmlParser } from "htmlparser2";
import type { Span } from "../common/edits.js";
import { THEME_MARKER } from "../core/markup/theme-rules.js";
import { MARKER } from "./html.js";
import type { WrittenImage } from "./style-rules.js";

/** htmlparser2's index takes three times as long to load as its parser, for the DOM and the feed reader that it brings. */
const { Parser }: { Parser: typeof HtmlParser } = await import(
  new URL("./Parser.js", import.meta.resolve("htmlparser2")).href
).catch(() => import("htmlparser2"));

/** A start tag. */
export interface Tag extends Span {
  name: string;
  attribs: Record<string, string>;
  /** Of an `<img>`: where each attribute stands. */
  spans: (Span & { name: string; value: string })[];
}

/** An element, with its position among its parent's. */
export interface Nested extends Tag {
  /** From 1. */
  child: number;
  children: number;
  parent: { children: number };
}

export interface Link extends Tag {
  isNested: boolean;
  depth: number;
  endTag?: Span;
}

/** One of our images. Its span is its `<picture>`'s, if it has one. */
export interface Picture extends WrittenImage, Span {
  wrapper?: WrittenImage["img"];
  link?: Link;
  /** The elements around it, outermost first, and then the `<img>`. */
  path: Nested[];
  /** How much of the body comes before it: its letters, and a few more for each element. */
  lead: number;
  /** Where it is, if not on the page: in a `<template>` or `<noscript>`, or in text that a script may make markup of. */
  inert?: "element" | "text";
}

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

export interface Scan {
  head: Head;
  pictures: Picture[];
  /** It has an element of ours, picture or not. */
  isMarked: boolean;
  /** The links inside such an element, for a reader that strips it. */
  spareLinks: Link[];
  /** Every `<img>` and `<eleventy-figure>`, whoever wrote it, with the names of the elements around it. */
  tags: (Tag & { within: string[] })[];
  /** Its style sheets: the address of a linked one, or the text of its own. */
  sheets: { href?: string; css?: string }[];
  /** The address in its `<base>`. */
  base?: string;
  /** WebC keeps an expanded tag around its figure where it has `webc:keep`, `@text` or `@html`. */
  hasUnexpandedTag: boolean;
}

const BEFORE_STYLES = ["html", "head", "meta", "base", "title"];
const WITH_CONTENT = ["title", "style", "script", "noscript", "template"];
const IN_HEAD = [...BEFORE_STYLES, ...WITH_CONTENT, "link"];
const TAKE_NO_ROOM = [...IN_HEAD, "source", "path"];
const LEAD_OF_ELEMENT = 20;

function lettersIn(text: string): number {
  let letters = 0;
  for (let index = 0; index < text.length; index++) if (text.charCodeAt(index) > 32) letters += 1;
  return letters;
}

export function scanPage(html: string): Scan {
  const head: Head = { start: Number.POSITIVE_INFINITY, end: Number.POSITIVE_INFINITY, charset: -1, isDocument: false };
  const scan: Scan = {
    head,
    pictures: [],
    isMarked: false,
    spareLinks: [],
    tags: [],
    sheets: [],
    hasUnexpandedTag: false,
  };
  const open: Nested[] = [];
  const root = { children: 0 };
  let lead = 0;
  const links: Link[] = [];
  let spans: Tag["spans"] | undefined;
  let sources: Picture["sources"] = [];
  let awaitsFigure = false;
  const here = (): Span => ({ start: parser.startIndex, end: parser.endIndex + 1 });
  const isIn = (names: string[]): boolean => open.some(({ name }) => names.includes(name));
  const isInHead = (): boolean => head.end === Number.POSITIVE_INFINITY && !isIn(WITH_CONTENT);

  function readHead({ name, attribs, start }: Tag): void {
    if (name === "meta" && ("charset" in attribs || /^content-type$/i.test(attribs["http-equiv"] ?? "")))
      head.charset = start;
    head.isDocument ||= ["html", "head", "body", "meta", "title"].includes(name);
    if (!BEFORE_STYLES.includes(name)) head.start = Math.min(head.start, start);
    if (!IN_HEAD.includes(name)) head.end = start;
  }

  function readAsText(text: string): void {
    if (text.includes(MARKER) && text.includes("<img"))
      for (const picture of scanPage(text).pictures) scan.pictures.push({ ...picture, link: undefined, inert: "text" });
  }

  function readTag(tag: Tag): void {
    const { name, attribs, start, end } = tag;
    if (isInHead()) readHead(tag);
    const parent = open.at(-1) ?? root;
    // A theme's two pictures stand for one.
    const isTwin = attribs[THEME_MARKER] === "dark";
    if (!isTwin && name !== "source") parent.children += 1;
    const nested = Object.assign(tag, { child: parent.children, children: 0, parent });
    if (!isInHead() && !isTwin && !TAKE_NO_ROOM.includes(name) && !(MARKER in attribs)) lead += LEAD_OF_ELEMENT;
    if (name === "img" || name === "eleventy-figure") scan.tags.push({ ...tag, within: open.map((each) => each.name) });
    if (name === "picture") sources = [];
    else if (name === "source") sources.push(attribs);
    else if (name === "link" && /stylesheet/i.test(attribs.rel ?? "")) scan.sheets.push({ href: attribs.href });
    else if (name === "base") scan.base ??= attribs.href;
    else if (name === "a")
      links.push({ ...tag, isNested: links.some((link) => "href" in link.attribs), depth: open.length });
    else if (name === "img" && MARKER in attribs) {
      const wrapper = open.findLast((each) => each.name === "picture");
      const inert = isIn(["template", "noscript"]) ? "element" : undefined;
      const own = wrapper ? { start: wrapper.start, wrapper: wrapper.attribs, sources } : { start, sources: [] };
      scan.pictures.push({ ...own, end, img: attribs, link: links.at(-1), inert, path: [...open, nested], lead });
    }
    scan.isMarked ||= MARKER in attribs;
    if (name === "a" && MARKER in (open.at(-1)?.attribs ?? {})) scan.spareLinks.push(links.at(-1) as Link);
    scan.hasUnexpandedTag ||= awaitsFigure && name === "eleventy-figure";
    if (name === "eleventy-figure" || MARKER in attribs || `${MARKER}-error` in attribs)
      awaitsFigure = name === "eleventy-figure";
    open.push(nested);
  }

  // The parser ends a link where another begins in it, as a browser does. Here it matters where the author ended it.
  class LinkParser extends Parser {
    override onclosetag(start: number, end: number): void {
      const link = /^a$/i.test(html.slice(start, end)) ? links.pop() : undefined;
      if (link) link.endTag = { start: start - 2, end: html.indexOf(">", end) + 1 };
      super.onclosetag(start, end);
    }
  }

  const parser: HtmlParser = new LinkParser({
    onprocessinginstruction(name) {
      head.isDocument ||= name === "!doctype" && isInHead();
    },
    onopentagname(name) {
      spans = name === "img" ? [] : undefined;
    },
    onattribute(name, value) {
      // The parser's position is one past an attribute's end.
      spans?.push({ name, value, start: parser.startIndex, end: parser.endIndex });
      if (value.includes(MARKER)) readAsText(html.slice(parser.startIndex, parser.endIndex));
    },
    onopentag: (name, attribs) => readTag({ name, attribs, spans: spans ?? [], ...here() }),
    onclosetag(name, isImplied) {
      const [tag, picture] = [open.pop(), scan.pictures.at(-1)];
      while ((links.at(-1)?.depth ?? 0) > open.length) links.pop();
      if (name === "head" && isInHead()) head.end = parser.startIndex;
      else if (name === "style") scan.sheets.push({ css: html.slice(tag?.end, parser.startIndex) });
      else if (name === "eleventy-figure") scan.hasUnexpandedTag ||= awaitsFigure || isImplied;
      else if (picture?.wrapper && picture.wrapper === tag?.attribs && !isImplied) picture.end = here().end;
    },
    ontext(text) {
      if (isInHead() && text.trim() !== "") head.end = parser.startIndex + Number(text.startsWith("\uFEFF"));
      if (!WITH_CONTENT.includes(open.at(-1)?.name ?? "")) lead += lettersIn(text);
      readAsText(text);
    },
    oncomment: readAsText,
  });
  parser.end(html);
  head.end = Math.min(head.end, html.length);
  head.start = Math.min(head.start, head.end);
  return scan;
}
