/**
 * Writes the style rules for one page's figures. components/figure.css explains each rule, and has them in a general
 * form for sites whose router keeps the first page's head.
 */
import type { Mark } from "../plan/marks.js";
import type { Theme } from "../request/option-values.js";
import { MARKER, STYLE_ATTRIBUTE } from "./html.js";
import { ownSizesFrom } from "./intrinsic-size.js";

type Attribs = Record<string, string | undefined>;

/** One of our images, as a finished page holds it. */
export interface WrittenImage {
  img: Attribs;
  sources: Attribs[];
}

/** An image up to this width fits any screen. figure.css has the same limit. */
const FITS_ANY_SCREEN = 320;

/** Attributes that hold CSS, and what goes before their value. */
const CSS_ATTRIBUTES = [
  [STYLE_ATTRIBUTE, ""],
  [`${MARKER}-width`, "width: "],
  [`${MARKER}-height`, "height: "],
] as const;

const WRAPPED = '[data-figure~="wrapped"]';
const WRAPPED_RULES = [
  `picture:has(> ${WRAPPED}) { display: contents !important }`,
  `picture:has(> ${WRAPPED}) > source { display: none !important }`,
  `picture:has(> ${WRAPPED}):only-of-type { flex-shrink: 0 }`,
  `picture > ${WRAPPED} { grid-area: inherit; flex: inherit; order: inherit; place-self: inherit }`,
  `picture > ${WRAPPED}:not([hspace], [vspace]) { margin: inherit }`,
];

function block(heading: string, rules: Iterable<string>): string {
  return `${heading} {\n${[...rules].join("\n").replace(/^/gm, "  ")}\n}`;
}

export function rulesFor(images: WrittenImage[]): string {
  const rules = new Set([":where(img[data-figure], video[data-figure]) { max-width: 100%; height: auto }"]);
  const sized = new Set<string>();
  const directed: Set<string>[] = [];
  for (const { img, sources } of images) {
    const marks = (img[MARKER] ?? "").split(" ") as Mark[];
    if (marks.includes("wrapped")) for (const rule of WRAPPED_RULES) rules.add(rule);
    for (const [attribute, property] of CSS_ATTRIBUTES) {
      const value = img[attribute];
      // The extra attribute selectors make this rule more specific than the rule for the image's size.
      if (value && isPlainCss(value))
        rules.add(`img[${attribute}="${value}"][data-figure][src][width][height] { ${property}${value} }`);
    }
    const size = sizeOf(img);
    if (!size || !/^[a-z ]*$/.test(marks.join(" "))) continue;

    const selector = `img[${MARKER}="${marks.join(" ")}"]${size.selector}`;
    const fits = Number(img.width) <= FITS_ANY_SCREEN;
    const asWritten = `${selector} { height: revert-layer; max-width: none }`;
    if (marks.includes("height")) rules.add(fits ? asWritten : `@media (min-width: ${img.width}px) { ${asWritten} }`);
    else if (marks.includes("shape")) rules.add(asWritten);
    else if (marks.includes("wrapped") && fits && !marks.includes("sizes"))
      rules.add(`${selector} { max-width: none }`);

    const hasSizes = img.sizes !== undefined;
    const isFree = hasSizes ? !marks.includes("width") : marks.includes("free");
    if (!isFree && !hasSizes && sources.every(({ sizes }) => sizes === undefined)) continue;
    // Without one of these marks, only `sizes` tells a free image from a fixed one of the same size.
    const own =
      marks.includes("width") || marks.includes("free")
        ? selector
        : selector + (hasSizes ? "[sizes]" : ":not([sizes])");
    sized.add(`${own} { ${isFree ? "width: auto; " : ""}contain: size; contain-intrinsic-size: ${size.pixels} }`);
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
  if (sized.size > 0) rules.add(block("@supports (contain-intrinsic-size: 0 0)", [...sized, ...bySource]));
  return block("@layer figure", rules);
}

function sizeOf({ width = "", height = "" }: Attribs): { selector: string; pixels: string } | undefined {
  if (!/^\d+ \d+$/.test(`${width} ${height}`)) return undefined;
  return { selector: `[width="${width}"][height="${height}"]`, pixels: `${width}px ${height}px` };
}

/** The rule is `!important`, as the image's style attribute holds the fallback's size. */
function directedRule(source: Attribs, index: number): string | undefined {
  const { media } = source;
  const size = sizeOf(source);
  if (!media || !size || !isPlainCss(media) || media.includes(";")) return undefined;
  const selector = `source:nth-child(${index + 1})[media="${media}"]${size.selector} ~ [${MARKER}]`;
  return `@media ${oneLine(media)} { ${oneLine(selector, "\\a ")} { contain-intrinsic-size: ${size.pixels} !important } }`;
}

function rulesFromSizes(selector: string, { sizes, width, height }: Attribs): string {
  if (sizes !== undefined && (!isPlainCss(sizes) || sizes.includes(";"))) return "";
  const own = sizes === undefined ? selector : `${selector}[sizes="${oneLine(sizes, "\\a ")}"]`;
  const rules = ownSizesFrom(sizes, { width, height }).map(({ media, size }) => {
    const rule = `${own} { contain-intrinsic-size: ${size} }`;
    return media ? `@media ${media} { ${rule} }` : rule;
  });
  return rules.reverse().join("\n");
}

function oneLine(text: string, lineBreak = " "): string {
  return text.replace(/[\r\n]/g, lineBreak);
}

/** Returns whether an attribute's text can stand in a style sheet without ending its rule, its string or its element. */
function isPlainCss(text: string): boolean {
  let depth = 0;
  for (const [bracket] of text.matchAll(/[()]/g)) {
    depth += bracket === "(" ? 1 : -1;
    if (depth < 0) return false;
  }
  return depth === 0 && /^[\w \t\r\n(),.:;/<>=+*#%-]*$/.test(text) && !/<[/!]|\/\*/.test(text);
}

/** Marks each of the two pictures that replace one under the `theme` option. */
export const THEME_MARKER = "data-figure-theme";

/** These rules only hide, so the visible picture keeps whatever `display` the site gives it. */
export function themeRules({ dark, light }: Theme): string {
  // The attribute is repeated to be more specific than the `display: contents` rule for an added <picture>.
  const hide = (scheme: string, where: string): string =>
    `picture[${THEME_MARKER}][${THEME_MARKER}="${scheme}"]${where}{display:none!important}`;
  const either = (isDark: string): string => hide("light", `:is(${isDark})`) + hide("dark", `:not(${isDark})`);
  const [inDark, inLight] = [`:is(${dark}) *`, `:is(${light}) *`];
  if (!dark || !light) return `@layer figure{${either(dark ? inDark : `:not(${inLight})`)}}`;
  // A light part of a dark page is light, and the other way round.
  const switchedDark = `${inDark}:not(:is(${dark}) ${inLight})`;
  const onDarkSystem = either(`${switchedDark},:not(${inLight})`);
  return `@layer figure{@media (prefers-color-scheme:dark){${onDarkSystem}}@media not (prefers-color-scheme:dark){${either(switchedDark)}}}`;
}
