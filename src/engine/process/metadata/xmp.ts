/** XMP's properties as plain data, under their usual prefixes, whichever of RDF's forms they are written in. */
import { SaxesParser, type SaxesTagNS } from "saxes";
import { decodeText } from "../../shared/containers/sniff.js";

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
  "/schemas/regions/": "mwg",
  "/sType/Area#": "area",
  "/sType/Dimensions#": "dim",
};

interface Node {
  name: string;
  attributes: Record<string, string>;
  children: Node[];
  text: string;
}

function nameOf({ uri, local, name }: Pick<SaxesTagNS, "uri" | "local" | "name">): string {
  const prefix = Object.entries(PREFIXES).find(([ending]) => uri.endsWith(ending))?.[1];
  return prefix ? `${prefix}:${local}` : name;
}

/** What can be read is returned even if the packet is not `isWhole`. `runTogether` is for rights.ts. */
export function readXmp(packet: Buffer): { xmp: Xmp; isWhole: boolean; runTogether: Record<string, string> } {
  const parser = new SaxesParser({ xmlns: true });
  const open: Node[] = [];
  const xmp: Xmp = {};
  const runTogether: Record<string, string> = {};
  let isWhole = false;
  const addText = (text: string): void => {
    const node = open.at(-1);
    if (node) node.text += text;
    const credit = open.find(({ name }) => name === "dc:creator" || name === "dc:rights")?.name;
    if (credit) runTogether[credit] = (runTogether[credit] ?? "") + text;
  };
  parser.on("opentag", (tag) => {
    const attributes = Object.fromEntries(Object.values(tag.attributes).map((each) => [nameOf(each), each.value]));
    const node = { name: nameOf(tag), attributes, children: [], text: "" };
    open.at(-1)?.children.push(node);
    open.push(node);
  });
  parser.on("closetag", () => {
    const node = open.pop() as Node;
    // A packet that someone wrote by hand may lack RDF's wrappers.
    if (open.at(-1)?.name === "rdf:RDF" || (open.length === 0 && !isWhole)) Object.assign(xmp, propertiesOf(node));
    isWhole ||= node.name === "rdf:RDF";
  });
  parser.on("text", addText);
  parser.on("cdata", addText);
  // Packets are often padded with NULs, which XML does not allow.
  parser.on("error", () => {});
  parser.write(decodeText(packet).trimStart()).close();
  return { xmp, isWhole, runTogether };
}

function propertiesOf({ attributes, children }: Node): Xmp {
  const own = Object.entries(attributes).filter(([name]) => !/^(rdf:|xml)/.test(name));
  return Object.fromEntries([...own, ...children.map((child) => [child.name, contentOf(child)])]);
}

function contentOf(node: Node): XmpValue {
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
