/**
 * A listing shows other pages' content, whose `./a.jpg` is relative to those pages. Each image is traced to a page that
 * the listing read: by its origin mark, or else by the text around it, since a filter may have rewritten the tag.
 */
import type { Page } from "../../request/settings.js";
import { readsOf, readsOthers } from "../internals/content-reads.js";
import type { ContentRead } from "../pages.js";
import { type ImageOrigins, isRelative, soleOrigin } from "./image-origins.js";
import { isMarked, type ImageTag as Tag, tagsIn } from "./origin-marks.js";

/** A tag in content that the listing read. */
interface TagInContent {
  tag: Tag;
  content: string;
  writer: string;
}

/** Two tags are taken to be the same if this many characters around them match. */
const MIN_MATCH_LENGTH = 20;
const WHOLE = 2 ** 32;

const origins = new WeakMap<object, { content: string; found: TagInContent[] }>();

/** Maps the offset of each image from another page to that page's input path. */
export function writersIn(html: string, page: Page, imageOrigins: ImageOrigins): Map<number, string> {
  const { content, layout } = readsOf(page);
  // A layout reads its page's own content too. A feed may pass that through the transforms earlier.
  return readsOthers(page) ? trace(html, page, layout.length > 0 ? layout : content, imageOrigins) : new Map();
}

/** Does what `writersIn` does, as a list in the order of the `<img>` tags, for a tree that has no offsets. */
export function writersInOrder(html: string, page: Page, imageOrigins: ImageOrigins): (string | undefined)[] {
  const traced = writersIn(html, page, imageOrigins);
  return tagsIn(html).flatMap(({ name, start }) => (name === "img" ? [traced.get(start)] : []));
}

function trace(html: string, page: Page, reads: ContentRead[], imageOrigins: ImageOrigins): Map<number, string> {
  const offered = grouped(
    reads.flatMap((read) => originsIn(read, imageOrigins)),
    ({ tag }) => tag.key,
  );
  const traced = new Map<number, string>();
  const { inputPath = "" } = page;
  for (const tag of offered.size > 0 ? tagsIn(html) : []) {
    const [written, alike] = [html.slice(tag.start, tag.end), offered.get(tag.key) ?? []];
    const marked = isMarked(written) && alike.find((origin) => origin.content.startsWith(written, origin.tag.start));
    if (marked) traced.set(tag.start, marked.writer);
    if (marked || alike.length === 0) continue;
    const fits = alike.map((origin) => matchLength(html, tag, origin));
    const best = fits.reduce((a, b) => Math.max(a, b));
    if (best < MIN_MATCH_LENGTH && imageOrigins.holds(inputPath, tag.src)) continue;
    const equals = alike.filter((_, index) => fits[index] === best).map(({ writer }) => writer);
    // With so short a match, the tag could also be from the page's own layout.
    const candidates = best < MIN_MATCH_LENGTH ? [...equals, inputPath] : equals;
    traced.set(tag.start, isRelative(tag.src) ? soleOrigin(candidates, tag.src, inputPath) : (equals[0] as string));
  }
  return traced;
}

/** This recurses, as the content may itself be a listing. */
function originsIn({ page, content: untrimmed }: ContentRead, imageOrigins: ImageOrigins): TagInContent[] {
  const [content, reads] = [untrimmed.trim(), readsOf(page).content];
  const known = origins.get(reads);
  if (known?.content === content) return known.found;
  const entry = { content, found: [] as TagInContent[] };
  origins.set(reads, entry);
  const inner = trace(content, page, reads, imageOrigins);
  entry.found = tagsIn(content).map((tag) => ({ tag, content, writer: inner.get(tag.start) ?? page.inputPath ?? "" }));
  return entry.found;
}

/** Counts the matching characters around two tags. Content that appears whole scores above any partial match. */
function matchLength(html: string, { start, end }: Tag, { tag, content }: TagInContent): number {
  let [before, after] = [0, 0];
  while (before < tag.start && html[start - before - 1] === content[tag.start - before - 1]) before += 1;
  while (tag.end + after < content.length && html[end + after] === content[tag.end + after]) after += 1;
  return before + after + (before === tag.start && tag.end + after === content.length ? WHOLE : 0);
}

function grouped<T>(items: T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
