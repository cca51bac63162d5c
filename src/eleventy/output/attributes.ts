import { applyEdits } from "../../common/edits.js";
import { scanPage } from "../../markup/scan.js";

/** Takes attributes off `<img>` tags, each with the space before it, and leaves every other byte. */
export function withoutImgAttributes(html: string, isRemoved: (name: string, value: string) => boolean): string {
  const removed = scanPage(html).tags.flatMap(({ spans }) => spans.filter(({ name, value }) => isRemoved(name, value)));
  const edits = removed.map(({ start, end }) => ({ start: html.slice(0, start).trimEnd().length, end, text: "" }));
  return applyEdits(html, edits);
}
