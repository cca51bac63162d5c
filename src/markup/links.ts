import { parseSrcset, stringifySrcset } from "srcset";
import type { Edit } from "../common/edits.js";
import { startTag } from "./html.js";
import type { Picture } from "./scan.js";

/** HtmlBasePlugin gives a lightbox's `href` the site's base, and does not know of the further files beside it. */
export function rebased(pictures: Picture[]): Edit[] {
  return [...new Set(pictures.flatMap(({ link }) => link ?? []))].flatMap(({ start, end, attribs }) => {
    const { href = "", "data-pswp-srcset": written = "" } = attribs;
    const candidates = parseSrcset(written);
    const original = candidates.at(-1)?.url ?? href;
    let alike = 0;
    while (alike < original.length && original.at(-1 - alike) === href.at(-1 - alike)) alike += 1;
    const [from, to] = [original.slice(0, original.length - alike), href.slice(0, href.length - alike)];
    if (href === original || alike === 0 || !candidates.every(({ url }) => url.startsWith(from))) return [];
    const srcset = stringifySrcset(candidates.map((each) => ({ ...each, url: to + each.url.slice(from.length) })));
    return { start, end, text: startTag("a", { ...attribs, "data-pswp-srcset": srcset }) };
  });
}
