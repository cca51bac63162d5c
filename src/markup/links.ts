import { parseSrcset, stringifySrcset } from "srcset";
import type { Edit } from "../common/edits.js";
import { startTag } from "./html.js";
import type { Link, Scan, ScannedPicture } from "./scan.js";

/**
 * Removes our link where it is inside the site's own, which a shortcode cannot see. `named` tests for an authored
 * `link`.
 */
export function removeNestedLinks({ pictures, fallbackLinks }: Scan, named: (href: string) => boolean): Edit[] {
  const isOurs = ({ attribs, end }: Link, { start, img, sources }: ScannedPicture): boolean => {
    const { href = "" } = attribs;
    const isOwnFile = [img, ...sources].some(({ src, srcset }) => ` ${src} ${srcset} `.includes(` ${href} `));
    return "data-pswp-srcset" in attribs || isOwnFile || (end === start && named(href));
  };
  const links = pictures.flatMap(({ link }, index) =>
    link?.isNested && isOurs(link, pictures[index] as ScannedPicture) ? [link] : [],
  );
  return [...new Set(links), ...fallbackLinks.filter(({ isNested }) => isNested)]
    .flatMap((link) => (link.endTag ? [link, link.endTag] : []))
    .map(({ start, end }) => ({ start, end, text: "" }));
}

/** HtmlBasePlugin adds the site's base to a lightbox's `href`, but not to its `srcset`. This adds it there too. */
export function rebaseLightboxUrls(pictures: ScannedPicture[]): Edit[] {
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
