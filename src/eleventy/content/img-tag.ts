import { posix } from "node:path";
import { type Advice, see, withContextPrefix } from "../../common/errors.js";
import { hasClipName } from "../../common/formats.js";
import { isRemote, percentDecoded, withoutSecrets } from "../../common/url.js";
import { attributeAsField, fieldNamed } from "../../request/fields.js";
import type { Settings } from "../../request/options.js";
import { parseUrlPath } from "../../request/options.js";
import type { Layout } from "../../request/request.js";
import type { Page } from "../../request/settings.js";
import { asBoolean, type Dictionary } from "../../request/values.js";

export type ImgAttribs = Record<string, string>;

/** What an `<img>`, or a Markdown image, asks for. */
export interface ImgRequest {
  fields: Dictionary;
  /** Attributes that stay on the `<img>`, or move to the `<picture>`. */
  attributes: { img: ImgAttribs; picture: ImgAttribs };
  layout: Layout;
}

const PICTURE_ATTRIBUTE = "eleventy:pictureattr:";
const ELEVENTY_FIELDS = /^eleventy:(widths|formats|sizes)$/;

export function isInstruction(name: string): boolean {
  return /^(figure|eleventy):/.test(name);
}

export function isIgnored(attribs: ImgAttribs): boolean {
  return ["figure:ignore", "eleventy:ignore"].some((name) => name in attribs && attribs[name] !== "false");
}

/** Sites render `![](clip.mp4)` with a rule of their own, so these are left alone. */
const VIDEO_OR_AUDIO =
  /\.(mp4|m4[abv]|mov|qt|webm|mkv|avi|wmv|flv|mpe?g|3g[p2]|og[agvx]|m3u8|mpd|mp3|wav|flac|aac|opus|weba|aiff?|wma|midi?)$/i;

/** Returns false for `data:` and `cid:` URLs, audio, and placeholders that a script fills in. */
export function isProcessable(src: string | undefined, takesClips = false): src is string {
  if (!src?.trim() || /^\s*(#|(?!https?:)[a-z][a-z\d+.-]+:)|\{\{|\$\{/i.test(src)) return false;
  return (takesClips && hasClipName(src)) || !VIDEO_OR_AUDIO.test(URL.parse(src, "http://site/")?.pathname ?? src);
}

/** Returns whether these fields, or the preset that they name, say what to do about an empty `src`. */
export function allowsEmptySrc(layers: Dictionary[], { presets }: Settings): boolean {
  const named = layers.flatMap((layer) => Object.entries(layer));
  const ofPresets = named.flatMap(
    ([name, value]) => (name === "preset" && Object.entries(presets.get(`${value}`) ?? {})) || [],
  );
  return [...named, ...ofPresets].some(
    ([name, value]) => /^(optional|fallbackSrc)$/.test(fieldNamed(name) ?? "") && value && asBoolean(value) !== false,
  );
}

/** The attributes from which known lazy loaders, carousels and frameworks set the source. */
const LAZY_LOADER_ATTRIBUTES = [
  ...["src", "srcset"].flatMap((name) =>
    [
      "data-",
      "data-lazy-",
      "data-lazyload-",
      "data-flickity-lazyload-",
      "data-ll-",
      "data-tf-",
      ":",
      "x-bind:",
      "v-bind:",
      "ng-",
      "data-ng-",
    ].map((prefix) => prefix + name),
  ),
  ...[
    "lazy",
    "lazyload",
    "original",
    "original-set",
    "echo",
    "cfsrc",
    "flickity-lazyload",
    "splide-lazy",
    "splide-lazy-srcset",
  ].map((name) => `data-${name}`),
];

/** Such an image is left alone, as our `srcset` would override the `src` that the script sets. */
export function hasLazyLoader(attribs: ImgAttribs): boolean {
  return Object.entries(attribs).some(
    ([name, value]) =>
      LAZY_LOADER_ATTRIBUTES.includes(name) && value && value !== attribs.src && !/^(true|false|1)$/.test(value),
  );
}

/** Markdown has no attributes, so `a.jpg?figure:priority` stands for one. Every other parameter stays as it is written. */
export function withFieldsInUrl(attribs: ImgAttribs): ImgAttribs {
  const { src = "" } = attribs;
  const end = src.includes("#") ? src.indexOf("#") : src.length;
  const start = src.slice(0, end).indexOf("?");
  const pairs = start === -1 ? [] : src.slice(start + 1, end).split("&");
  const ours = pairs.filter((pair) => percentDecoded(pair).startsWith("figure:"));
  if (ours.length === 0) return attribs;
  // A plus sign is itself here, as in calc().
  const fields = [...new URLSearchParams(ours.join("&").replaceAll("+", "%2B"))];
  const query = pairs.filter((pair) => !ours.includes(pair)).join("&");
  return {
    ...Object.fromEntries(fields),
    ...attribs,
    src: src.slice(0, start) + (query && `?${query}`) + src.slice(end),
  };
}

export function withoutOurInstructions(attribs: ImgAttribs): ImgAttribs {
  return Object.fromEntries(Object.entries(attribs).filter(([name]) => !name.startsWith("figure:")));
}

export function staysRemote(src: string | undefined, { remote }: Settings): boolean {
  return Boolean(remote.isOff) && isRemote(src?.trim() ?? "");
}

/** Obsidian writes `![A car|300](car.jpg)`, or `|300x200`. With a space, as in "Rome | 2024", it is still text. */
export function withObsidianSize(attribs: ImgAttribs): ImgAttribs {
  const [, alt, width, height] = /^(.*?)\s*\|([1-9]\d{0,3})(?:x([1-9]\d{0,3}))?$/s.exec(attribs.alt ?? "") ?? [];
  if (alt === undefined || !width) return attribs;
  const isSized = "width" in attribs || "height" in attribs;
  return { ...attribs, alt, ...(!isSized && { width, ...(height && { height }) }) };
}

/** A tracking pixel exists to be requested by visitors, so the build must not download it. */
export function isTrackingPixel(
  { src = "", alt, width, height, style = "", hidden }: ImgAttribs,
  inNoscript: boolean,
): boolean {
  if (!isRemote(src.trim())) return false;
  const declarations = style
    .toLowerCase()
    .replace(/\s|!important/g, "")
    .split(";");
  const isTiny = (side: string, attribute: string | undefined): boolean =>
    (pixelsIn(attribute) ?? 2) <= 1 || ["0", "0px", "1px"].some((length) => declarations.includes(`${side}:${length}`));
  const isHidden = !alt && (hidden !== undefined || declarations.includes("display:none"));
  return inNoscript || isHidden || (isTiny("width", width) && isTiny("height", height));
}

/** Parses a `width` or `height` as HTML does: text after the number is ignored, unless it is a percent sign. */
function dimensionOf(text = ""): { pixels?: number; percent?: number } {
  const [, amount, percent] = /^\s*(\d+(?:\.\d+)?)(%)?/.exec(text) ?? [];
  if (amount === undefined) return {};
  return percent ? { percent: Number(amount) } : { pixels: Math.round(Number(amount)) };
}

export function pixelsIn(text: string | undefined): number | undefined {
  return dimensionOf(text).pixels;
}

export function layoutOf(attribs: ImgAttribs): Layout {
  const [width, height] = [dimensionOf(attribs.width), dimensionOf(attribs.height)];
  const layout: Layout = { width: width.pixels || undefined, height: height.pixels || undefined };
  if ([width, height].every(({ pixels, percent }) => percent === undefined && pixels !== 0)) return layout;
  // A percentage or zero cannot size a file, so it is kept as CSS.
  const hints = [
    width.percent !== undefined && `width:${width.percent}%`,
    height.percent !== undefined && `height:${height.percent}%`,
    width.pixels === 0 && "width:0",
    height.pixels !== undefined && `height:${height.pixels}px`,
  ];
  return { width: layout.width, hints: hints.filter(Boolean).join(";") };
}

export function readImg(attribs: ImgAttribs): ImgRequest {
  const { src, alt, sizes, slot, width: _width, height: _height, srcset: _srcset, ...rest } = attribs;
  const instructed: Dictionary = {};
  const attributes: ImgRequest["attributes"] = { img: {}, picture: {} };
  for (const [name, value] of Object.entries(rest)) {
    const field = name.slice(name.indexOf(":") + 1);
    if (name.startsWith(PICTURE_ATTRIBUTE)) attributes.picture[name.slice(PICTURE_ATTRIBUTE.length)] = value;
    else if (ELEVENTY_FIELDS.test(name)) instructed[field] ??= value;
    else if (name.startsWith("figure:") && field !== "ignore") instructed[field] = attributeAsField(field, value);
    else if (!isInstruction(name)) attributes.img[name] = value;
  }
  const layout = "width" in instructed ? {} : layoutOf(attribs);
  const priority = rest.fetchpriority === "high" || undefined;
  // A stated size replaces the site's responsive widths. From a height alone, planning works the width out.
  const fixedWidth = layout.width ?? (layout.height && "auto");
  return { fields: { src, alt, sizes, slot, width: fixedWidth, priority, ...instructed }, attributes, layout };
}

/** eleventy-img's `eleventy:output`: a folder of the site, or one relative to the page. */
export function outputPathOf(attribs: ImgAttribs, page: Page | undefined): string | undefined {
  const output = attribs["eleventy:output"];
  if (!output) return undefined;
  return parseUrlPath(posix.resolve("/", (page?.url || "/").replace(/[^/]*$/, ""), output), "eleventy:output");
}

export function hasCaption(layers: Dictionary[]): boolean {
  return layers.some((layer) =>
    Object.entries(layer).some(([name, value]) => /^caption/i.test(name) && value !== undefined && value !== ""),
  );
}

/** Warns of a clip that stays an `<img>`, which most browsers show as broken. */
export function warnIfClip(src: string, page: string | undefined, terminal: { warn(message: Advice): void }): void {
  if (!hasClipName(src)) return;
  const message = "This is a clip, which most browsers cannot show in an <img>. Set video: true to make it a <video>.";
  terminal.warn(withContextPrefix({ page, image: withoutSecrets(src) }, see(message, "clips.md")));
}
