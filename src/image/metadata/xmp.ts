/** Parses XMP to plain data, under the usual prefixes, whichever of RDF's forms it is written in. */
import { createRequire } from "node:module";
import { SaxesParser, type SaxesTagNS } from "saxes";
import { decodeText, whyUnreadable } from "../../common/decode.js";
import { type ErrorCode, showBytes } from "../../common/errors.js";

export type XmpValue = string | XmpValue[] | Xmp;
export interface Xmp {
  [property: string]: XmpValue | undefined;
}

/** By the end of the namespace's URI. */
const PREFIXES = {
  "22-rdf-syntax-ns#": "rdf",
  "/dc/elements/1.1/": "dc",
  "/xap/1.0/": "xmp",
  "/photoshop/1.0/": "photoshop",
  "/lightroom/1.0/": "lr",
  "/tiff/1.0/": "tiff",
  "/exif/1.0/aux/": "aux",
  "adobe.com/exif/1.0/": "exif",
  "cipa.jp/exif/1.0/": "exifEX",
  "/Iptc4xmpCore/1.0/xmlns/": "iptc",
  "/HDRGainMap/1.0/": "apple",
  "/hdr-gain-map/1.0/": "hdrgm",
  "/DynamicMedia/": "xmpDM",
  "digikam.org/ns/1.0/": "digiKam",
  "/schemas/regions/": "mwg",
  "/sType/Area#": "area",
  "/sType/Dimensions#": "dim",
};

interface XmpNode {
  name: string;
  attributes: Record<string, string>;
  children: XmpNode[];
  text: string;
}

function nameOf({ uri, local, name }: Pick<SaxesTagNS, "uri" | "local" | "name">): string {
  const prefix = Object.entries(PREFIXES).find(([ending]) => uri.endsWith(ending))?.[1];
  return prefix ? `${prefix}:${local}` : name;
}

/** An editor's history can run to megabytes, and its masks nest a dozen deep. */
export const XMP_LIMITS = { bytes: 32e6, depth: 100 };

/** Faults that leave no doubt of what was meant. Packets are often padded with NULs, which XML does not allow. */
const HARMLESS =
  /outside of root|only one root|disallowed character\.|unbound namespace|duplicate attribute|XML declaration/;

export interface Packet {
  /** The properties that were read before any error. */
  xmp: Xmp;
  /** The rest of a sentence that begins with the packet's name, and its fix. */
  problem?: string;
  /** Set if none of it was read. */
  unread?: ErrorCode;
  isXmp?: boolean;
}

function overLimit(what: string): Packet {
  return {
    xmp: {},
    unread: "over-limit",
    problem: `is over the limit of ${what}, and is not read. Write it again.`,
  };
}

/** `size` is for a file that is too large to have been read. */
export function readXmp(bytes: Buffer, size = bytes.length): Packet {
  if (size > XMP_LIMITS.bytes) return overLimit(showBytes(XMP_LIMITS.bytes));
  const text = decodeText(bytes);
  if (text === undefined) return { xmp: {}, unread: "damaged-image", problem: whyUnreadable(bytes).join(" ") };
  const parser = new SaxesParser({ xmlns: true });
  const open: XmpNode[] = [];
  const packet: Packet = { xmp: {} };
  const addText = (added: string): void => {
    // XMP has no element without a prefix, so such a one is markup in somebody's text.
    const node = open.findLast(({ name }) => name.includes(":"));
    if (node) node.text += added;
  };
  parser.on("opentag", (tag) => {
    const attributes = Object.fromEntries(Object.values(tag.attributes).map((each) => [nameOf(each), each.value]));
    const node = { name: nameOf(tag), attributes, children: [], text: "" };
    if (open.at(-1)?.name === "rdf:RDF") Object.assign(packet.xmp, propertiesOf(node));
    if (node.name.includes(":")) open.at(-1)?.children.push(node);
    if (open.push(node) > XMP_LIMITS.depth) throw new RangeError();
  });
  parser.on("closetag", () => {
    const node = open.pop() as XmpNode;
    // A packet that someone wrote by hand may lack RDF's wrappers.
    const isProperty = open.at(-2)?.name === "rdf:RDF" || (open.length === 1 && !/^rdf:/.test(node.name));
    if (isProperty && !node.name.startsWith("rdf:")) packet.xmp[node.name] = contentOf(node);
    packet.isXmp ||= node.name === "rdf:RDF" || isProperty;
  });
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("error", (error) => {
    if (!HARMLESS.test(error.message)) throw error;
  });
  try {
    parser.write(withTextEscaped(text.replaceAll("\0", ""))).close();
  } catch (error) {
    if (error instanceof RangeError) return overLimit(`${XMP_LIMITS.depth} nested elements`);
    const cause = (error as Error).message
      .replace(/^(\d+):\d+:/, "line $1:")
      .replace(/\.$/, "")
      .slice(0, 100);
    packet.problem = `is not whole XMP (${cause}), so what follows is not read. Correct it, with &lt; for a < and &quot; for a " in text.`;
  }
  return packet;
}

function propertiesOf({ attributes, children }: XmpNode): Xmp {
  const own = Object.entries(attributes).filter(([name]) => !/^(rdf:|xml)/.test(name));
  return Object.fromEntries([...own, ...children.map((child) => [child.name, contentOf(child)])]);
}

function contentOf(node: XmpNode): XmpValue {
  const [first] = node.children;
  if (first?.name === "rdf:Description") return propertiesOf(first);
  if (first?.name === "rdf:Bag" || first?.name === "rdf:Seq") return first.children.map(contentOf);
  if (first?.name === "rdf:Alt") {
    const chosen = first.children.find(({ attributes }) => attributes["xml:lang"] === "x-default") ?? first.children[0];
    return chosen ? contentOf(chosen) : "";
  }
  const properties = propertiesOf(node);
  return Object.keys(properties).length > 0 ? properties : node.text;
}

const KEPT_OR_BARE =
  /<!\[CDATA\[[\s\S]*?(?:\]\]>|$)|<!--[\s\S]*?(?:-->|$)|&(?:[a-z\d]{1,32};|#\d{1,7};|#x[\da-f]{1,6};)?|<(?![\p{L}_/?!])/giu;

/** People edit sidecars by hand. So a stray `&` or `<` is escaped, and an HTML entity becomes its character. */
export function withTextEscaped(xml: string): string {
  return xml.replace(KEPT_OR_BARE, (found) => {
    if (found.startsWith("<!") || /^&(#|(amp|lt|gt|quot|apos);)/.test(found)) return found;
    const text: string =
      found.length > 1 ? createRequire(import.meta.url)("entities/decode").decodeHTMLStrict(found) : found;
    return [...text].map((character) => `&#${character.codePointAt(0)};`).join("");
  });
}
