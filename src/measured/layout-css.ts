/** What a piece of CSS says about layout. */
import { parse as parseSelector, type Selector, stringify } from "css-what";
import { type Container, type Declaration, parse, type Root } from "postcss";
import { digest } from "../common/digest.js";

const PAINT =
  /^(-\w+-)?(background.*|.*(color|shadow|radius)|opacity|cursor|(view-)?transition.*|animation.*|text-decoration.*|outline.*|(backdrop-)?filter|fill|stroke|object-position|z-index)$/i;
const PAINT_VALUE = /^\s*(#[\da-f]{3,8}\s*$|(rgba?|hsla?|hwb|(ok)?l(ab|ch)|color|url|[a-z-]*gradient)\()/i;

/** Whatever is not known to be mere paint may move something. */
function affectsLayout({ prop, value }: Declaration): boolean {
  return prop.startsWith("--") ? !PAINT_VALUE.test(value) : !PAINT.test(prop);
}

/** A browser reads what it can of faulty CSS, and the parser nothing. */
function rootOf(css: string): Root | undefined {
  try {
    const root = parse(css, { map: { prev: false } });
    root.walkComments((comment) => void comment.remove());
    // Our own rules differ from page to page.
    root.walkAtRules("layer", (rule) => void (rule.params === "figure" && rule.remove()));
    return root;
  } catch {
    return undefined;
  }
}

export interface Sheet {
  /** Empty, if it has no rule that counts. */
  digest: string;
  imports: string[];
}

/** A page's own `<style>` often holds that page's colour or picture, so there only layout counts. */
export function readSheet(css: string, isInline: boolean): Sheet {
  const root = rootOf(css);
  const imports: string[] = [];
  root?.walkAtRules("import", (rule) => {
    const [, quoted, bare] = /^(?:url\(\s*)?(?:["'](.*?)["']|([^\s)]+))/i.exec(rule.params) ?? [];
    imports.push(quoted ?? bare ?? "");
    rule.params = rule.params.replace(quoted ?? bare ?? "", "");
  });
  if (isInline) {
    root?.walkDecls((declaration) => void (affectsLayout(declaration) || declaration.remove()));
    root?.walkRules((rule) => void (rule.nodes.length === 0 && rule.remove()));
  }
  // What line endings, a minifier or a fingerprint in a URL change is no change.
  const text = (root?.toString() ?? css).replace(/url\([^)]*\)|[\s;"']/g, "");
  return { digest: text && digest(text), imports };
}

/** The classes, ids, attribute tests and custom properties on which a sheet's layout depends. */
export function namesIn(css: string): string[] {
  const root = rootOf(css);
  if (!root) return wordsIn(css);
  const names: string[] = [];
  const selecting = new Set<Container>();
  root.walkDecls((declaration) => {
    if (!affectsLayout(declaration)) return;
    names.push(...(declaration.value.match(/--[\w-]+/g) ?? []));
    for (let parent = declaration.parent as Container | undefined; parent; parent = parent.parent as Container)
      selecting.add(parent);
  });
  root.walkRules((rule) => void (selecting.has(rule) && names.push(...namesInSelector(rule.selector))));
  root.walkAtRules("scope", (rule) => void names.push(...wordsIn(rule.params)));
  return names;
}

function wordsIn(text: string): string[] {
  return text.match(/(?:[.#]|--)[a-z_][\w-]*/gi) ?? [];
}

function namesInSelector(selector: string): string[] {
  const namesOf = (token: Selector): string[] => {
    if (token.type === "pseudo" && Array.isArray(token.data)) return token.data.flat().flatMap(namesOf);
    if (token.type !== "attribute" || token.name === "style") return [];
    if (token.name === "class" && token.action === "element") return [`.${token.value}`];
    return [token.name === "id" && token.action === "equals" ? `#${token.value}` : stringify([[token]])];
  };
  try {
    return parseSelector(selector.replaceAll("&", "*")).flat().flatMap(namesOf);
  } catch {
    return wordsIn(selector);
  }
}

/** Of a `style` attribute, as `width:50%`. A custom property counts if `isUsed`. */
export function layoutIn(style: string, isUsed: (property: string) => boolean): string[] {
  const declarations = rootOf(style)?.nodes.filter((node) => node.type === "decl");
  const counts = ({ prop }: Declaration): boolean => (prop.startsWith("--") ? isUsed(prop) : !/^contain\b/.test(prop));
  return (
    declarations
      ?.filter((each) => affectsLayout(each) && counts(each))
      .map(({ prop, value }) => `${prop}:${value}`) ?? [style]
  );
}
