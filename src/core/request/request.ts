import { FigureError, show } from "../errors.js";
import { BUFFER_LABEL } from "../image/source.js";
import { unknownName } from "../text/suggest.js";
import { type Attributes, mergeElements } from "./attributes.js";
import { type Fields, fieldNamed, parseFields } from "./fields.js";
import { SOURCE_WIDTH } from "./geometry.js";
import { type Dictionary, isDictionary } from "./values.js";

/** What is being made: a `<figure>`, a bare `<picture>`, or one file for a social card or a style sheet. */
export type Product = "figure" | "picture" | "url" | "css";

export interface Sides {
  width?: number;
  height?: number;
  /** The source is an `x` candidate, shown at this many pixels per CSS pixel. */
  density?: number;
}

/** How a plain `<img>` was sized by its author, which processing must not change. */
export interface Layout extends Sides {
  /** Those of an authored `<picture>`'s sources, by their media query. */
  sources?: Map<string, Sides>;
  /** It had `w` candidates, so `sizes` gave its width. */
  followsSizes?: boolean;
  /** It had no `<picture>` around it. */
  isBare?: boolean;
  /** CSS for its sizes in percent. */
  hints?: string;
}

export interface Request extends Fields {
  src: string;
  /** The source itself, where a script gave it. `src` is then only a label. */
  bytes?: Uint8Array;
  alt: string;
  isDecoration?: boolean;
  product: Product;
  /** The request itself names formats; the site's default does not rasterise an SVG. */
  namesFormats: boolean;
  /** The request itself names widths; the site's do not enlarge a drawing. */
  namesWidths: boolean;
  /** The request itself asks for HDR, which a lone file then has. */
  namesHdr?: boolean;
  layout?: Layout;
  /** Under `leanGraphics`, what takes the place of the usual WebP for the source in hand. */
  graphicFormat?: "avif" | "webp" | false;
}

export interface Inherited {
  defaults: Fields;
  presets: Map<string, Fields>;
}

interface Circumstances {
  /** Its place in its page. */
  ordinal?: number;
  /** The caller writes the markup, and any alt text with it. */
  mayLackAlt?: boolean;
}

/** Later layers win, and all of them win over the preset, then the site's defaults. */
export function parseRequest(
  layers: Dictionary[],
  product: Product,
  { defaults, presets }: Inherited,
  { ordinal, mayLackAlt }: Circumstances = {},
): Request {
  const written = layers.map(parseFields).reduce(mergeFields, {});
  const own = written.preset ? mergeFields(presetNamed(written.preset, presets), written) : written;
  const isMap = isImageMap(own.attributes?.img);
  const fields = mergeFields(inheritedBy(product, isMap ? withoutResizing(defaults) : defaults), own);
  if (isMap) fields.width ??= SOURCE_WIDTH;
  // `sizes` applies only to `w` candidates, so a request that gives it with `width` gets the same files as those.
  if (own.sizes && own.width && !own.widths) {
    const { width } = own;
    const { densities = [1, 2], maxDensity = Number.POSITIVE_INFINITY } = fields;
    fields.widths = { list: densities.map((density) => width * Math.min(density, maxDensity)) };
  }
  const { src, alt } = fields;
  if (!src) throw missingSrc(own, ordinal);
  if (alt === undefined && !mayLackAlt && (product === "figure" || product === "picture")) {
    const fix = 'Describe the image in alt="...", or write alt="" if it is decoration.';
    throw new FigureError("missing-alt", "The image has no alt text.", fix);
  }
  const isDecoration = alt?.trim() === "";
  // Its link would have no name.
  if (isDecoration && !own.lightbox) fields.lightbox = undefined;
  if (fields.imgClass) fields.attributes = mergeElements({ img: { class: fields.imgClass } }, fields.attributes ?? {});
  return {
    ...fields,
    ...(typeof src === "string" ? { src } : { src: BUFFER_LABEL, bytes: src }),
    alt: alt ?? "",
    isDecoration,
    product,
    namesFormats: own.formats !== undefined,
    namesHdr: own.hdr,
    namesWidths: own.widths !== undefined,
  };
}

/** With no `src` to name it by, a page's twentieth figure needs something else. */
function missingSrc({ alt, caption, captionHtml }: Fields, ordinal: number | undefined): FigureError {
  const wording = alt ? `alt ${show(alt)}` : (caption || captionHtml) && `the caption ${show(caption || captionHtml)}`;
  const which = wording ? `the one with ${wording}` : ordinal && `number ${ordinal} of the page`;
  const problem = `The figure has no src${which ? `: it is ${which}` : ""}.`;
  return new FigureError("missing-src", problem, 'Add src="./photo.jpg", or check the data.');
}

export function presetNamed(name: string, presets: Map<string, Fields>): Fields {
  const preset = presets.get(name);
  if (!preset) throw unknownName("preset", name, [...presets.keys()]);
  return preset;
}

/** A site's sizes and formats describe figures, and say nothing about a single file. */
function inheritedBy(product: Product, defaults: Fields): Fields {
  if (product === "figure" || product === "picture") return defaults;
  const {
    widths: _widths,
    width: _width,
    maxHeight: _maxHeight,
    formats: _formats,
    darkSrc: _darkSrc,
    ...rest
  } = defaults;
  return rest;
}

/** Its areas are in pixels, so they fit only the size at which the plain image shows. */
export function isImageMap(img: Attributes = {}): boolean {
  return [img.usemap, img.ismap].some((value) => value !== undefined && value !== false);
}

/** For an image map, fields that were not written for it alone. A link around it would take its clicks. */
export function withoutResizing<Written extends object>(fields: Written): Written {
  const unfit = /^(widths?|sizes|maxHeight|aspect|pixelRatio|link|lightbox)$/;
  return Object.fromEntries(Object.entries(fields).filter(([name]) => !unfit.test(fieldNamed(name) ?? ""))) as Written;
}

export function mergeFields(under: Fields, over: Fields): Fields {
  const merged = Object.assign({}, under, over);
  // These pairs are two ways of saying one thing, so the nearer layer's way replaces the other.
  if (over.width && !over.widths) merged.widths = undefined;
  if (over.widths && !over.width) merged.width = undefined;
  if (over.caption !== undefined && !over.captionHtml) merged.captionHtml = undefined;
  if (over.widths?.entries) merged.widths = { ...under.widths, ...over.widths };
  if (over.lightbox && over.link === undefined) merged.link = undefined;
  // Whoever names a quality for one picture means it for every screen.
  if (over.quality && !over.denseQuality) merged.denseQuality = undefined;
  if (under.quality && over.quality) merged.quality = { ...under.quality, ...over.quality };
  if (under.attributes && over.attributes) merged.attributes = mergeElements(under.attributes, over.attributes);
  return merged;
}

type Text = Pick<Request, "product" | "alt" | "caption" | "captionHtml" | "className">;

/** As much of a failed request's wording as can still be read. */
export function salvageText(layers: () => Dictionary[], product: Product): Text {
  let fields: Fields = {};
  try {
    for (const [name, value] of layers().flatMap((layer) => Object.entries(layer))) {
      const isWording = /^(alt|caption|captionHtml|className)$/.test(fieldNamed(name) ?? "");
      if (isWording && !isDictionary(value)) fields = mergeFields(fields, parseFields({ [name]: value }));
    }
  } catch {
    // The request's first fault has been reported already.
  }
  return { ...fields, alt: fields.alt ?? "", product };
}
