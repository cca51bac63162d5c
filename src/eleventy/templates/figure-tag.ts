/** Splits what an author names on a tag or a shortcode into fields and HTML attributes. */
import { FigureError } from "../../common/errors.js";
import { withoutSecrets } from "../../common/url.js";
import { attributeAsField } from "../../request/fields.js";
import { type Dictionary, isBlank } from "../../request/values.js";

const ON_FIGURE = /^(id|style|data-.+|aria-.+|role|title|lang|dir|hidden|tabindex|item(scope|type|prop))$/;
const ON_IMG = /^(loading|decoding|fetchpriority|crossorigin|referrerpolicy)$/;
const MAY_BE_BARE = /^(data-.+|hidden|itemscope|crossorigin)$/;

export function isHtmlAttribute(name: string): boolean {
  return ON_FIGURE.test(name) || ON_IMG.test(name);
}

/** Converts the attributes of an `<eleventy-figure>` in plain HTML to layers of fields. */
export function layersOfTag(attributes: Dictionary): Dictionary[] {
  const named = Object.entries(attributes).filter(([name]) => !name.startsWith("webc:"));
  const withFlags = named.map(([name, value]) => [name, attributeAsField(name, value)]);
  return layersOfNamed(Object.fromEntries(withFlags), "figure");
}

/** Nunjucks takes no hyphen in a bare name, so `ariaLabel` will do for `aria-label`. */
export function layersOfNamed(named: Dictionary, outermost: "figure" | "picture"): Dictionary[] {
  const fields: Dictionary = {};
  const passed = { [outermost]: {}, img: {} } as Record<string, Dictionary>;
  for (const [spelling, value] of Object.entries(named)) {
    const name = /^(data|aria)[A-Z]/.test(spelling) ? spelling.replace(/[A-Z]/g, "-$&").toLowerCase() : spelling;
    const element = ON_FIGURE.test(name) ? passed[outermost] : ON_IMG.test(name) ? passed.img : undefined;
    if (!element) fields[spelling] = value;
    else if (isSet(name, value)) element[name] = value;
  }
  return Object.keys(fields).length === Object.keys(named).length ? [fields] : [fields, { attributes: passed }];
}

/** `first && "eager"` gives `false` for every other item of a loop, and those keep the default. */
function isSet(name: string, value: unknown): boolean {
  if (value === false) return !ON_IMG.test(name);
  return !isBlank(value) || (value === "" && MAY_BE_BARE.test(name));
}

export function missingEndTag(layers: Dictionary[]): FigureError {
  const src = layers.findLast((layer) => typeof layer.src === "string")?.src as string | undefined;
  const fix = "Add </eleventy-figure> after any caption. In WebC, /> does not end a component.";
  const errorContext = { image: src && withoutSecrets(src), help: "templates.md#webc" } as const;
  return new FigureError("invalid-field", "<eleventy-figure> has no end tag.", fix, errorContext);
}

/** Returns the message for a paired shortcode with no end tag. The template language adds the file and the line. */
export function lacksEndTag(name: string): string {
  return `{% ${name} %} has no end tag. Add {% end${name} %} after it, even with no caption.`;
}
