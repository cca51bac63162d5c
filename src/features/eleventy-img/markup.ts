/** Generates eleventy-img's markup from its metadata. */
import { type ErrorContext, FigureError } from "../../common/errors.js";
import { withoutSecrets } from "../../common/url.js";
import { invalidOption } from "../../request/option-values.js";
import { urlInMarkup } from "./entries.js";
import type { HtmlAttributes, HtmlOptions, ImageObject, Metadata, MetadataEntry } from "./types.js";

/** The `<img>` takes the first of these that there is. */
const FALLBACKS = ["jpeg", "png", "gif", "svg", "webp", "avif"];

/** A result keeps its own `htmlOptions` under this hidden key. */
const OPTIONS_KEY = "eleventyImage";

export function withHtmlOptions(metadata: Metadata, htmlOptions: HtmlOptions, src: unknown): Metadata {
  const value = { htmlOptions: { ...htmlOptions, imgAttributes: { ...htmlOptions.imgAttributes, src } } };
  return Object.defineProperty(metadata, OPTIONS_KEY, { value });
}

function htmlOptionsOn(metadata: Metadata): HtmlOptions {
  return Reflect.get(metadata, OPTIONS_KEY)?.htmlOptions ?? {};
}

export function generateObject(
  metadata: Metadata,
  imgAttributes: HtmlAttributes = {},
  pictureAttributes: HtmlAttributes = {},
  options: HtmlOptions = {},
): ImageObject {
  const { sizes: written, ...own } = { ...options.imgAttributes, ...imgAttributes };
  const errorContext: ErrorContext = { image: typeof own.src === "string" ? withoutSecrets(own.src) : undefined };
  if (own.alt === undefined) {
    const fix = 'Describe the image in alt, or give alt: "" if it is decoration.';
    throw new FigureError("missing-alt", "Missing `alt` attribute.", fix, errorContext);
  }
  const groups = Object.entries(metadata).filter(([, entries]) => entries.length > 0);
  const shown = FALLBACKS.map((name) => groups.find(([format]) => format === name)).find(Boolean) ?? groups[0];
  if (!shown) {
    const fix = "Ask for a width and a raster format, and await Image() before passing on its result.";
    throw new FigureError("invalid-option", "No image results found.", fix, errorContext);
  }
  const { fallback = "largest" } = options;
  if (fallback !== "largest" && fallback !== "smallest")
    throw invalidOption("htmlOptions.fallback", fallback, 'Use "largest" or "smallest".');

  const hasChoice = groups.some(([, entries]) => entries.length > 1);
  const sizes = written || (hasChoice && own.loading === "lazy" && "auto");
  if (hasChoice && !sizes) {
    const fix = 'Add sizes="100vw" or loading="lazy", or ask for one width.';
    throw new FigureError("invalid-field", "Missing `sizes` attribute, which several widths need.", fix, errorContext);
  }
  const candidatesOf = (entries: MetadataEntry[]): HtmlAttributes => ({
    srcset:
      entries.length === 1 ? urlInMarkup(entries[0] as MetadataEntry) : entries.map(({ srcset }) => srcset).join(", "),
    ...(sizes ? { sizes } : {}),
  });
  const [, files] = shown;
  const { width, height } = files.at(fallback === "largest" ? -1 : 0) as MetadataEntry;
  const img = {
    ...own,
    src: urlInMarkup(files[0] as MetadataEntry),
    width,
    height,
    ...(files.length > 1 && candidatesOf(files)),
  };
  const sources = groups
    .filter((group) => group !== shown)
    .map(([, entries]) => ({ source: { type: entries[0]?.sourceType, ...candidatesOf(entries) } }));
  if (sources.length === 0) return { img };
  return { picture: { ...options.pictureAttributes, ...pictureAttributes, "@children": [...sources, { img }] } };
}

export function generateHTML(
  metadata: Metadata,
  attributes: HtmlAttributes = {},
  htmlOptions: HtmlOptions = {},
): string {
  const options = { ...htmlOptionsOn(metadata), ...htmlOptions };
  const object = generateObject(metadata, attributes, {}, options);
  if ("img" in object) return startTag("img", object.img);
  const { "@children": children, ...picture } = object.picture;
  const tags = children.flatMap((child) => Object.entries(child).map(([name, own]) => startTag(name, own)));
  const { whitespaceMode = "inline" } = options;
  const [lineBreak, indent] = whitespaceMode === "inline" ? ["", ""] : ["\n", "  "];
  return [startTag("picture", picture), ...tags.map((tag) => indent + tag), "</picture>"].join(lineBreak);
}

/** eleventy-img escapes only `alt`, and sites escape the rest. So other values get only their quotation marks escaped. */
function startTag(name: string, attributes: HtmlAttributes): string {
  const written = Object.entries(attributes).map(([attribute, value]) => {
    const text =
      attribute === "alt" ? `${value ?? ""}`.replaceAll("&", "&amp;").replaceAll("\u00a0", "&nbsp;") : `${value}`;
    return ` ${attribute}="${text.replaceAll('"', "&quot;")}"`;
  });
  return `<${name}${written.join("")}>`;
}
