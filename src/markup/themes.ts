/**
 * A `<source>` cannot see the site's own switch. So on a written page, a picture that depends on the colour scheme becomes
 * one picture for each, and a style rule hides the other. Both are lazy, so the hidden one is never fetched. Feeds get
 * the picture as it was.
 */
import { parseSrcset } from "srcset";
import { LARGEST_SRC } from "../plan/candidates.js";
import { inScheme, namesScheme, type Scheme } from "../plan/media.js";
import { MARKER } from "./html.js";
import { ownSizeOf, pixelsOf } from "./intrinsic-size.js";
import type { ScannedPicture } from "./scan.js";
import { THEME_MARKER } from "./style-rules.js";

type ThemeAttribs = ScannedPicture["img"];

/** Returns one picture for each colour scheme, or the picture itself if it does not depend on the scheme. */
export function perTheme(picture: ScannedPicture): ScannedPicture[] {
  const depends = picture.inert !== "text" && picture.sources.some(({ media }) => namesScheme(media));
  return depends ? [pictureFor("light", picture), pictureFor("dark", picture)] : [picture];
}

function pictureFor(scheme: Scheme, picture: ScannedPicture): ScannedPicture {
  const { wrapper, sources: written, img: fallback } = picture;
  // The first entry that always matches in this scheme ends the choice, and its plainest format becomes the <img>.
  const final = written.find(({ media }) => namesScheme(media) && inScheme(media, scheme) === undefined);
  const chosen = final && written.findLast(({ media }) => media === final.media);
  const sources = written.slice(0, chosen && written.indexOf(chosen)).flatMap((source): ThemeAttribs[] => {
    const media = inScheme(source.media, scheme);
    return media === false ? [] : [{ ...source, media }];
  });
  const img: ThemeAttribs = { ...fallback, ...(chosen && imgFrom(chosen, fallback)), loading: "lazy" };
  img[`${MARKER}-size`] = ownSizeOf(img, sources, (img[MARKER] ?? "").split(" "));
  // An id may stand only once in a page.
  const unique = scheme === "dark" ? { id: undefined } : {};
  return {
    ...picture,
    wrapper: { ...wrapper, ...unique, [THEME_MARKER]: scheme },
    sources,
    img: { ...img, ...unique },
  };
}

function imgFrom({ srcset = "", sizes, width, height }: ThemeAttribs, fallback: ThemeAttribs): ThemeAttribs {
  const candidates = parseSrcset(srcset);
  const src = (candidates.findLast((each) => (each.width ?? Number.NaN) <= LARGEST_SRC) ?? candidates[0])?.url;
  const ownSize = (of: ThemeAttribs): string =>
    `contain-intrinsic-size:${pixelsOf({ width: of.width, height: of.height })}`;
  const style = fallback.style?.replace(ownSize(fallback), ownSize({ width, height }));
  const lent = fallback.sizes === "auto" && !sizes ? "auto" : sizes;
  return { src, srcset: srcset === src ? undefined : srcset, sizes: lent, width, height, style };
}
