/** Finds `<eleventy-figure>` in finished HTML, and puts a figure in its place. */
import { Parser, parseDocument } from "htmlparser2";
import { applyEdits, type Edit, type Span } from "../../common/edits.js";
import { MARKER } from "../../markup/html.js";

export interface FigureTag extends Span {
  name: string;
  attribs: Record<string, string>;
  content: Span;
  /** `self`: it is written `<eleventy-figure />`, and has no content. */
  ending: "end-tag" | "self" | "missing";
  /** WebC keeps the tag around its figure where it has `webc:keep`, `@text` or `@html`. */
  holdsFigure: boolean;
  parent?: FigureTag;
}

/** Finds the outermost elements of this name that have not become figures yet. */
export function figureTagsIn(html: string, tagName = "eleventy-figure"): FigureTag[] {
  const found: FigureTag[] = [];
  const open: FigureTag[] = [];
  const parser: Parser = new Parser({
    onopentag(name, attribs) {
      const [start, end] = [parser.startIndex, parser.endIndex + 1];
      const ending = html.endsWith("/>", end) ? "self" : "missing";
      const content = { start: end, end };
      const tag: FigureTag = { name, attribs, start, end, content, ending, holdsFigure: false, parent: open.at(-1) };
      if (name === tagName) found.push(tag);
      const keeper = open.findLast((each) => each.name === "eleventy-figure" && each.ending !== "self");
      if (keeper && (MARKER in attribs || `${MARKER}-error` in attribs)) keeper.holdsFigure = true;
      open.push(tag);
    },
    onclosetag(_name, isImplied) {
      const tag = open.pop();
      if (!tag || isImplied || tag.ending === "self") return;
      tag.ending = "end-tag";
      tag.content.end = parser.startIndex;
      tag.end = html.indexOf(">", parser.endIndex) + 1;
    },
  });
  parser.end(html);

  let position = 0;
  return found.filter((tag) => {
    if ((tag.holdsFigure && tag.ending === "end-tag") || tag.start < position) return false;
    position = tag.end;
    return true;
  });
}

export function contentOf({ content }: FigureTag, html: string): string {
  return html.slice(content.start, content.end);
}

/** A `<figure>` is not allowed in a `<p>`, so a plain `<p>` that holds only this tag is replaced with it. */
export function replacementEdit(tag: FigureTag, text: string, html: string): Edit {
  const { parent } = tag;
  const isAlone = parent?.ending === "end-tag" && contentOf(parent, html).trim().length === tag.end - tag.start;
  const isPlainParagraph = parent?.name === "p" && Object.keys(parent.attribs).length === 0;
  const isEmptied = parent?.name === "eleventy-figure" && text === "";
  const { start, end } = isAlone && (isPlainParagraph || isEmptied) ? parent : tag;
  return { start, end, text };
}

/** `render` gets each tag and its content, in which any inner tag has been replaced. */
export async function replaceFigureTags(
  html: string,
  tagName: string,
  render: (tag: FigureTag, content: string) => Promise<string>,
): Promise<string> {
  if (!html.includes(`<${tagName}`)) return html;
  const edits = figureTagsIn(html, tagName).map(async (tag) => {
    const content = await replaceFigureTags(contentOf(tag, html), tagName, render);
    return replacementEdit(tag, await render(tag, content), html);
  });
  return applyEdits(html, await Promise.all(edits));
}

/** Returns whether HTML holds nothing but comments and white space. */
export function isEmptyHtml(html: string): boolean {
  return parseDocument(html).children.every(
    (node) => node.type === "comment" || (node.type === "text" && /^[ \t\r\n]*$/.test(node.data)),
  );
}
