/**
 * Data items and parameters in a URL may be other people's text. They may use only markup that is known to run nothing.
 * Listing what is unsafe would not do: Alpine runs `x-init`, and WebC runs `:title` during the build.
 */
import { type DefaultTreeAdapterTypes, parseFragment, serialize } from "parse5";
import { FigureError, show, withContext } from "../common/errors.js";
import { isSafeUrl, withoutSecrets } from "../common/url.js";
import { parseAttributes } from "./attributes.js";
import { fieldNamed } from "./fields.js";
import { type Dictionary, isBlank } from "./values.js";

const words = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

const SAFE_ATTRIBUTES = words(`
  id class style title lang dir role hidden tabindex translate draggable inert slot part elementtiming
  itemscope itemtype itemprop itemid itemref property typeof
  alt width height loading decoding fetchpriority crossorigin referrerpolicy usemap ismap align border hspace vspace
  target rel download hreflang type datetime start reversed value colspan rowspan scope open
  autoplay loop muted playsinline preload controls controlslist disablepictureinpicture disableremoteplayback`);

const URL_ATTRIBUTES = words("href src cite");

const SAFE_ELEMENTS = words(`
  a abbr b bdi bdo blockquote br cite code data dd del details dfn div dl dt em h1 h2 h3 h4 h5 h6 hr i img ins kbd li
  mark ol p pre q rp rt ruby s samp small span strike strong sub summary sup table tbody td tfoot th thead time tr u ul
  var wbr`);

function refusal(what: string, field: string): FigureError {
  const fix = `If you trust it, pass ${field} by name in a template, or put it in a preset.`;
  const errorContext = { help: "templates.md#untrusted-content" } as const;
  return new FigureError("unsafe-value", `${what} could run code, so data or a URL cannot set it.`, fix, errorContext);
}

function checkAttribute(name: string, value: unknown, field: string): void {
  // htmx runs `data-hx-on` as it does `hx-on`.
  const isSafe = SAFE_ATTRIBUTES.has(name) || /^(aria|data(?!-hx-))-[\w.-]+$/.test(name);
  if (!isSafe && !(URL_ATTRIBUTES.has(name) && isSafeUrl(String(value))))
    throw refusal(`The attribute ${show(name)}`, field);
}

/** Markdown or a `<noscript>` around the figure could make a tag of a `<` in a comment or an attribute. */
function checkElements(parent: DefaultTreeAdapterTypes.ParentNode): void {
  parent.childNodes = parent.childNodes.filter(({ nodeName }) => nodeName !== "#comment");
  for (const element of parent.childNodes.filter((node) => "tagName" in node)) {
    if (!SAFE_ELEMENTS.has(element.tagName)) throw refusal(`The element ${show(element.tagName)}`, "captionHtml");
    for (const { name, value } of element.attrs) {
      checkAttribute(name, value, "captionHtml");
      if (value.includes("<")) throw refusal(`A < in the attribute ${show(name)}`, "captionHtml");
    }
    checkElements(element);
  }
}

/** The HTML is written anew, so that an unfinished or stray tag cannot combine with the page around it. */
function safeHtml(html: string): string {
  if (!html.includes("<")) return html;
  const fragment = parseFragment(html);
  checkElements(fragment);
  return serialize(fragment);
}

/** Returns the fields, or throws if they could run code. `allowsHtml` is false for Markdown that may hold no HTML. */
export function untrustedFields(fields: Dictionary, allowsHtml = true): Dictionary {
  try {
    return checkedFields(fields, allowsHtml);
  } catch (error) {
    throw withContext(error, { image: typeof fields.src === "string" ? withoutSecrets(fields.src) : undefined });
  }
}

function checkedFields(fields: Dictionary, allowsHtml: boolean): Dictionary {
  const checked = Object.entries(fields).map(([name, value]) => {
    const field = isBlank(value) ? undefined : fieldNamed(name);
    // A string object is one that a template has marked as safe.
    if (field === "captionHtml" && typeof value === "string")
      return allowsHtml ? [name, safeHtml(value)] : ["caption", value];
    if (field !== "attributes") return [name, value];
    if (!allowsHtml) {
      const problem = "This Markdown may hold no HTML, so it cannot set attributes.";
      throw new FigureError("unsafe-value", problem, "Put them in a preset, and name that with figure:preset.");
    }
    for (const [attribute, text] of Object.values(parseAttributes(value)).flatMap(Object.entries))
      checkAttribute(attribute, text, field);
    return [name, value];
  });
  return Object.fromEntries(checked);
}
