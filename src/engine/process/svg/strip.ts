/** Takes what is private out of an SVG that is served as it is, and changes nothing that affects the drawing. */
import { DomUtils } from "htmlparser2";
import sharp from "sharp";
import { applyEdits, type Edit, type Span } from "../../../common/edits.js";
import { exifWithOrientation } from "../../../image/containers/tiff.js";
import { webpWithExif } from "../../../image/containers/webp.js";
import { READ_OPTIONS } from "../../../image/pixels.js";
import { parseSvg, SVG_NAMESPACE, type Svg, type SvgElement } from "../../../image/svg/document.js";
import { DEEPEST, type Replace, withImagesReplaced } from "../../../image/svg/embedded.js";
import { stripRaster } from "../image/strip.js";

/** What a browser acts on. The rest belongs to editors, which keep paths, names and whole source files there. */
const KEPT_NAMESPACES = [
  SVG_NAMESPACE,
  "http://www.w3.org/1999/xlink",
  "http://www.w3.org/1999/xhtml",
  "http://www.w3.org/1998/Math/MathML",
];

const RDF_NAMESPACES = [
  'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"',
  'xmlns:dc="http://purl.org/dc/elements/1.1/"',
  'xmlns:cc="http://creativecommons.org/ns#"',
];

export async function stripSvg(svg: Svg, keepRights: boolean, depth = 0): Promise<Buffer> {
  const { text, root, elements } = svg;
  const css = elements
    .flatMap((element) => (element.localName === "style" ? DomUtils.textContent(element) : []))
    .join("\n");
  const countsSiblings = /:(nth|first|last|only)-|:empty|[+~][^;{}]*\{/.test(css);
  const strip = (value: string): Promise<string> => withImagesReplaced(value, stripper(keepRights, depth));
  const edits: Edit[] = [];
  // An SVG copied out of a web page often lacks the namespace, without which no `<img>` shows it.
  if (root.name === "svg" && root.attribs.xmlns === undefined) {
    const at = root.span.start + "<svg".length;
    edits.push({ start: at, end: at, text: ` xmlns="${SVG_NAMESPACE}"` });
  }
  for (const { start, end, value } of svg.entities.values()) edits.push({ start, end, text: await strip(value) });

  let doneUpTo = 0;
  for (const element of elements) {
    if (element.span.start < doneUpTo) continue;
    const isPrivate = element.localName === "metadata" || (element !== root && isForeign(element.name, element));
    if (isPrivate && !affectsDrawing(element, text)) {
      edits.push({ ...element.span, text: remnantOf(element, text, keepRights, countsSiblings) });
      doneUpTo = element.span.end;
      continue;
    }
    for (const [name, span] of Object.entries(element.attributeSpans ?? {})) {
      const value = element.attribs[name] as string;
      const isSelected = css.includes(`|${name.slice(name.indexOf(":") + 1)}`);
      if (name.includes(":") && isForeign(name, element) && !isSelected)
        edits.push({ start: span.start - 1, end: span.end, text: "" });
      else {
        const stripped = await strip(value);
        if (stripped !== value) edits.push({ ...span, text: `${name}="${escaped(stripped)}"` });
      }
    }
    if (element.localName !== "style") continue;
    const sheet = DomUtils.textContent(element);
    const stripped = await strip(sheet);
    if (stripped !== sheet) edits.push({ ...contentOf(element, text), text: escaped(stripped) });
  }
  return Buffer.from(applyEdits(text, edits), svg.encoding);
}

function isForeign(name: string, element: SvgElement): boolean {
  if (/^xml(ns)?:|^xlink:/.test(name)) return false;
  return !KEPT_NAMESPACES.includes(element.namespaceOf(name) ?? (name.includes(":") ? "" : SVG_NAMESPACE));
}

/** Styles and referenced shapes work wherever they stand, and inside HTML any element's text shows. */
function affectsDrawing(element: SvgElement, text: string): boolean {
  const parent = element.parent as SvgElement;
  if (parent.namespaceOf(parent.name)?.endsWith("xhtml")) return true;
  return DomUtils.existsOne((inner) => {
    const { name, localName, attribs } = inner as SvgElement;
    return (
      !isForeign(name, inner as SvgElement) &&
      (localName === "style" || (attribs.id !== undefined && text.includes(`#${attribs.id}`)))
    );
  }, element.children);
}

/** Any rights; or an empty element, where a selector may count it. */
function remnantOf(element: SvgElement, text: string, keepRights: boolean, countsSiblings: boolean): string {
  const isRight = ({ name }: { name: string }): boolean => name === "dc:creator" || name === "dc:rights";
  const rights =
    keepRights && element.localName === "metadata" ? (DomUtils.findAll(isRight, element.children) as SvgElement[]) : [];
  if (rights.length === 0) return countsSiblings ? "<metadata/>" : "";
  const kept = rights.map(({ span }) => text.slice(span.start, span.end)).join("");
  return `<${element.name} ${RDF_NAMESPACES.join(" ")}><rdf:RDF><rdf:Description>${kept}</rdf:Description></rdf:RDF></${element.name}>`;
}

function contentOf({ contentStart, span }: SvgElement, text: string): Span {
  return { start: contentStart, end: text.lastIndexOf("<", span.end - 1) };
}

function escaped(value: string): string {
  return value.replace(/[&<>"]|[^\0-\x7f]/gu, (character) => `&#${character.codePointAt(0)};`);
}

function stripper(keepRights: boolean, depth: number): Replace {
  return async (bytes, format) => {
    try {
      if (format === "svg") return depth < DEEPEST ? await stripSvg(parseSvg(bytes), keepRights, depth + 1) : undefined;
      const header = await sharp(bytes, READ_OPTIONS)
        .metadata()
        .catch(() => undefined);
      // Browsers turn an embedded photo by its Exif, so that one tag stays.
      const exif = header?.orientation && header.orientation > 1 ? exifWithOrientation(header.orientation) : undefined;
      const stripped = stripRaster(bytes, format, true, exif);
      return header && exif && format === "webp" ? webpWithExif(stripped, exif, header) : stripped;
    } catch {
      // What cannot be read is left as it is.
      return undefined;
    }
  };
}
