import { attributeAsField } from "../core/request/fields.js";
import type { Dictionary } from "../core/request/values.js";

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
