/** Matches a selector against a page's HTML, which does not say what a visitor will point at, open or follow. */
import { compile } from "css-select";
import { isTraversal, parse, type Selector, SelectorType } from "css-what";
import type { AnyNode, Element } from "domhandler";

export interface Matcher {
  /** The id, class or tag that a matching element must have, or `*`. */
  key: string;
  /** `::before`, `::after`, or empty for the element itself. */
  pseudoElement: string;
  /** The HTML alone does not tell whether it matches, so `matches` means that it may. */
  isDynamic: boolean;
  /** The ids and classes that it names. */
  names: string[];
  matches(element: Element): boolean;
}

const STRUCTURAL = /^(is|where|not|has|root|empty|link|any-link|(first|last|only|nth|nth-last)-(child|of-type))$/;
const MEASURED_ATTRIBUTES = /^(sizes|loading|fetchpriority|decoding)$/;
const ALWAYS: Selector = { type: SelectorType.Universal, namespace: null };
const NEVER: Selector = { type: SelectorType.Pseudo, name: "not", data: [[ALWAYS]] };

/** Returns undefined for a selector that a browser would drop, or one for a pseudo-element that takes no space. */
export function matcherFor(selector: string): Matcher | undefined {
  const [tokens] = orUndefined(() => parse(selector)) ?? [];
  const pseudo = tokens?.find((token) => token.type === SelectorType.PseudoElement);
  if (!tokens || (pseudo && pseudo.name !== "before" && pseudo.name !== "after")) return undefined;
  let isDynamic = false;
  const names: string[] = [];
  const relaxed = (token: Selector, isPositive: boolean): Selector => {
    if (token === pseudo) return ALWAYS;
    if (/^[.#]/.test(keyOf(token))) names.push(keyOf(token));
    const isPseudo = token.type === SelectorType.Pseudo;
    if (isPseudo && token.name.startsWith("host")) return NEVER;
    if (
      isPseudo
        ? !STRUCTURAL.test(token.name)
        : token.type === SelectorType.Attribute && MEASURED_ATTRIBUTES.test(token.name)
    ) {
      isDynamic = true;
      return isPositive ? ALWAYS : NEVER;
    }
    if (!isPseudo || !Array.isArray(token.data)) return token;
    const data = token.data.map((inner) => inner.map((each) => relaxed(each, isPositive !== (token.name === "not"))));
    return { ...token, data };
  };
  const query = tokens.map((token) => relaxed(token, true));
  const keys = tokens.slice(tokens.findLastIndex(isTraversal) + 1).map(keyOf);
  // Most rules of a framework are never tried, so each is compiled on first use.
  let matches: Matcher["matches"] | undefined;
  return {
    key: keys.find((key) => /^[.#]/.test(key)) ?? keys.find((key) => key !== "*") ?? "*",
    pseudoElement: pseudo ? `::${pseudo.name}` : "",
    isDynamic,
    names,
    matches(element) {
      matches ??= orUndefined(() => compile<AnyNode, Element>([query])) ?? (() => false);
      return matches(element);
    },
  };
}

/** An element's id and classes, as `#id` and `.class`. */
export function namesOf({ attribs: { id, class: classes = "" } }: Element): string[] {
  return [...(id ? [`#${id}`] : []), ...new Set(classes.match(/\S+/g)?.map((name) => `.${name}`))];
}

function keyOf(token: Selector): string {
  if (token.type === SelectorType.Tag) return token.name.toLowerCase();
  if (token.type !== SelectorType.Attribute || token.ignoreCase !== "quirks") return "*";
  return (token.name === "id" ? "#" : ".") + token.value;
}

export function orUndefined<Result>(attempt: () => Result): Result | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}
