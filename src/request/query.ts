import { nearest } from "../common/suggest.js";
import { isRemote } from "../common/url.js";
import { FIELD_NAMES, fieldNamed, hasTrait } from "./fields.js";
import type { Dictionary } from "./values.js";

const PICTURE_FIELDS = FIELD_NAMES.filter((name) => !hasTrait(name, "clipsOnly"));

/**
 * The fields of `./bg.jpg?width=800&format=webp`, or nothing if the query is not meant for us (`font.woff?v=3`).
 * A remote URL keeps the parameters that are its host's.
 */
export function fieldsInQuery(url: string): Dictionary | undefined {
  const [, path = "", query] = /^([^?]*)\?([^#]*)/.exec(url) ?? [];
  if (!query || (/^[a-z][a-z\d+.-]+:/i.test(path) && !isRemote(path))) return undefined;
  const fields: Dictionary = {};
  const foreign: string[] = [];
  for (const pair of query.split("&")) {
    const [name = "", value] = [...new URLSearchParams(pair)][0] ?? [];
    // A likely typo is passed on, so that it is refused with a suggestion and not ignored.
    const isSlip = !isRemote(path) && name.length > 4 && nearest(name, PICTURE_FIELDS);
    if ((fieldNamed(name) && !hasTrait(name, isRemote(path) ? "lenient" : "clipsOnly")) || isSlip) fields[name] = value;
    else foreign.push(pair);
  }
  if (Object.keys(fields).length === 0) return undefined;
  return { ...fields, src: isRemote(path) && foreign.length > 0 ? `${path}?${foreign.join("&")}` : path };
}
