import { posix } from "node:path";
import { parseUrlPath } from "../core/options/options.js";
import type { Page } from "../core/options/settings.js";
import { attributeAsField } from "../core/request/fields.js";
import type { Layout } from "../core/request/request.js";
import type { Dictionary } from "../core/request/values.js";

export type Attribs = Record<string, string>;

/** What an `<img>`, or a Markdown image, asks for. */
export interface ImgRequest {
  fields: Dictionary;
  /** Attributes that stay on the `<img>`, or move to the `<picture>`. */
  attributes: { img: Attribs; picture: Attribs };
  layout: Layout;
}

const PICTURE_ATTRIBUTE = "eleventy:pictureattr:";
const ELEVENTY_FIELDS = /^eleventy:(widths|formats|sizes)$/;

export function isInstruction(name: string): boolean {
  return /^(figure|eleventy):/.test(name);
}

export function isIgnored(attribs: Attribs): boolean {
  return ["figure:ignore", "eleventy:ignore"].some((name) => name in attribs && attribs[name] !== "false");
}

/** Whether a `src` could name a file or download: not `data:`, `cid:`, or a placeholder that a script fills in. */
export function isProcessable(src: string | undefined): src is string {
  return Boolean(src?.trim()) && !/^\s*(#|(?!https?:)[a-z][a-z\d+.-]+:)|\{\{|\$\{/i.test(src as string);
}

export function pixelsIn(length: string | undefined): number | undefined {
  return Math.round(Number(/^\s*(\d*\.?\d+)\s*(px)?\s*$/.exec(length ?? "")?.[1])) || undefined;
}

export function readImg(attribs: Attribs): ImgRequest {
  const { src, alt, sizes, width, height, srcset: _srcset, ...rest } = attribs;
  const instructed: Dictionary = {};
  const attributes: ImgRequest["attributes"] = { img: {}, picture: {} };
  for (const [name, value] of Object.entries(rest)) {
    const field = name.slice(name.indexOf(":") + 1);
    if (name.startsWith(PICTURE_ATTRIBUTE)) attributes.picture[name.slice(PICTURE_ATTRIBUTE.length)] = value;
    else if (ELEVENTY_FIELDS.test(name)) instructed[field] ??= value;
    else if (name.startsWith("figure:") && field !== "ignore") instructed[field] = attributeAsField(field, value);
    else if (!isInstruction(name)) attributes.img[name] = value;
  }
  // A percentage is no size for a file, but it is still how the author wants the image shown.
  if (width && /^\s*[\d.]+%\s*$/.test(width))
    attributes.img.style = [`width:${width.trim()}`, attributes.img.style].filter(Boolean).join(";");
  const layout = "width" in instructed ? {} : { width: pixelsIn(width), height: pixelsIn(height) };
  const priority = rest.fetchpriority === "high" || undefined;
  // A stated size replaces the site's responsive widths. From a height alone, planning works the width out.
  const fixedWidth = layout.width ?? (layout.height && "auto");
  return { fields: { src, alt, sizes, width: fixedWidth, priority, ...instructed }, attributes, layout };
}

/** eleventy-img's `eleventy:output`: a folder of the site, or one relative to the page. */
export function outputPathOf(attribs: Attribs, page: Page | undefined): string | undefined {
  const output = attribs["eleventy:output"];
  if (!output) return undefined;
  return parseUrlPath(posix.resolve("/", (page?.url || "/").replace(/[^/]*$/, ""), output), "eleventy:output");
}

export function hasCaption(layers: Dictionary[]): boolean {
  return layers.some((layer) =>
    Object.entries(layer).some(([name, value]) => /^caption/i.test(name) && value !== undefined && value !== ""),
  );
}
