import type { Dictionary } from "../../request/values.js";
import { isThere } from "./check.js";

/** WebC keeps a hidden property with this ending for each attribute written on the tag, under the name as written. */
const WRITTEN = "___webc_privacy";

/** Tells what was written on the tag, where an unknown name is a slip, from what `@attributes` spread onto it. */
export function splitAttributes(attributes: Dictionary): { written: Dictionary; spread: Dictionary } {
  const spread = { ...attributes };
  const marked = Object.getOwnPropertyNames(attributes).filter((name) => name.endsWith(WRITTEN));
  isThere(marked.length, "a mistyped attribute on a WebC tag is ignored");
  // `@attributes` also arrives as a prop of that name, which holds its own expression.
  if (attributes[`attributes${WRITTEN}`] === "private" && typeof spread.attributes === "string")
    delete spread.attributes;
  const written: Dictionary = {};
  const take = (name: string, key: string): void => {
    written[name] = spread[key];
    delete spread[key];
  };
  for (const hidden of marked) {
    const name = hidden.slice(0, -WRITTEN.length);
    if (name !== "uid")
      take(
        name,
        name.replace(/-+(.?)/g, (_, letter: string) => letter.toUpperCase()),
      );
  }
  for (const key of Object.keys(spread).filter((name) => /^(id|style|(data|aria)[A-Z\d].*)$/.test(name))) {
    take(
      key.replace(/(?<=^data)\d|[A-Z]/g, (letter) => `-${letter.toLowerCase()}`),
      key,
    );
  }
  return { written, spread };
}
