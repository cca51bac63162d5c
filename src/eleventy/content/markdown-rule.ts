/** A site's own `renderer.rules.image`, such as a theme's lightbox, still wraps the image once it is our picture. */
import type MarkdownIt from "markdown-it";
import type { Scan } from "../../markup/scan.js";
import type { ImgAttribs } from "./img-tag.js";

export type ScanPage = (html: string) => Scan;

export const RULE_SKIPPED =
  "The site's own Markdown image rule is skipped, as it does not write one plain <img> for a picture to take the place of. To keep the rule, set html: true in place of markdown: true.";

export function hasOwnImageRule({ renderer }: MarkdownIt): boolean {
  const Renderer = renderer.constructor as new () => MarkdownIt["renderer"];
  return renderer.rules.image !== new Renderer().rules.image;
}

export interface Wrapper {
  /** The attributes of the `<img>` that the rule wrote. */
  attribs: ImgAttribs;
  isLinked: boolean;
  hasFigure: boolean;
  /** Wraps our markup in whatever the rule wrote around its `<img>`. */
  around(markup: string): string;
}

/** Returns undefined unless the rule wrote exactly one image, with no responsive files of its own. */
export function wrapperIn(html: string, scanPage: ScanPage): Wrapper | undefined {
  const images = scanPage(html).tags.filter(({ name, within }) => name === "img" && !within.includes("noscript"));
  const [img] = images;
  if (!img || images.length > 1 || img.attribs.srcset || img.within.includes("picture")) return undefined;
  return {
    attribs: img.attribs,
    isLinked: img.within.includes("a"),
    hasFigure: img.within.includes("figure"),
    around(markup) {
      const { start, end } = scanPage(markup).pictures[0] ?? { start: 0, end: markup.length };
      return (
        markup.slice(0, start) +
        html.slice(0, img.start) +
        markup.slice(start, end) +
        html.slice(img.end) +
        markup.slice(end)
      );
    },
  };
}
