/**
 * Writes an SVG anew for publishing, with only what draws. So it runs no code when it is opened alone, and holds nothing
 * private. No byte of the source is copied unread, as a DOCTYPE or a processing instruction can bring code too.
 */
import { DomUtils } from "htmlparser2";
import valueParser from "postcss-value-parser";
import sharp from "sharp";
import { applyEdits, type Edit } from "../../common/edits.js";
import { exifWithOrientation } from "../containers/tiff.js";
import { webpWithExif } from "../containers/webp.js";
import { READ_OPTIONS } from "../pixels.js";
import { stripRaster } from "../strip.js";
import { ELEMENTS, isPlainAttribute, isSafeReference, SVG_NAMESPACE, XLINK_NAMESPACE } from "./allowlist.js";
import { parseSvg, type Svg, SvgElement, withMarkupEntitiesExpanded } from "./document.js";
import { DEEPEST, type Replace, withImagesReplaced } from "./embedded.js";

const RDF_NAMESPACES = [
  'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"',
  'xmlns:dc="http://purl.org/dc/elements/1.1/"',
];

/** A licence often demands that its notice stays with the work. Minifiers keep a comment that starts with "!". */
const LICENCE_NOTICE = /^!|(^|[\s@(])(licen[cs]ed?|copyright|SPDX|CC[ -]BY|CC0)\b(?![/\\_]|\.\w)|©|\(c\) /i;

const EMPTY = Buffer.from(`<svg xmlns="${SVG_NAMESPACE}"/>`);

export async function stripSvg(source: Svg, keepRights: boolean, depth = 0): Promise<Buffer> {
  const svg = withMarkupEntitiesExpanded(source);
  const notices = svg.comments.filter((text) => LICENCE_NOTICE.test(text)).map((text) => `<!--${text}-->`);
  const writer = new SvgWriter(svg, keepRights, stripper(keepRights, depth));
  return Buffer.from(notices.join("") + (await writer.element(svg.root, "")));
}

class SvgWriter {
  readonly #svg: Svg;
  readonly #keepRights: boolean;
  readonly #strip: Replace;
  readonly #css: string;
  readonly #countsSiblings: boolean;
  readonly #usesXlink: boolean;

  constructor(svg: Svg, keepRights: boolean, strip: Replace) {
    this.#svg = svg;
    this.#keepRights = keepRights;
    this.#strip = strip;
    this.#css = svg.elements
      .flatMap((each) => (each.localName === "style" ? DomUtils.textContent(each) : []))
      .join("\n");
    this.#countsSiblings = /:(nth|first|last|only)-|:empty|[+~][^;{}]*\{/.test(this.#css);
    this.#usesXlink = svg.elements.some((each) => Object.keys(each.attribs).some((name) => isXlinkHref(each, name)));
  }

  /** Each element is written with no prefix, and declares its namespace where that is not its parent's. */
  async element(element: SvgElement, parentNamespace: string): Promise<string> {
    const known = element.parent ? knownNamespaceOf(element) : SVG_NAMESPACE;
    if (!known) return this.#unknownElement(element, parentNamespace);
    const { localName } = element;
    const start = `<${localName}${known === parentNamespace ? "" : ` xmlns="${known}"`}${await this.#attributes(element)}`;
    const content = await (localName === "style" ? this.#sheet(element) : this.#children(element, known));
    return content ? `${start}>${content}</${localName}>` : `${start}/>`;
  }

  async #children({ children }: SvgElement, namespace: string): Promise<string> {
    let content = "";
    for (const child of children)
      content +=
        child instanceof SvgElement ? await this.element(child, namespace) : escaped(DomUtils.textContent(child));
    return content;
  }

  async #sheet(style: SvgElement): Promise<string> {
    return escaped(await withImagesReplaced(withoutComments(DomUtils.textContent(style)), this.#strip));
  }

  /** Inside HTML any element's content shows. Inside SVG none does, but styles and referenced shapes still work. */
  async #unknownElement(element: SvgElement, parentNamespace: string): Promise<string> {
    const isScript = element.localName === "script";
    if (parentNamespace !== SVG_NAMESPACE) {
      const isShown = !isScript && !/^(template|noscript|iframe|video|audio|annotation-xml)$/.test(element.localName);
      const content = isShown ? await this.#children(element, parentNamespace) : "";
      return content && `<span${await this.#attributes(element)}>${content}</span>`;
    }
    let kept = this.#keepRights && element.localName === "metadata" ? rightsIn(element) : "";
    if (!isScript) for (const inner of this.#usedIn(element)) kept += await this.element(inner, SVG_NAMESPACE);
    // A selector such as :nth-child() counts the element.
    return kept ? `<metadata>${kept}</metadata>` : this.#countsSiblings ? "<metadata/>" : "";
  }

  #usedIn({ children }: SvgElement): SvgElement[] {
    return children
      .filter((child) => child instanceof SvgElement)
      .flatMap((child) => {
        const { id } = child.attribs;
        const isUsed = child.localName === "style" || (id !== undefined && this.#svg.text.includes(`#${id}`));
        return isUsed && knownNamespaceOf(child) ? [child] : this.#usedIn(child);
      });
  }

  async #attributes(element: SvgElement): Promise<string> {
    const kept = new Map<string, string>();
    if (!element.parent && this.#usesXlink) kept.set("xmlns:xlink", XLINK_NAMESPACE);
    for (const [written, value] of Object.entries(element.attribs)) {
      const name = isXlinkHref(element, written) ? "xlink:href" : written;
      if (isKept(element, name, value)) kept.set(name, await withImagesReplaced(value, this.#strip));
      else if (this.#isSelected(element, name)) {
        if (name.includes(":")) kept.set(`xmlns:${name.split(":")[0]}`, element.namespaceOf(name) as string);
        kept.set(name, value);
      }
    }
    return Array.from(kept, ([name, value]) => ` ${name}="${escaped(value, true)}"`).join("");
  }

  /** Returns whether a rule such as `[kind="road"]` tests an attribute of the author's own, which no browser acts on. */
  #isSelected(element: SvgElement, name: string): boolean {
    const [local = "", prefix] = name.split(":").reverse();
    const isBrowsers = prefix
      ? /^(xml|xlink)/.test(prefix) || [XLINK_NAMESPACE, undefined].includes(element.namespaceOf(name))
      : /^(on|xml|href$|src$|attributeName$)/i.test(name) || knownNamespaceOf(element) !== SVG_NAMESPACE;
    return !isBrowsers && this.#css.includes(`${prefix ? "|" : "["}${local}`);
  }
}

/** Its namespace, if it is an element that may be published. An SVG copied out of a web page often declares none. */
function knownNamespaceOf(element: SvgElement): string | undefined {
  const namespace = element.namespaceOf(element.name) ?? (element.name.includes(":") ? "" : SVG_NAMESPACE);
  return ELEMENTS.get(namespace)?.has(element.localName) ? namespace : undefined;
}

function isXlinkHref(element: SvgElement, name: string): boolean {
  return name === "xlink:href" || (name.endsWith(":href") && element.namespaceOf(name) === XLINK_NAMESPACE);
}

function isKept(element: SvgElement, name: string, value: string): boolean {
  if (/^(href|xlink:href|src)$/.test(name)) return isSafeReference(value, element.localName);
  return name === "attributeName" ? isSafeAnimation(element, value.trim()) : isPlainAttribute(name);
}

/** An animation can set any attribute, so it gets the same test. One that has no target does nothing. */
function isSafeAnimation({ attribs, parent }: SvgElement, target: string): boolean {
  // CSS properties can be animated too, and their names have a hyphen where no event handler's does.
  if (!/^(xlink:)?href$/.test(target)) return isPlainAttribute(target) || /^[a-z]+(-[a-z]+)+$/.test(target);
  const isOwnParent = !Object.keys(attribs).some((name) => /(^|:)href$/.test(name));
  const urls = [attribs.from, attribs.to, attribs.by, ...(attribs.values?.split(";") ?? [])];
  return urls.every((url = "") => isSafeReference(url, isOwnParent ? (parent as SvgElement).localName : ""));
}

function rightsIn(metadata: SvgElement): string {
  const rights = DomUtils.findAll(({ name }) => name === "dc:creator" || name === "dc:rights", metadata.children);
  const kept = rights.map((right) => `<${right.name}>${escaped(DomUtils.textContent(right).trim())}</${right.name}>`);
  if (kept.length === 0) return "";
  return `<rdf:RDF ${RDF_NAMESPACES.join(" ")}><rdf:Description>${kept.join("")}</rdf:Description></rdf:RDF>`;
}

function withoutComments(css: string): string {
  if (!css.includes("/*")) return css;
  const edits: Edit[] = [];
  valueParser(css).walk(({ type, value, sourceIndex, sourceEndIndex }) => {
    // An empty comment still parts the tokens around it.
    if (type === "comment" && !LICENCE_NOTICE.test(value))
      edits.push({ start: sourceIndex, end: sourceEndIndex, text: "/**/" });
  });
  return applyEdits(css, edits);
}

/** XML makes a space of a tab or a line break in an attribute, unless it is escaped. */
function escaped(text: string, isAttribute = false): string {
  return text.replace(isAttribute ? /[&<"\t\n\r]/g : /[&<>\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** An embedded image that cannot be stripped is emptied, as it may hold a position. BMP and ICO have no metadata. */
function stripper(keepRights: boolean, depth: number): Replace {
  return async (bytes, format) => {
    try {
      if (format === "bmp" || format === "ico") return undefined;
      if (format === "svg") return depth < DEEPEST ? await stripSvg(parseSvg(bytes), keepRights, depth + 1) : EMPTY;
      const header = await sharp(bytes, READ_OPTIONS)
        .metadata()
        .catch(() => undefined);
      // Browsers turn an embedded photo by its Exif, so that one tag stays.
      const exif = header?.orientation && header.orientation > 1 ? exifWithOrientation(header.orientation) : undefined;
      const stripped = stripRaster(bytes, format, true, exif);
      return header && exif && format === "webp" ? webpWithExif(stripped, exif, header) : stripped;
    } catch {
      // A browser shows what there is of a damaged image, and Safari shows a TIFF.
      return sharp(bytes, { ...READ_OPTIONS, failOn: "none" })
        .autoOrient()
        .png()
        .toBuffer()
        .catch(() => EMPTY);
    }
  };
}
