import { applyEdits, type Edit } from "../../core/text/edits.js";
import { readHtml } from "./tokens.js";

/** Takes attributes off `<img>` tags, each with the space before it, and leaves every other byte. */
export function withoutImgAttributes(html: string, isRemoved: (name: string, value: string) => boolean): string {
  const edits: Edit[] = [];
  let inImg = false;
  readHtml(html, (cursor) => ({
    onopentagname(name) {
      inImg = name === "img";
    },
    onattribute(name, value) {
      if (!inImg || !isRemoved(name, value)) return;
      const start = html.slice(0, cursor.start).trimEnd().length;
      // The parser's position is one past an attribute's end.
      edits.push({ start: Math.max(start, edits.at(-1)?.end ?? 0), end: cursor.end - 1, text: "" });
    },
  }));
  return applyEdits(html, edits);
}
