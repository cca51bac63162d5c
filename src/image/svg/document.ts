/** Reads an SVG as a browser's XML parser does, noting where everything stands so that it can be edited in place. */
import { Element, Text } from "domhandler";
import { SaxesParser } from "saxes";
import type { Span } from "../../common/edits.js";
import { FigureError } from "../../common/errors.js";
import { unzipped } from "../../engine/shared/containers/gzip.js";
import { truncated, utf16Order } from "../containers/sniff.js";

export const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

/** Entities may refer to each other, so a few lines can stand for gigabytes. */
const MOST_EXPANDED = 200e6;
const ENTITY = /<!--.*?-->|<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)')/dgs;

export class SvgElement extends Element {
  span: Span = { start: 0, end: 0 };
  contentStart = 0;
  /** Each from its name to its closing quote. */
  attributeSpans?: Record<string, Span>;

  get localName(): string {
    return this.name.slice(this.name.indexOf(":") + 1);
  }

  /** The namespace that a prefix has here. */
  namespaceOf(name: string): string | undefined {
    const declaration = name.includes(":") ? `xmlns:${name.slice(0, name.indexOf(":"))}` : "xmlns";
    return this.attribs[declaration] ?? (this.parent as SvgElement | null)?.namespaceOf(name);
  }
}

export interface Svg {
  text: string;
  /** Turns the text, edited or not, back into bytes. */
  encoding: "utf8" | "latin1";
  root: SvgElement;
  /** In document order. */
  elements: SvgElement[];
  /** The DOCTYPE's own, each with the place of its value. */
  entities: Map<string, Span & { value: string }>;
}

function decoded(file: Buffer): Pick<Svg, "text" | "encoding"> {
  const bytes = unzipped(file);
  const declared = /^\s*<\?xml[^>]*encoding=["']([\w-]+)/.exec(bytes.toString("latin1", 0, 200))?.[1]?.toLowerCase();
  // Browsers read any declared encoding, but sharp's renderer only the commonest.
  const other = utf16Order(bytes) ?? (declared && !/^(utf|iso-8859-1$)/.test(declared) ? declared : undefined);
  if (other) return { text: new TextDecoder(other).decode(bytes).replace(/^\s*<\?xml[^>]*>/, ""), encoding: "utf8" };
  const encoding = declared === "iso-8859-1" ? "latin1" : "utf8";
  // An XML declaration is only allowed at the very start.
  return { text: bytes.toString(encoding).replace(/^[ \t\r\n]+(?=<\?xml)/, ""), encoding };
}

export function parseSvg(file: Buffer): Svg {
  return parseText(decoded(file));
}

export function parseText({ text, encoding }: Pick<Svg, "text" | "encoding">): Svg {
  const parser = new SaxesParser();
  const elements: SvgElement[] = [];
  const entities: Svg["entities"] = new Map();
  let open: SvgElement | undefined;
  let spans: SvgElement["attributeSpans"];
  let start = 0;
  let hasDoctype = false;
  const append = (node: SvgElement | Text): void => {
    node.parent = open ?? null;
    node.prev = open?.children.at(-1) ?? null;
    if (node.prev) node.prev.next = node;
    open?.children.push(node);
  };

  parser.on("doctype", () => {
    hasDoctype = true;
    for (const match of text.slice(0, parser.position).matchAll(ENTITY)) {
      const [, name, double, single] = match;
      const [from = 0, to = 0] = match.indices?.[double === undefined ? 3 : 2] ?? [];
      if (name && !entities.has(name)) entities.set(name, { start: from, end: to, value: double ?? single ?? "" });
    }
    defineEntities(parser.ENTITIES, entities);
  });
  parser.on("opentagstart", () => {
    start = text.lastIndexOf("<", parser.position - 1);
    spans = undefined;
  });
  parser.on("attribute", ({ name }) => {
    const end = parser.position;
    const openingQuote = text.lastIndexOf(text[end - 1] as string, end - 2);
    spans ??= {};
    spans[name] = { start: text.lastIndexOf(name, openingQuote), end };
  });
  parser.on("opentag", ({ name, attributes }) => {
    const element = new SvgElement(name, attributes as Record<string, string>);
    Object.assign(element, { span: { start, end: start }, contentStart: parser.position, attributeSpans: spans });
    append(element);
    elements.push(element);
    open = element;
  });
  parser.on("closetag", () => {
    if (open) open.span.end = parser.position;
    open = (open?.parent as SvgElement | null) ?? undefined;
  });
  parser.on("text", (data) => append(new Text(data)));
  parser.on("cdata", (data) => append(new Text(data)));
  parser.on("error", (error) => {
    // What trails the root, such as a NUL, harms no drawing.
    if (elements.length > 0 && !open && elements[0]?.span.end !== elements[0]?.span.start) return;
    // An external DTD, which nobody fetches, might have defined it.
    if (hasDoctype && /undefined entity/.test(error.message)) return;
    throw /unclosed tag|unexpected end|must contain a root/.test(error.message) ? truncated() : error;
  });
  parser.write(text).close();

  const [root] = elements;
  if (root?.localName !== "svg")
    throw new FigureError("not-an-image", "The content is not an SVG image.", "Export the image again.");
  return { text, encoding, root, elements, entities };
}

function defineEntities(known: Record<string, string>, entities: Svg["entities"]): void {
  let expanded = 0;
  const spend = (value: string): string => {
    expanded += value.length + 100;
    if (expanded <= MOST_EXPANDED) return value;
    throw new FigureError(
      "over-limit",
      "The SVG's entities expand to more than 200 MB.",
      "Export it without entities.",
    );
  };
  const expand = (value: string): string =>
    value.replace(/&(?:#x([\da-f]+)|#(\d+)|([^\s&;]+));/gi, (whole, hex?: string, decimal?: string, name?: string) =>
      name ? (known[name] ?? whole) : String.fromCodePoint(hex ? Number.parseInt(hex, 16) : Number(decimal)),
    );
  for (const [name, { value }] of entities)
    if (!(name in known)) Object.defineProperty(known, name, { get: () => spend(expand(value)) });
}
