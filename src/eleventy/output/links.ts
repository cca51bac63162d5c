import type { Edit } from "../../common/edits.js";
import type { Link, Picture, Scan } from "../../markup/scan.js";

/**
 * A shortcode cannot see what holds it, so a link of ours inside the site's own is taken out afterwards. `named` are the
 * addresses that `link` has been given as text.
 */
export function unnested({ pictures, spareLinks }: Scan, named: (href: string) => boolean): Edit[] {
  const isOurs = ({ attribs, end }: Link, { start, img, sources }: Picture): boolean => {
    const { href = "" } = attribs;
    const isOwnFile = [img, ...sources].some(({ src, srcset }) => ` ${src} ${srcset} `.includes(` ${href} `));
    return "data-pswp-srcset" in attribs || isOwnFile || (end === start && named(href));
  };
  const links = pictures.flatMap(({ link }, index) =>
    link?.isNested && isOurs(link, pictures[index] as Picture) ? [link] : [],
  );
  return [...new Set(links), ...spareLinks.filter(({ isNested }) => isNested)]
    .flatMap((link) => (link.endTag ? [link, link.endTag] : []))
    .map(({ start, end }) => ({ start, end, text: "" }));
}
