/** Sorts the attributes of an `<eleventy-figure>` in WebC by where they came from, as each origin has its own rules. */
import { attributeAsField, fieldsInDataItem } from "../../request/fields.js";
import { untrustedFields } from "../../request/untrusted.js";
import type { Dictionary } from "../../request/values.js";
import type { WebcTag } from "../internals/webc-tags.js";
import { isHtmlAttribute, layersOfNamed } from "./figure-tag.js";

/** Matches WebC's own directives. The first three fill the slot. */
const DIRECTIVE = /^(@text|@html|@raw|@attributes|webc:.*)$/;

interface WrittenAttribute {
  name: string;
  value: unknown;
}

export function layersOfWebcTag(tag: WebcTag): Dictionary[] {
  const item: Dictionary = {};
  const forwarded: Dictionary = {};
  const own: Dictionary = {};
  for (const [key, value] of Object.entries(withoutDirectives(tag))) {
    const [here, outside] = [typedOn(tag, key), typedOnWrapper(tag, key)];
    if (here) own[here.name] = outside ? outside.value : here.value;
    else if (outside && (isHtmlAttribute(outside.name) || outside.name === "format")) own[outside.name] = outside.value;
    // A wrapper's other attributes may be meant for the wrapper, so they are treated as a data item's keys are.
    else if (outside) forwarded[outside.name] = outside.value;
    else item[key] = value;
  }
  return [untrustedFields(fieldsInDataItem(item)), fieldsInDataItem(forwarded), ...layersOfNamed(own, "figure")];
}

/** Returns whether `@attributes` brought a data item's fields to the tag, here or on a wrapper. */
export function hasDataItem(tag: WebcTag): boolean {
  return Object.keys(withoutDirectives(tag)).some((key) => !typedOn(tag, key) && !typedOnWrapper(tag, key));
}

/** Every attribute, under the name that it was typed with. */
export function attributesOfWebcTag(tag: WebcTag): Dictionary {
  const entries = Object.entries(withoutDirectives(tag));
  return Object.fromEntries(entries.map(([key, value]) => [typedOnWrapper(tag, key)?.name ?? key, value]));
}

/** WebC also makes a prop of each directive, which holds its expression. */
function withoutDirectives({ typed, values, outer }: WebcTag): Dictionary {
  const directives = typed.filter(({ name }) => DIRECTIVE.test(name));
  const isDirective = ([key, value]: [string, unknown]): boolean =>
    directives.some((each) => each.name.replace("@", "") === key && each.value === value);
  const attributes = Object.fromEntries(Object.entries(values).filter((entry) => !isDirective(entry)));
  // A data item's field `attributes` takes the place of that prop on a wrapper, and WebC then does not pass it on.
  const isWrapped = outer && outer.values.src === values.src && directives.some(({ name }) => name === "@attributes");
  const ofItem = isWrapped ? withoutDirectives(outer).attributes : undefined;
  return ofItem ? { attributes: ofItem, ...attributes } : attributes;
}

/** WebC hands on `max-height` as `maxHeight`. */
function isSameName(a: string, b: string): boolean {
  return a.replaceAll("-", "").toLowerCase() === b.replaceAll("-", "").toLowerCase();
}

/** Returns the attribute if it was written on this tag. Only one with no expression can be a bare flag. */
function typedOn({ typed, values }: WebcTag, key: string): WrittenAttribute | undefined {
  const attribute = typed.findLast(({ name }) => !DIRECTIVE.test(name) && name.replace(/^:?@?/, "") === key);
  if (!attribute) return undefined;
  const isLiteral = !attribute.name.startsWith(":");
  return { name: key, value: isLiteral ? attributeAsField(key, values[key]) : values[key] };
}

/** Returns the attribute if it was written on a wrapper, and passed down unchanged. */
function typedOnWrapper({ outer, values }: WebcTag, key: string): WrittenAttribute | undefined {
  const outerKey = outer && Object.keys(outer.values).find((name) => isSameName(name, key));
  if (!outer || outerKey === undefined || outer.values[outerKey] !== values[key]) return undefined;
  return typedOnWrapper(outer, outerKey) ?? typedOn(outer, outerKey);
}
