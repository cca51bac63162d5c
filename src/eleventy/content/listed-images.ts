/**
 * A listing shows other pages' content, whose `./a.jpg` is relative to them. Nothing marks that content, so each image
 * is traced by the text around it to one of the pages that the listing read, and among equals by the order of reading.
 */

import { scanPage } from "../../markup/scan.js";
import type { Page } from "../../request/settings.js";
import { readsOf, readsOthers } from "../internals/content-reads.js";
import type { Read } from "../pages.js";
import { type ImageWriters, isRelative } from "./image-writers.js";

interface Tag {
  /** The same for two tags that ask for the same. */
  key: string;
  name: string;
  src: string;
  start: number;
  end: number;
}

/** A tag in content that the listing read. */
interface Origin {
  tag: Tag;
  content: string;
  writer: string;
}

/** So much text alike around two tags is no chance. */
const CONVINCING = 20;
const WHOLE = 2 ** 32;

const origins = new WeakMap<object, { content: string; found: Origin[] }>();

/** By where its tag starts: the input path of the page that wrote an image. Others are the page's own. */
export function writersIn(html: string, page: Page, writers: ImageWriters): Map<number, string> {
  const { content, layout } = readsOf(page);
  // A layout reads its page's own content too. A feed may pass that through the transforms earlier.
  return readsOthers(page) ? trace(html, page, layout.length > 0 ? layout : content, writers) : new Map();
}

/** The same for each `<img>` in turn, for a tree that has no positions. */
export function writersInOrder(html: string, page: Page, writers: ImageWriters): (string | undefined)[] {
  const traced = writersIn(html, page, writers);
  return tagsIn(html).flatMap(({ name, start }) => (name === "img" ? [traced.get(start)] : []));
}

function trace(html: string, page: Page, reads: Read[], writers: ImageWriters): Map<number, string> {
  const offered = grouped(
    reads.flatMap((read) => originsIn(read, writers)),
    ({ tag }) => tag.key,
  );
  const matches = (offered.size > 0 ? tagsIn(html) : []).flatMap((tag) => {
    const fits = (offered.get(tag.key) ?? []).map((origin) => fitOf(html, tag, origin));
    const best = fits.reduce((a, b) => Math.max(a, b), -1);
    const isOwn = best < 0 || (best < CONVINCING && writers.isWrittenFor(tag.src, page.inputPath ?? ""));
    const equals = offered.get(tag.key)?.filter((_, index) => fits[index] === best) ?? [];
    return isOwn ? [] : [{ tag, equals: equals.map(({ writer }) => writer) }];
  });

  const traced = new Map<number, string>();
  for (const alike of grouped(matches, ({ tag, equals }) => `${tag.key} ${equals}`).values()) {
    const { tag, equals } = alike[0] as (typeof alike)[number];
    const { order, isClear } = orderShown(equals, alike.length);
    if (!isClear && isRelative(tag.src))
      writers.warn(
        page.inputPath,
        tag.src,
        "Several pages hold this tag amid the same text, and it is unclear whose is shown.",
      );
    for (const [index, each] of alike.entries()) traced.set(each.tag.start, order[index % order.length] as string);
  }
  return traced;
}

/** Whose `count` tags are, from the order of reading. A template may read a post twice to show it once, or loop twice. */
function orderShown(read: string[], count: number): { order: string[]; isClear: boolean } {
  const each = read.length / count;
  if (Number.isInteger(each) && read.every((writer, at) => writer === read[at - (at % each)]))
    return { order: read.filter((_, at) => at % each === 0), isClear: true };
  const turns = read.filter((writer, at) => writer !== read[at - 1]);
  const isLooped = turns.length % count === 0 && turns.every((writer, at) => writer === turns[at % count]);
  return { order: turns.slice(-count), isClear: isLooped || turns.length === 1 };
}

/** That content may be a listing too. */
function originsIn({ page, content: untrimmed }: Read, writers: ImageWriters): Origin[] {
  const [content, reads] = [untrimmed.trim(), readsOf(page).content];
  const known = origins.get(reads);
  if (known?.content === content) return known.found;
  const entry = { content, found: [] as Origin[] };
  origins.set(reads, entry);
  const inner = trace(content, page, reads, writers);
  entry.found = tagsIn(content).map((tag) => ({ tag, content, writer: inner.get(tag.start) ?? page.inputPath ?? "" }));
  return entry.found;
}

/** How many characters around the two tags are alike. Content that is there whole beats any that is there in part. */
function fitOf(html: string, { start, end }: Tag, { tag, content }: Origin): number {
  let [before, after] = [0, 0];
  while (before < tag.start && html[start - before - 1] === content[tag.start - before - 1]) before += 1;
  while (tag.start + after < content.length && html[start + after] === content[tag.start + after]) after += 1;
  return before + after === content.length ? WHOLE + content.length : before + Math.max(0, after - (end - start));
}

function tagsIn(html: string): Tag[] {
  return scanPage(html).tags.map(({ name, attribs: { src = "", srcset, alt = "" }, start, end }) => {
    return { key: JSON.stringify([name, src, srcset, alt]), name, src, start, end };
  });
}

function grouped<T>(items: T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
