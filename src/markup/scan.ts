/** A finished page is parsed once, here. Every later step turns this scan into edits. */
import type { Parser as HtmlParser } from "htmlparser2";
import { applyEdits, type Span } from "../common/edits.js";
import { MARKER } from "./html.js";
import type { WrittenImage } from "./style-rules.js";

/** Only the parser is imported. htmlparser2's index also loads its DOM and feed reader, and takes three times as long. */
const { Parser }: { Parser: typeof HtmlParser } = await import(
  new URL("./Parser.js", import.meta.resolve("htmlparser2")).href
).catch(() => import("htmlparser2"));

/** A start tag. */
export interface Tag extends Span {
  name: string;
  attribs: Record<string, string>;
  /** The position of each attribute. Only an `<img>` has these. */
  spans: (Span & { name: string; value: string })[];
}

export interface Link extends Tag {
  isNested: boolean;
  depth: number;
  endTag?: Span;
}

/** One of our images. Its span is its `<picture>`'s, if it has one. */
export interface ScannedPicture extends WrittenImage, Span {
  wrapper?: WrittenImage["img"];
  link?: Link;
  /** This is set if the picture is not shown: it is in a `<template>` or `<noscript>`, or in text for a script. */
  inert?: "element" | "text";
}

export interface Head {
  /** The offset before the first element that could hold a style. */
  start: number;
  /** The offset after everything that belongs to the head, whether or not its tags are written. */
  end: number;
  /** The offset of the encoding declaration, or -1. */
  charset: number;
  /** The page has a doctype or a head element, so it is not a fragment. */
  isDocument: boolean;
}

export interface Scan {
  head: Head;
  pictures: ScannedPicture[];
  /** The attributes of our clips, except those in a `<template>` or `<noscript>`. */
  clips: Tag["attribs"][];
  /** The page has an element with our marker, which need not be a picture. */
  isMarked: boolean;
  /** The links inside our `<video>` elements, which show where a reader strips the element. */
  fallbackLinks: Link[];
  /** Every `<img>` and `<eleventy-figure>`, whoever wrote it, with the names of the elements around it. */
  tags: (Tag & { within: string[] })[];
  /** Its style sheets: the address of a linked one, or the text of its own. */
  sheets: { href?: string; css?: string }[];
}

interface State {
  scan: Scan;
  /** The elements and the links that are open at the parser's position, outermost first. */
  open: Tag[];
  links: Link[];
  /** The `<source>` elements of the latest `<picture>`. */
  sources: ScannedPicture["sources"];
}

const INERT = ["template", "noscript"];
const BEFORE_STYLES = ["html", "head", "meta", "base", "title"];
const WITH_CONTENT = ["title", "style", "script", "noscript", "template"];
const IN_HEAD = [...BEFORE_STYLES, ...WITH_CONTENT, "link"];

export function scanPage(html: string): Scan {
  const head: Head = { start: Number.POSITIVE_INFINITY, end: Number.POSITIVE_INFINITY, charset: -1, isDocument: false };
  const scan: Scan = { head, pictures: [], clips: [], isMarked: false, fallbackLinks: [], tags: [], sheets: [] };
  const state: State = { scan, open: [], links: [], sources: [] };
  let spans: Tag["spans"] | undefined;
  const here = (): Span => ({ start: parser.startIndex, end: parser.endIndex + 1 });

  // The parser ends a link where another begins in it, as a browser does. Here it matters where the author ended it.
  class LinkParser extends Parser {
    override onclosetag(start: number, end: number): void {
      const link = /^a$/i.test(html.slice(start, end)) ? state.links.pop() : undefined;
      if (link) link.endTag = { start: start - 2, end: html.indexOf(">", end) + 1 };
      super.onclosetag(start, end);
    }
  }

  const parser: HtmlParser = new LinkParser({
    onprocessinginstruction(name) {
      head.isDocument ||= name === "!doctype" && isInHead(state);
    },
    onopentagname(name) {
      spans = name === "img" ? [] : undefined;
    },
    onattribute(name, value) {
      // The parser's position is one past an attribute's end.
      spans?.push({ name, value, start: parser.startIndex, end: parser.endIndex });
      if (value.includes(MARKER)) findPicturesInText(scan, html.slice(parser.startIndex, parser.endIndex));
    },
    onopentag: (name, attribs) => openElement(state, { name, attribs, spans: spans ?? [], ...here() }),
    onclosetag: (name, isImplied) => closeElement(state, { name, isImplied, ...here() }, html),
    ontext(text) {
      if (isInHead(state) && text.trim() !== "") head.end = parser.startIndex + Number(text.startsWith("\uFEFF"));
      findPicturesInText(scan, text);
    },
    oncomment: (text) => findPicturesInText(scan, text),
  });
  parser.end(html);
  head.end = Math.min(head.end, html.length);
  head.start = Math.min(head.start, head.end);
  return scan;
}

function isInside({ open }: State, names: string[]): boolean {
  return open.some(({ name }) => names.includes(name));
}

function isInHead(state: State): boolean {
  return state.scan.head.end === Number.POSITIVE_INFINITY && !isInside(state, WITH_CONTENT);
}

function openElement(state: State, tag: Tag): void {
  const { scan, open } = state;
  const { name, attribs } = tag;
  if (isInHead(state)) noteHeadTag(scan.head, tag);
  if (name === "img" || name === "eleventy-figure") scan.tags.push({ ...tag, within: open.map((each) => each.name) });
  if (name === "picture") state.sources = [];
  else if (name === "source") state.sources.push(attribs);
  else if (name === "link" && /stylesheet/i.test(attribs.rel ?? "")) scan.sheets.push({ href: attribs.href });
  else if (name === "video" && MARKER in attribs && !isInside(state, INERT)) scan.clips.push(attribs);
  else if (name === "a") noteLink(state, tag);
  else if (name === "img" && MARKER in attribs) notePicture(state, tag);
  scan.isMarked ||= MARKER in attribs;
  open.push(tag);
}

function closeElement(state: State, endTag: Span & { name: string; isImplied: boolean }, html: string): void {
  const { scan, open, links } = state;
  const [tag, picture] = [open.pop(), scan.pictures.at(-1)];
  while ((links.at(-1)?.depth ?? 0) > open.length) links.pop();
  if (endTag.name === "head" && isInHead(state)) scan.head.end = endTag.start;
  else if (endTag.name === "style") scan.sheets.push({ css: html.slice(tag?.end, endTag.start) });
  else if (picture?.wrapper && picture.wrapper === tag?.attribs && !endTag.isImplied) picture.end = endTag.end;
}

function noteHeadTag(head: Head, { name, attribs, start }: Tag): void {
  if (name === "meta" && ("charset" in attribs || /^content-type$/i.test(attribs["http-equiv"] ?? "")))
    head.charset = start;
  head.isDocument ||= ["html", "head", "body", "meta", "title"].includes(name);
  if (!BEFORE_STYLES.includes(name)) head.start = Math.min(head.start, start);
  if (!IN_HEAD.includes(name)) head.end = start;
}

function noteLink({ scan, open, links }: State, tag: Tag): void {
  const link = { ...tag, isNested: links.some(({ attribs }) => "href" in attribs), depth: open.length };
  links.push(link);
  if (MARKER in (open.at(-1)?.attribs ?? {})) scan.fallbackLinks.push(link);
}

function notePicture(state: State, { attribs, start, end }: Tag): void {
  const { scan, open, links, sources } = state;
  const wrapper = open.findLast(({ name }) => name === "picture");
  const inert = isInside(state, INERT) ? "element" : undefined;
  const own = wrapper ? { start: wrapper.start, wrapper: wrapper.attribs, sources } : { start, sources: [] };
  scan.pictures.push({ ...own, end, img: attribs, link: links.at(-1), inert });
}

/** A script may turn a comment, an attribute or its own text into markup, so pictures there need style rules too. */
function findPicturesInText(scan: Scan, text: string): void {
  if (text.includes(MARKER) && text.includes("<img"))
    for (const picture of scanPage(text).pictures) scan.pictures.push({ ...picture, link: undefined, inert: "text" });
}

/** Takes attributes off `<img>` tags, each with the space before it, and leaves every other byte. */
export function withoutImgAttributes(html: string, isRemoved: (name: string, value: string) => boolean): string {
  const removed = scanPage(html).tags.flatMap(({ spans }) => spans.filter(({ name, value }) => isRemoved(name, value)));
  const edits = removed.map(({ start, end }) => ({ start: html.slice(0, start).trimEnd().length, end, text: "" }));
  return applyEdits(html, edits);
}
