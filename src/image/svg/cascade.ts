/** As much of the CSS cascade as it takes to hand sharp's renderer plain values. */
import Specificity from "@bramus/specificity";
import { compile } from "css-select";
import type { AnyNode, Element } from "domhandler";
import { DomUtils } from "htmlparser2";
import { type Container, parse, type Root } from "postcss";
import valueParser from "postcss-value-parser";
import type { Svg, SvgElement } from "./document.js";

type Declarations = Map<string, string>;

export interface SvgStyle {
  /** What wins on the element itself, as written. Attributes count as the weakest declarations. */
  own: Declarations;
  /** Custom properties, inherited ones included. The same object, where an element sets none. */
  variables: Declarations;
}

interface SvgRule {
  specificity: Specificity;
  matches(element: Element): boolean;
  block: Container;
}

export function styleSheetsOf({ elements }: Svg): Root[] {
  return elements.filter(({ localName }) => localName === "style").map((style) => parsed(DomUtils.textContent(style)));
}

/** A browser skips what it cannot parse, and draws the rest. */
function parsed(css: string): Root {
  try {
    return parse(css, { map: { prev: false } });
  } catch {
    return parse("");
  }
}

/** Only rules outside any at-rule count, as for the renderer. */
function rulesOf(sheets: Root[]): SvgRule[] {
  const rules = sheets
    .flatMap(({ nodes }) => nodes.filter((node) => node.type === "rule"))
    .flatMap((block) => {
      try {
        return Specificity.calculate(block.selector).map((specificity) => ({
          specificity,
          block,
          matches: compile<AnyNode, Element>(specificity.selectorString(), {
            xmlMode: true,
            pseudos: { host: () => false },
          }),
        }));
      } catch {
        return [];
      }
    });
  return rules.sort((a, b) => Specificity.compare(a.specificity, b.specificity));
}

export function stylesOf(svg: Svg, sheets: Root[]): Map<SvgElement, SvgStyle> {
  const rules = rulesOf(sheets);
  const styles = new Map<SvgElement, SvgStyle>();
  for (const element of svg.elements) {
    const { style, ...attributes } = element.attribs;
    const blocks = [
      ...rules.filter(({ matches }) => matches(element)).map(({ block }) => block),
      ...(style ? [parsed(style)] : []),
    ];
    const declarations = blocks.flatMap(({ nodes = [] }) => nodes.filter((node) => node.type === "decl"));
    const own: Declarations = new Map(Object.entries(attributes));
    for (const { prop, value } of declarations.sort(
      (a, b) => Number(a.important ?? false) - Number(b.important ?? false),
    ))
      own.set(prop.startsWith("--") ? prop : prop.toLowerCase(), value);

    const inherited = styles.get(element.parent as SvgElement)?.variables ?? new Map<string, string>();
    const custom = [...own].filter(([name]) => name.startsWith("--"));
    const variables = custom.length > 0 ? new Map([...inherited, ...custom]) : inherited;
    for (const [name, value] of custom) variables.set(name, resolved(value, variables) ?? "");
    styles.set(element, { own, variables });
  }
  return styles;
}

/** The value with each `var()` filled in. Returns undefined if one has no value. */
export function resolved(value: string, variables: Declarations, depth = 0): string | undefined {
  if (!/var\(/i.test(value)) return value;
  // Properties may refer to each other in a circle, or double at each step.
  let isValid = depth < 8 && value.length < 10_000;
  const result = valueParser.stringify(valueParser(value).nodes, (node) => {
    if (!isValid || node.type !== "function" || node.value.toLowerCase() !== "var") return undefined;
    const [name, , ...fallback] = node.nodes;
    const written = variables.get(name?.value ?? "") || valueParser.stringify(fallback);
    const filled = written && resolved(written, variables, depth + 1);
    isValid &&= Boolean(filled);
    return filled ?? "";
  });
  return isValid ? result : undefined;
}

/** A property's value on an element, or on the nearest ancestor that sets it. */
export function inheritedValue(
  element: SvgElement | null,
  name: string,
  styles: Map<SvgElement, SvgStyle>,
): string | undefined {
  const style = element && styles.get(element);
  if (!element || !style) return undefined;
  const value = style.own.get(name);
  return (
    (value && value !== "inherit" && resolved(value, style.variables)) ||
    inheritedValue(element.parent as SvgElement, name, styles)
  );
}
