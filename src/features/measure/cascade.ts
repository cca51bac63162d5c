/** Works out which declarations win for an element, in every condition at once. */
import Specificity from "@bramus/specificity";
import type { Element } from "domhandler";
import { parse } from "postcss";
import { namesOf, orUndefined } from "./selectors.js";
import { declarationsIn, type Sheet, type SizingRule, TOP_LEVEL } from "./sheet.js";

export interface Value {
  value: string;
  condition: string;
  isDynamic: boolean;
}

/** Keyed by property: its values, weakest first. Each applies where its condition holds and no later one's does. */
export type CascadedStyle = Map<string, Value[]>;

type Block = Pick<SizingRule, "condition" | "isDynamic" | "pseudoElement" | "declarations">;

const LAST = Number.MAX_SAFE_INTEGER;

export function cascade(element: Element, sheets: Sheet[]): CascadedStyle {
  const layers = sheets.flatMap((sheet) => [...sheet.layers]);
  const keys = ["*", element.name, ...namesOf(element)];
  const blocks: [Block, layer: number, weight: number[]][] = [];
  for (const [position, { rules }] of sheets.entries())
    for (const rule of keys.flatMap((key) => rules.get(key) ?? []).filter(({ matches }) => matches(element))) {
      rule.specificity ??= orUndefined(() => Specificity.calculate(rule.selector)[0]?.toArray()) ?? [0, 0, 0];
      blocks.push([rule, rule.layer ? layers.indexOf(rule.layer) : LAST, [...rule.specificity, position, rule.order]]);
    }
  const inline = element.attribs.style && orUndefined(() => parse(element.attribs.style ?? "", { map: false }));
  if (inline) blocks.push([{ ...TOP_LEVEL, pseudoElement: "", declarations: declarationsIn(inline) }, LAST, [LAST]]);

  const declared = blocks.flatMap(([block, layer, weight]) =>
    block.declarations.map(([property, value, isImportant]) => {
      // Among important declarations, the order of layers is reversed.
      return { block, property, value, rank: [isImportant ? 1 : 0, isImportant ? -layer : layer, ...weight] };
    }),
  );
  declared.sort((a, b) => a.rank.map((each, index) => each - (b.rank[index] ?? 0)).find(Boolean) ?? 0);

  const style: CascadedStyle = new Map();
  for (const { block, property, value } of declared) {
    const { condition, pseudoElement } = block;
    const isAnimation = property.startsWith("animation");
    if (isAnimation && !value.split(" ").some((word) => sheets.some(({ keyframes }) => keyframes.has(word)))) continue;
    const isDynamic = block.isDynamic || isAnimation;
    const name = property + pseudoElement;
    const remains = (earlier: Value): boolean => isDynamic || (condition !== "" && earlier.condition !== condition);
    style.set(name, [...(style.get(name) ?? []).filter(remains), { value, condition, isDynamic }]);
  }
  for (const [name, values] of style)
    if (name.startsWith("border") && values.every(({ value }) => value === "0")) style.delete(name);
  if (element.name === "html") style.set("root-font-size", style.get("font-size") ?? []);
  return style;
}
