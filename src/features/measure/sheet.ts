/** Parses one style sheet into the rules that can change a picture's size. */
import { type AtRule, type Container, parse } from "postcss";
import valueParser from "postcss-value-parser";
import { type Declaration, isIndirect, normalised, sizingDeclarations } from "./declarations.js";
import { type Matcher, matcherFor, orUndefined } from "./selectors.js";

/** The at-rules around a rule, and those of the link or import that brought its sheet. */
export interface AtRuleContext {
  condition: string;
  /** The condition depends on more than the width of the window or of a container. */
  isDynamic: boolean;
  layer: string;
}

export interface SizingRule extends AtRuleContext, Omit<Matcher, "isDynamic"> {
  order: number;
  selector: string;
  specificity?: number[];
  declarations: Declaration[];
}

export interface Sheet {
  /** Keyed by `Matcher.key`. */
  rules: Map<string, SizingRule[]>;
  imports: { href: string; context: AtRuleContext }[];
  layers: Set<string>;
  /** The animations that change a size. */
  keyframes: Set<string>;
  names: Set<string>;
}

export const TOP_LEVEL: AtRuleContext = { condition: "", isDynamic: false, layer: "" };

/** Returns undefined where the rules inside never apply on a screen. */
export function within(context: AtRuleContext, name: string, params: string): AtRuleContext | undefined {
  if (name === "layer") return { ...context, layer: `${context.layer}.${params.trim()}` };
  const query = normalised(params.toLowerCase())
    .replace(/\b(min|max)-(width|inline-size) :/g, (_, bound) => `width ${bound === "min" ? ">" : "<"} =`)
    .replace(/^(only )?(screen|all)( and |$)/, "");
  if (name === "media" && /^(only )?print\b[^,]*$/.test(query)) return undefined;
  if (name === "media" && query === "") return context;
  const words = (name === "container" ? query.replace(/^[\w-]+ \(/, "(") : query).split(" ");
  const isByWidth = words.every((word) =>
    /^([^a-z]*|[\d.]+(px|r?em)|width|inline-size|screen|print|all|only|and|not|or)$/.test(word),
  );
  const isDynamic = name !== "supports" && !(isByWidth && (name === "media" || name === "container"));
  return { ...context, condition: `${context.condition}@${name} ${query}`, isDynamic: context.isDynamic || isDynamic };
}

/** Returns undefined if the CSS has a syntax error: a browser then keeps some of it, and which part is not known. */
export function parseSheet(css: string, outer: AtRuleContext): Sheet | undefined {
  const sheet: Sheet = { rules: new Map(), imports: [], layers: new Set(), keyframes: new Set(), names: new Set() };
  let order = 0;

  function addRule(block: Container, selectors: string[], context: AtRuleContext): void {
    const declarations = declarationsIn(block);
    for (const selector of declarations.length > 0 ? selectors : []) {
      const matcher = matcherFor(selector);
      if (!matcher) continue;
      const isDynamic = context.isDynamic || matcher.isDynamic;
      const rule = { ...context, ...matcher, isDynamic, selector, order: order++, declarations };
      sheet.rules.set(rule.key, [...(sheet.rules.get(rule.key) ?? []), rule]);
      if (declarations.some(([property]) => !isIndirect(property)))
        for (const name of rule.names) sheet.names.add(name);
    }
  }

  function addAtRule(node: AtRule, selectors: string[], context: AtRuleContext): void {
    const name = node.name.toLowerCase();
    if (name === "layer")
      for (const each of node.params.split(",")) sheet.layers.add(`${context.layer}.${each.trim()}`);
    if (name === "import") sheet.imports.push(...importIn(node.params, context));
    else if (name.endsWith("keyframes")) {
      const declarations = (node.nodes ?? []).flatMap((frame) => (frame.type === "rule" ? declarationsIn(frame) : []));
      if (declarations.some(([property]) => !isIndirect(property)))
        sheet.keyframes.add(normalised(node.params.toLowerCase()));
    } else {
      const inner = within(context, name, node.params);
      // The plugin's own rules differ from page to page, and follow from each picture's attributes.
      if (inner && inner.layer !== ".figure") walk(node, selectors, inner);
    }
  }

  function walk(block: Container, selectors: string[], context: AtRuleContext): void {
    addRule(block, selectors, context);
    for (const node of block.nodes ?? []) {
      if (node.type === "atrule") addAtRule(node, selectors, context);
      else if (node.type === "rule") walk(node, nested(node.selectors, selectors), context);
    }
  }

  const root = orUndefined(() => parse(css, { map: false }));
  if (root) walk(root, [], outer);
  return root && sheet;
}

export function declarationsIn({ nodes = [] }: Container): Declaration[] {
  return nodes.flatMap((node) => (node.type === "decl" ? sizingDeclarations(node) : []));
}

function nested(selectors: string[], parents: string[]): string[] {
  if (parents.length === 0) return selectors;
  return selectors.flatMap((selector) => {
    const parts = (/(?<!\\)&/.test(selector) ? selector : `& ${selector}`).split(/(?<!\\)&/);
    return parents.map((parent) => parts.reduce((text, part) => text + (text ? `:is(${parent})` : parent) + part));
  });
}

function importIn(params: string, outer: AtRuleContext): Sheet["imports"] {
  const [url, ...rest] = valueParser(params).nodes.filter(({ type }) => type !== "space");
  const href = (url?.type === "function" ? url.nodes[0] : url)?.value ?? "";
  const layer = rest[0]?.value === "layer" ? rest.shift() : undefined;
  const name = layer?.type === "function" ? valueParser.stringify(layer.nodes) : href;
  const media = rest.map((node) => valueParser.stringify(node)).join(" ");
  const context = within((layer && within(outer, "layer", name)) ?? outer, "media", media);
  return context ? [{ href, context }] : [];
}
