import { applyEdits, type Edit } from "../../core/text/edits.js";
import { readHtml } from "./tokens.js";

/** A shortcode cannot see what holds it, so a lightbox link inside the site's own link is taken out afterwards. */
export function withoutNestedLightboxes(html: string): string {
  const edits: Edit[] = [];
  const open: { isLink: boolean; isDropped: boolean }[] = [];
  let cutShortAt = -1;
  readHtml(html, (cursor) => ({
    onopentag(name, attribs) {
      if (name !== "a") return;
      const isInLink = cutShortAt === cursor.start || open.some(({ isLink }) => isLink);
      const isDropped = isInLink && "data-pswp-srcset" in attribs;
      if (isDropped) edits.push({ start: cursor.start, end: cursor.end, text: "" });
      open.push({ isLink: "href" in attribs, isDropped });
    },
    onclosetag(name, isImplied) {
      const link = name === "a" ? open.pop() : undefined;
      // The parser ends a link where another begins directly in it, as a browser does.
      if (link?.isLink && isImplied) cutShortAt = cursor.start;
      if (link?.isDropped && !isImplied) edits.push({ start: cursor.start, end: cursor.end, text: "" });
    },
  }));
  // With one gone, the link around it reaches the next.
  return edits.length > 0 ? withoutNestedLightboxes(applyEdits(html, edits)) : html;
}
