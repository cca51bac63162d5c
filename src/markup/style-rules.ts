/**
 * What figure.css reads from each image, written out for one page. It serves browsers that lack `if()` and typed
 * `attr()`, markup from a site's own `render`, and placeholders under a strict CSP.
 */

import type { Mark } from "../plan/marks.js";
import { MARKER, STYLE_CARRIER } from "./html.js";
import { ownSizesFrom } from "./intrinsic-size.js";

type Attribs = Record<string, string | undefined>;

/** One of our images, as a finished page holds it. */
export interface WrittenImage {
  img: Attribs;
  sources: Attribs[];
}

/** As in figure.css. */
const FITS_ANY_SCREEN = 320;

/** Attributes that hold CSS, and what goes before their value. */
const CARRIERS = [
  [STYLE_CARRIER, ""],
  [`${MARKER}-width`, "width:"],
  [`${MARKER}-height`, "height:"],
] as const;

/** The rules that these images need besides figure.css. Nothing, if they need none. */
export function rulesFor(images: WrittenImage[]): string {
  const rules = new Set<string>();
  const sized = new Set<string>();
  const directed: Set<string>[] = [];
  for (const { img, sources } of images) {
    const marks = (img[MARKER] ?? "").split(" ") as Mark[];
    for (const [attribute, property] of CARRIERS) {
      const value = img[attribute];
      // The further attributes make it outweigh the rule for the image's size, wherever that stands.
      if (value && isPlainCss(value))
        rules.add(`img[${attribute}="${value}"][alt][src][width][height]{${property}${value}}`);
    }
    const size = sizeOf(img);
    if (!size || !/^[a-z ]*$/.test(marks.join(" "))) continue;

    const selector = `img[${MARKER}="${marks.join(" ")}"]${size.selector}`;
    const fits = Number(img.width) <= FITS_ANY_SCREEN;
    const asWritten = `${selector}{height:revert-layer;max-width:none}`;
    if (marks.includes("height")) rules.add(fits ? asWritten : `@media (min-width:${img.width}px){${asWritten}}`);
    else if (marks.includes("shape")) rules.add(asWritten);
    else if (marks.includes("wrapped") && fits && !marks.includes("sizes")) rules.add(`${selector}{max-width:none}`);

    const hasSizes = img.sizes !== undefined;
    const isFree = hasSizes ? !marks.includes("width") : marks.includes("free");
    if (!isFree && !hasSizes && sources.every(({ sizes }) => sizes === undefined)) continue;
    const own = `${selector}${hasSizes ? "[sizes]" : ":not([sizes])"}`;
    sized.add(`${own}{${isFree ? "width:auto;" : ""}contain:size;contain-intrinsic-size:${size.pixels}}`);
    if (marks.includes("sizes")) sized.add(rulesFromSizes(own, img));
    for (const [index, source] of sources.entries()) {
      const rule = directedRule(source, index);
      if (!rule || source.media === sources[index - 1]?.media) continue;
      // A source for a density or a colour scheme often has the size that would apply without it.
      if ([...sources.slice(index + 1), img].some((later) => sizeOf(later)?.pixels !== sizeOf(source)?.pixels))
        directed[index] = (directed[index] ?? new Set()).add(rule);
    }
  }
  // A <picture> takes its first matching source, and CSS its last matching rule.
  const bySource = directed.reverse().flatMap((set) => [...set]);
  if (sized.size > 0) rules.add(`@supports (contain-intrinsic-size:0 0){${[...sized, ...bySource].join("")}}`);
  return rules.size > 0 ? `@layer figure{${[...rules].join("")}}` : "";
}

function sizeOf({ width = "", height = "" }: Attribs): { selector: string; pixels: string } | undefined {
  if (!/^\d+ \d+$/.test(`${width} ${height}`)) return undefined;
  return { selector: `[width="${width}"][height="${height}"]`, pixels: `${width}px ${height}px` };
}

/** Important, as the image's own style attribute holds the fallback's size. */
function directedRule(source: Attribs, index: number): string | undefined {
  const { media } = source;
  const size = sizeOf(source);
  if (!media || !size || !isPlainCss(media) || media.includes(";")) return undefined;
  const selector = `source:nth-child(${index + 1})[media="${media}"]${size.selector}~[${MARKER}]`;
  return `@media ${oneLine(media)}{${oneLine(selector, "\\a ")}{contain-intrinsic-size:${size.pixels}!important}}`;
}

function rulesFromSizes(selector: string, { sizes, width, height }: Attribs): string {
  if (sizes !== undefined && (!isPlainCss(sizes) || sizes.includes(";"))) return "";
  const own = sizes === undefined ? selector : `${selector}[sizes="${oneLine(sizes, "\\a ")}"]`;
  const rules = ownSizesFrom(sizes, { width, height }).map(({ media, size }) => {
    const rule = `${own}{contain-intrinsic-size:${size}}`;
    return media ? `@media ${media}{${rule}}` : rule;
  });
  return rules.reverse().join("");
}

function oneLine(text: string, lineBreak = " "): string {
  return text.replace(/[\r\n]/g, lineBreak);
}

/** Whether an attribute's text can stand in a style sheet without ending its rule, its string or its element. */
function isPlainCss(text: string): boolean {
  let depth = 0;
  for (const [bracket] of text.matchAll(/[()]/g)) {
    depth += bracket === "(" ? 1 : -1;
    if (depth < 0) return false;
  }
  return depth === 0 && /^[\w \t\r\n(),.:;/<>=+*#%-]*$/.test(text) && !/<[/!]|\/\*/.test(text);
}
