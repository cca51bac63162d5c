/** A browser takes percentages in a `<symbol>` from the size of its `<use>`, and sharp's renderer from the viewport around that. */
import { DomUtils } from "htmlparser2";
import type { SvgStyle } from "./cascade.js";
import { type Svg, SvgElement } from "./document.js";

const LENGTH = /^([cfd]?[xy][12]?|f?r[xy]?|width|height|stroke-(width|dash\w+))$/;

/** Gives each such `<use>` a viewport of its own size. */
export function giveSymbolsViewports(
  { root, elements }: Svg,
  styles: Map<SvgElement, SvgStyle>,
  differences: Set<string>,
): void {
  const byId = new Map(elements.toReversed().map((element) => [element.attribs.id, element]));
  const made = (name: string, attribs: Record<string, string>): SvgElement =>
    new SvgElement(root.name.replace(/svg$/, name), attribs);
  const definitions = made("defs", {});
  for (const { localName, attribs } of elements) {
    const link = localName === "use" && Object.keys(attribs).findLast((name) => /(^|:)href$/.test(name));
    const href = link && (attribs.href ?? attribs[link]);
    const target = href ? byId.get(href.trim().slice(1)) : undefined;
    const isResized = ["width", "height"].some((side) => side in attribs && attribs[side] !== target?.attribs[side]);
    if (target?.localName === "svg" && isResized) differences.add("an <svg> that a <use> resizes");
    if (!href || target?.localName !== "symbol" || target.attribs.viewBox || !holdsPercentages(target, byId, styles))
      continue;
    const [width = "100%", height = "100%"] = ["width", "height"].map((side) => attribs[side] ?? target.attribs[side]);
    const id = `figure-viewport-${definitions.children.length}`;
    const viewport = made("svg", { width, height, overflow: "visible" });
    const group = made("g", { id });
    DomUtils.appendChild(viewport, made("use", { href, width: "100%", height: "100%" }));
    DomUtils.appendChild(group, viewport);
    DomUtils.appendChild(definitions, group);
    delete attribs[link];
    attribs.href = `#${id}`;
  }
  if (definitions.children.length > 0) DomUtils.appendChild(root, definitions);
}

/** Looks for percentages in the element, and in the elements that it uses. */
function holdsPercentages(
  symbol: SvgElement,
  byId: Map<string | undefined, SvgElement>,
  styles: Map<SvgElement, SvgStyle>,
): boolean {
  const reached = new Set([symbol]);
  for (const element of reached) {
    for (const [name, value] of [...Object.entries(element.attribs), ...(styles.get(element)?.own ?? [])]) {
      if (element !== symbol && LENGTH.test(name) && value.includes("%")) return true;
      const used = /(^|:)href$/.test(name) && byId.get(value.trim().slice(1));
      if (used) reached.add(used);
    }
    // Its size is 100% unless it says otherwise.
    if (element.localName === "svg" && !(element.attribs.width && element.attribs.height)) return true;
    for (const child of element.children) if (child instanceof SvgElement) reached.add(child);
  }
  return false;
}
