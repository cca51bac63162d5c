/** Lists the features that sharp's renderer draws differently from Chromium. A test checks each row in both. */
import type { Root } from "postcss";
import { resolved, type SvgStyle } from "./cascade.js";
import type { SvgElement } from "./document.js";

const BY_ELEMENT: [RegExp, string][] = [
  [/^foreignObject$/, "HTML in <foreignObject> (only its plain text is drawn)"],
  [/^textPath$/, "<textPath>"],
  [/^(animate|animateMotion|animateTransform|set)$/, "animation"],
];

/** A property or attribute, the values that differ, and the feature's name if it is not the property's. */
const BY_PROPERTY: [RegExp, RegExp, string?][] = [
  [/^animation(-name)?$/, /^(?!none)/, "animation"],
  [/^transform-origin$/, /^(?!(0(px|%)?\s*)+$)/],
  [/^transform-box$/, /^(?!view-box)/],
  [/^transform$/, /3d\(|Z\(|perspective\(|%/, "3D or percentage transforms"],
  [/^(rotate|scale|translate)$/, /^(?!none$|0$)/],
  [/^(text-transform|text-shadow|mask-image|offset-path|backdrop-filter)$/, /^(?!none)/],
  [/^word-spacing$/, /^(?!normal|0(px)?$)/],
  [/^alignment-baseline$/, /^(?!auto|baseline|alphabetic|inherit)/],
  [/^(textLength|pathLength)$/, /./],
  [/^clip-path$/, /^(?!none|url\()/, "clip-path shapes"],
  [/^d$/, /^path\(/, "the CSS property d"],
  [
    /^(fill|stroke|color|stop-color|flood-color)$/,
    /\b(oklch|oklab|lch|lab|color|color-mix|light-dark)\(/i,
    "newer CSS colours",
  ],
  [/^(?!data-|aria-|href|xlink:|id$|class$|content$|max-|min-)/, /^(calc|min|max|clamp)\(/i, "calc()"],
  [/^(x|y|width|height|r|font-size|stroke-width)$/, /^[\d.]+(rem|vw|vh|vmin|vmax)$/, "rem and viewport units"],
];

export function differencesIn(styles: Map<SvgElement, SvgStyle>, sheets: Root[]): Set<string> {
  const found = new Set<string>();
  const [rootStyle] = styles.values();
  for (const [element, { own, variables }] of styles) {
    const { localName, attribs } = element;
    // What is said of <foreignObject> covers the HTML in it.
    if (element.namespaceOf(element.name)?.endsWith("xhtml")) continue;
    for (const [name, feature] of BY_ELEMENT) if (name.test(localName)) found.add(feature);
    if (
      /^(text|tspan)$/.test(localName) &&
      ["x", "y", "dx", "dy"].some((name) => /\S[\s,]+\S/.test(attribs[name] ?? ""))
    )
      found.add("letters placed one by one");
    if (localName === "use" && variables !== rootStyle?.variables) found.add("custom properties set for a <use>");
    for (const [property, written] of own) {
      if (!element.parent && /^(width|height)$/.test(property)) continue;
      const value = (resolved(written, variables) ?? "").trim();
      for (const [name, values, feature] of BY_PROPERTY)
        if (name.test(property) && values.test(value)) found.add(feature ?? property);
    }
  }
  for (const sheet of sheets) {
    sheet.walk((node) => {
      if (
        node.type === "atrule" &&
        /^(media|supports|layer|container|font-face)$/i.test(node.name) &&
        node.params !== "print"
      )
        found.add(`@${node.name.toLowerCase()}`);
      if (node.type === "rule" && (node.parent?.type === "rule" || /:(is|where|has)\(/.test(node.selector)))
        found.add("CSS nesting, :is(), :where() or :has()");
    });
  }
  return found;
}
