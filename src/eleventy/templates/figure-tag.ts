import { attributeAsField } from "../../request/fields.js";
import { type Dictionary, isBlank } from "../../request/values.js";

const ON_FIGURE = /^(id|style|data-.+|aria-.+|role|title|lang|dir|hidden|tabindex|item(scope|type|prop))$/;
const ON_IMG = /^(loading|decoding|fetchpriority|crossorigin|referrerpolicy)$/;

/** The attributes written on an `<eleventy-figure>`, as layers of fields. */
export function layersOfTag(attributes: Dictionary): Dictionary[] {
  const fields: Dictionary = {};
  const passed = { figure: {} as Dictionary, img: {} as Dictionary };
  for (const [name, value] of Object.entries(attributes)) {
    if (ON_FIGURE.test(name)) passed.figure[name] = value;
    else if (ON_IMG.test(name)) passed.img[name] = value;
    else if (name !== "slot" && !name.startsWith("webc:")) fields[name] = attributeAsField(name, value);
  }
  return [fields, { attributes: passed }];
}

/** A shortcode's named arguments likewise. Nunjucks takes no hyphen in a bare name, so `ariaLabel` will do too. */
export function layersOfNamed(named: Dictionary, outermost: "figure" | "picture"): Dictionary[] {
  const fields: Dictionary = {};
  const passed = { [outermost]: {}, img: {} } as Record<string, Dictionary>;
  for (const [spelling, value] of Object.entries(named)) {
    const name = /^(data|aria)[A-Z]/.test(spelling) ? spelling.replace(/[A-Z]/g, "-$&").toLowerCase() : spelling;
    const element = ON_FIGURE.test(name) ? passed[outermost] : ON_IMG.test(name) ? passed.img : undefined;
    if (!element) fields[spelling] = value;
    else if (!isBlank(value) || (value === "" && /^(data-|hidden|itemscope|crossorigin)/.test(name)))
      element[name] = value;
  }
  return Object.keys(fields).length === Object.keys(named).length ? [fields] : [fields, { attributes: passed }];
}
