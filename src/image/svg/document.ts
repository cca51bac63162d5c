/** Reads an SVG as a browser's XML parser does, noting where everything stands so that it can be edited in place. */
import { gunzipSync } from "node:zlib";
import { Element, Text } from "domhandler";
import { SaxesParser } from "saxes";
import { decodeText, whyUnreadable } from "../../common/decode.js";
import type { Span } from "../../common/edits.js";
import { FigureError, showBytes } from "../../common/errors.js";
import { truncated } from "../containers/sniff.js";

/** The text has to fit in one string. */
const LARGEST = 500e6;

/** The content of an `.svgz`, or any other file as it is. */
export function unzipped(file: Buffer, limit: number = LARGEST): Buffer {
  if (file[0] !== 0x1f) return file;
  try {
    return gunzipSync(file, { maxOutputLength: Math.min(limit, LARGEST) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_BUFFER_TOO_LARGE") throw error;
    const problem = `The file is too large: unzipped, it is over the limit of ${showBytes(Math.min(limit, LARGEST))}.`;
    throw new FigureError("over-limit", problem, "Use a smaller file, or raise limits.bytes.");
  }
}

/** Entities may refer to each other, so a few lines can stand for gigabytes. */
const MOST_EXPANDED = 200e6;
const DEEPEST_ENTITY = 10;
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
  root: SvgElement;
  /** In document order. */
  elements: SvgElement[];
  /** The DOCTYPE's own, each with the place of its value. */
  entities: Map<string, Span & { value: string }>;
  comments: string[];
}

export function parseSvg(file: Buffer): Svg {
  const bytes = unzipped(file);
  const text = decodeText(bytes);
  if (text === undefined) {
    const [problem, fix] = whyUnreadable(bytes);
    throw new FigureError("damaged-image", `The SVG ${problem}`, fix);
  }
  // An XML declaration is only allowed at the very start.
  return parseText(text.trimStart());
}

function parseText(text: string): Svg {
  const parser = new SaxesParser();
  const elements: SvgElement[] = [];
  const entities: Svg["entities"] = new Map();
  const comments: string[] = [];
  let open: SvgElement | undefined;
  let spans: SvgElement["attributeSpans"];
  let start = 0;
  const append = (node: SvgElement | Text): void => {
    node.parent = open ?? null;
    node.prev = open?.children.at(-1) ?? null;
    if (node.prev) node.prev.next = node;
    open?.children.push(node);
  };

  parser.on("doctype", () => {
    for (const match of text.slice(0, parser.position).matchAll(ENTITY)) {
      const [, name, double, single] = match;
      const [from = 0, to = 0] = match.indices?.[double === undefined ? 3 : 2] ?? [];
      if (name && !entities.has(name)) entities.set(name, { start: from, end: to, value: double ?? single ?? "" });
    }
    defineEntities(parser.ENTITIES, entities);
    // An external DTD, which nobody fetches, might have defined any other entity. It is left out.
    parser.ENTITIES = new Proxy(parser.ENTITIES, { get: (known, name: string) => known[name] ?? "" });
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
  parser.on("comment", (data) => comments.push(data));
  parser.on("error", (error) => {
    // What trails the root, such as a NUL, harms no drawing.
    if (elements.length > 0 && !open && elements[0]?.span.end !== elements[0]?.span.start) return;
    throw /unclosed tag|unexpected end|must contain a root/.test(error.message) ? truncated() : error;
  });
  parser.write(text).close();

  const [root] = elements;
  if (root?.localName !== "svg")
    throw new FigureError("not-an-image", "The content is not an SVG image.", "Export the image again.");
  return { text, root, elements, entities, comments };
}

/** The parser takes an entity's value for text, where a browser parses any markup in it. */
export function withMarkupEntitiesExpanded(svg: Svg, depth = 0): Svg {
  const { text, root, entities } = svg;
  if (depth >= DEEPEST_ENTITY || ![...entities.values()].some(({ value }) => value.includes("<"))) return svg;
  const body = text.slice(root.span.start, root.span.end);
  // Parsing has already expanded each entity as text, and refused any that grows too large.
  const expanded = body.replace(/&([^\s&;#]+);/g, (reference, name: string) => {
    const value = entities.get(name)?.value ?? "";
    return /[<&]/.test(value) ? value : reference;
  });
  if (expanded === body) return svg;
  return withMarkupEntitiesExpanded(parseText(text.slice(0, root.span.start) + expanded), depth + 1);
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
