/** Diagram tools write their labels as HTML, which sharp's renderer skips. Plain SVG text is put in their place. */
import { type AnyNode, Element, isTag, isText, Text } from "domhandler";
import { DomUtils } from "htmlparser2";
import { inheritedValue, resolved, type SvgStyle } from "./cascade.js";
import type { SvgElement } from "./document.js";
import { pixelsIn } from "./size.js";

const BREAKS = /^(br|p|div|li|tr|h\d)$/;

/** In ems: the width of an average letter, for wrapping, and how far the baseline lies below a line's middle. */
const [LETTER, BASELINE] = [0.5, 0.35];

export function replaceLabel(label: SvgElement, styles: Map<SvgElement, SvgStyle>): void {
  const firstText = DomUtils.find(
    (node) => isText(node) && node.data.trim() !== "" && !isHidden(node),
    label.children,
    true,
    1,
  )[0];
  const [width, height] = [pixelsIn(label.attribs.width), pixelsIn(label.attribs.height)];
  // In a <switch>, the tool has written its own fallback.
  if (!firstText || !width || !height || (label.parent as SvgElement).localName === "switch") return;
  const holder = firstText.parent as SvgElement;
  const value = (name: string): string | undefined => inheritedValue(holder, name, styles);
  const size = pixelsIn(value("font-size")) ?? 16;
  const wraps = !/nowrap|^pre$/.test(value("white-space") ?? "");
  const lines = textOf(label)
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean)
    .flatMap((line) => (wraps ? wrapped(line, width / (size * LETTER)) : line));
  const step = Math.min(height / lines.length, size * 1.5);
  const [left, top] = [Number.parseFloat(label.attribs.x ?? "0") || 0, Number.parseFloat(label.attribs.y ?? "0") || 0];
  const isCentred = value("text-align") === "center";
  const font = ["font-family", "font-weight", "font-style"].flatMap((name) =>
    value(name) ? `${name}:${value(name)}` : [],
  );
  const style = [
    `fill:${value("color") ?? "#000"}`,
    "stroke:none",
    `font-size:${size}px`,
    `text-anchor:${isCentred ? "middle" : "start"}`,
    ...font,
  ];
  const important = (declarations: string[]): string =>
    declarations.map((declaration) => `${declaration}!important`).join(";");

  const parts = lines.map((line, index) => {
    const place = { x: `${left + (isCentred ? width / 2 : 0)}`, y: `${top + step * (index + 0.5) + size * BASELINE}` };
    return new Element("text", { ...place, style: important(style) }, [new Text(line)]);
  });
  const background = backgroundOf(holder, label, styles);
  if (background) {
    const box = { x: `${left}`, y: `${top}`, width: `${width}`, height: `${height}` };
    parts.unshift(
      new Element("rect", { ...box, style: important([`fill:${background}`, "stroke:none", "opacity:1"]) }),
    );
  }
  label.name = "g";
  label.children = parts;
}

function isHidden({ parent }: AnyNode): boolean {
  return /^(style|script)$/.test((parent as SvgElement).localName);
}

function textOf(node: AnyNode): string {
  if (isText(node)) return isHidden(node) ? "" : node.data.replace(/\s+/g, " ");
  if (!isTag(node)) return "";
  const text = node.children.map(textOf).join("");
  return BREAKS.test((node as SvgElement).localName) ? `\n${text}\n` : text;
}

function wrapped(line: string, letters: number): string[] {
  const lines: string[] = [];
  for (const word of line.split(" ")) {
    const joined = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && joined.length <= letters) lines[lines.length - 1] = joined;
    else lines.push(word);
  }
  return lines;
}

function backgroundOf(element: SvgElement, label: SvgElement, styles: Map<SvgElement, SvgStyle>): string | undefined {
  const style = styles.get(element);
  const colour = style && resolved(style.own.get("background-color") ?? "", style.variables);
  return colour || (element === label ? undefined : backgroundOf(element.parent as SvgElement, label, styles));
}
