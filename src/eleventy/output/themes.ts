/**
 * A `<source>` cannot see the site's own switch. So on a written page, a picture that depends on the colour scheme becomes
 * one picture for each, and a style rule hides the other. Both are lazy, so the hidden one is never fetched. Feeds get
 * the picture as it was.
 */
import { parseSrcset } from "srcset";
import { MARKER, startTag } from "../../core/markup/markup.js";
import { ownSizeOf, pixelsOf } from "../../core/markup/own-size.js";
import { THEME_MARKER } from "../../core/markup/theme-rules.js";
import { LARGEST_SRC } from "../../core/plan/candidates.js";
import { inScheme, namesScheme, type Scheme } from "../../core/plan/media.js";
import { applyEdits, type Edit } from "../../core/text/edits.js";
import { readHtml } from "./tokens.js";

type Attribs = Record<string, string | undefined>;

interface Picture {
  start: number;
  attribs: Attribs;
  sources: Attribs[];
  img?: Attribs;
}

export function withPicturePerTheme(html: string): string {
  const edits: Edit[] = [];
  let picture: Picture | undefined;
  readHtml(html, (cursor) => ({
    onopentag(name, attribs) {
      if (name === "picture") picture = { start: cursor.start, attribs, sources: [] };
      else if (name === "source") picture?.sources.push(attribs);
      else if (name === "img" && picture && MARKER in attribs) picture.img = attribs;
    },
    onclosetag(name) {
      if (name !== "picture") return;
      if (picture?.img && picture.sources.some(({ media }) => namesScheme(media)))
        edits.push({
          start: picture.start,
          end: cursor.end,
          text: pictureFor("light", picture) + pictureFor("dark", picture),
        });
      picture = undefined;
    },
  }));
  return applyEdits(html, edits);
}

function pictureFor(scheme: Scheme, { attribs, sources: written, img: fallback = {} }: Picture): string {
  // The first entry that always matches in this scheme ends the choice, and its plainest format becomes the <img>.
  const final = written.find(({ media }) => namesScheme(media) && inScheme(media, scheme) === undefined);
  const chosen = final && written.findLast(({ media }) => media === final.media);
  const sources = written.slice(0, chosen && written.indexOf(chosen)).flatMap((source): Attribs[] => {
    const media = inScheme(source.media, scheme);
    return media === false ? [] : [{ ...source, media }];
  });
  const img: Attribs = { ...fallback, ...(chosen && imgFrom(chosen, fallback)), loading: "lazy" };
  img[`${MARKER}-size`] = ownSizeOf(img, sources, (img[MARKER] ?? "").split(" "));
  // An id may stand only once in a page.
  const unique = scheme === "dark" ? { id: undefined } : {};
  const opening = startTag("picture", { ...attribs, ...unique, [THEME_MARKER]: scheme });
  return `${opening}${sources.map((source) => startTag("source", source)).join("")}${startTag("img", { ...img, ...unique })}</picture>`;
}

function imgFrom({ srcset = "", sizes, width, height }: Attribs, fallback: Attribs): Attribs {
  const candidates = parseSrcset(srcset);
  const src = (candidates.findLast((each) => (each.width ?? Number.NaN) <= LARGEST_SRC) ?? candidates[0])?.url;
  const ownSize = (of: Attribs): string => `contain-intrinsic-size:${pixelsOf({ width: of.width, height: of.height })}`;
  const style = fallback.style?.replace(ownSize(fallback), ownSize({ width, height }));
  return { src, srcset: srcset === src ? undefined : srcset, sizes, width, height, style };
}
