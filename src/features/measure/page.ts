/** Parses a built page. The build and the audit both do it here, so they agree on what it holds. */
import { type ChildNode, Element, isTag, isText } from "domhandler";
import { DomUtils, parseDocument } from "htmlparser2";
import { MARKER } from "../../markup/html.js";
import { THEME_MARKER } from "../../markup/style-rules.js";

/** One of our pictures or clips. */
export interface ParsedPicture {
  /** The `<img>` or `<video>`. */
  element: Element;
  /** Its ancestors from `<html>` down, and then itself. */
  chain: Element[];
  /** How much of the body comes before the picture: one for each letter, and 20 for each element. */
  lead: number;
  /** Under the `theme` option, the `<img>` that replaces it in the dark. */
  dark?: Element;
}

export interface ParsedPage {
  pictures: ParsedPicture[];
  /** Its `<link>`, `<style>` and `<base>` elements. */
  resources: Element[];
  /** The offset at which more can be added to its head. A fragment has none. */
  headEnd?: number;
}

const METADATA = ["head", "meta", "base", "title", "link", "style", "script", "noscript", "template"];
const LEAD_OF_ELEMENT = 20;

export function parsePage(html: string): ParsedPage {
  const page: ParsedPage = { pictures: [], resources: [] };
  let lead = 0;
  function visit(node: ChildNode, ancestors: Element[], isShown: boolean): void {
    if (isText(node) && isShown) lead += node.data.replace(/\s/g, "").length;
    if (!isTag(node) || node.name === "template") return;
    const { name, attribs } = node;
    const chain = [...ancestors, node];
    if (name === "link" || name === "style" || name === "base") page.resources.push(node);
    const isInHead = lead === 0 && ancestors.at(-1)?.name !== "noscript";
    if (isInHead && name !== "head" && METADATA.includes(name)) page.headEnd = (node.endIndex ?? 0) + 1;
    if (isShown && MARKER in attribs && (name === "img" || name === "video")) {
      const light = ancestors.at(-1)?.attribs[THEME_MARKER] === "dark" && page.pictures.at(-1);
      if (light) light.dark = node;
      else page.pictures.push({ element: node, chain, lead });
      return;
    }
    if (isShown && takesSpace(node) && name !== "html" && name !== "path") lead += LEAD_OF_ELEMENT;
    for (const child of node.children) visit(child, chain, isShown && (name === "head" || !METADATA.includes(name)));
  }
  const document = parseDocument(html, { withStartIndices: true, withEndIndices: true });
  const root = withImplied(document, "html", () => true);
  withImplied(root, "body", (node) => isTag(node) && takesSpace(node));
  visit(root, [], true);
  return page;
}

/** Authors and minifiers may leave out `<html>` and `<body>`. A browser adds them, and CSS rules name them. */
function withImplied(parent: Pick<Element, "children">, name: string, isFirst: (node: ChildNode) => boolean): Element {
  const written = parent.children.filter(isTag).find((element) => element.name === name);
  if (written) return written;
  const implied = new Element(name, {});
  for (const node of parent.children.slice(Math.max(0, parent.children.findIndex(isFirst))))
    DomUtils.appendChild(implied, node);
  DomUtils.appendChild(parent as Element, implied);
  return implied;
}

export function takesSpace({ name, attribs }: Element): boolean {
  return !METADATA.includes(name) && name !== "source" && attribs[THEME_MARKER] !== "dark";
}

/** A picture's `<source>` elements, and then its `<img>`. */
export function tagsOf(element: Element): Element[] {
  const { parent } = element;
  const siblings = parent && isTag(parent) && parent.name === "picture" ? parent.children.filter(isTag) : [];
  return [...siblings.filter(({ name }) => name === "source"), element];
}

export function hasMark({ attribs }: Element, ...marks: string[]): boolean {
  return (attribs[MARKER] ?? "").split(" ").some((mark) => marks.includes(mark));
}
