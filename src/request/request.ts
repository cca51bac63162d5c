import { FigureError, show } from "../common/errors.js";
import { BUFFER_LABEL } from "../common/source.js";
import { unknownName } from "../common/suggest.js";
import { type Attributes, mergeElements } from "./attributes.js";
import { type Fields, fieldsWithout, hasTrait, mergeFields, parseFields } from "./fields.js";
import { SOURCE_WIDTH } from "./geometry.js";
import { type Dictionary, isDictionary } from "./values.js";

/** What is being made: a `<figure>`, a bare `<picture>`, or one file for a social card or a style sheet. */
export type Product = "figure" | "picture" | "url" | "css";

export function makesOneFile({ product }: { product: Product }): boolean {
  return product === "url" || product === "css";
}

export interface Sides {
  width?: number;
  height?: number;
  /** The source is an `x` candidate, shown at this many pixels per CSS pixel. */
  density?: number;
}

/** How a plain `<img>` was sized by its author, which processing must not change. */
export interface Layout extends Sides {
  /** The sizes of an authored `<picture>`'s sources, by their media query. */
  sources?: Map<string, Sides>;
  /** It had `w` candidates, so `sizes` gave its width. */
  followsSizes?: boolean;
  /** It had no `<picture>` around it. */
  isBare?: boolean;
  /** CSS for its sizes in percent. */
  hints?: string;
}

export interface Request extends Fields {
  /** This is empty only under `optional` or `fallbackSrc`. */
  src: string;
  /** The source itself, where a script gave it. `src` is then only a label. */
  bytes?: Uint8Array;
  alt: string;
  lacksAlt?: boolean;
  isDecoration?: boolean;
  product: Product;
  /** The request itself names formats; the site's default does not rasterise an SVG. */
  namesFormats: boolean;
  /** The request itself names widths; the site's do not enlarge a drawing. */
  namesWidths: boolean;
  /** The request itself names sizes. The site's default `sizes` yields to what is known of this picture's box. */
  namesSizes?: boolean;
  /** The request itself asks for HDR, which a lone file then has. */
  namesHdr?: boolean;
  /** The request itself says how it loads, which a measured place then leaves alone. */
  namesPriority?: boolean;
  namesLoading?: boolean;
  layout?: Layout;
}

export interface Inherited {
  defaults: Fields;
  presets: Map<string, Fields>;
}

/** Later layers win, and all of them win over the preset, then the site's defaults. `ordinal` counts a page's figures. */
export function parseRequest(
  layers: Dictionary[],
  product: Product,
  { defaults, presets }: Inherited,
  ordinal?: number,
): Request {
  const written = layers.map(parseFields).reduce(mergeFields, {});
  const own = written.preset ? mergeFields(presetNamed(written.preset, presets), written) : written;
  const isMap = isImageMap(own.attributes?.img);
  const fitting = isMap ? fieldsWithout("unfitForMaps", defaults) : defaults;
  const fields = mergeFields(makesOneFile({ product }) ? fieldsWithout("figuresOnly", fitting) : fitting, own);
  if (isMap) fields.width ??= SOURCE_WIDTH;
  // `sizes` applies only to `w` candidates, so a request that gives it with `width` gets the same files as those.
  if (own.sizes && own.width && !own.widths) {
    const { width } = own;
    const { densities = [1, 2], maxDensity = Number.POSITIVE_INFINITY } = fields;
    fields.widths = { list: densities.map((density) => width * Math.min(density, maxDensity)) };
  }
  const { src = "", alt } = fields;
  if (!src && !fields.optional && !fields.fallbackSrc) throw missingSrc(own, ordinal);
  const isDecoration = alt?.trim() === "";
  // With no alt text, the lightbox link would have no accessible name.
  if (!alt?.trim() && !own.lightbox) fields.lightbox = undefined;
  if (fields.imgClass) fields.attributes = mergeElements({ img: { class: fields.imgClass } }, fields.attributes ?? {});
  return {
    ...fields,
    ...(typeof src === "string" ? { src } : { src: BUFFER_LABEL, bytes: src }),
    alt: alt ?? "",
    lacksAlt: alt === undefined,
    isDecoration,
    product,
    namesFormats: own.formats !== undefined,
    namesHdr: own.hdr,
    namesSizes: own.sizes !== undefined,
    namesWidths: own.widths !== undefined,
    namesPriority: (own.priority ?? own.attributes?.img?.fetchpriority) !== undefined,
    namesLoading: own.attributes?.img?.loading !== undefined,
  };
}

/** The error quotes the figure's text or its number on the page, as there is no `src` to identify it by. */
function missingSrc({ alt, caption, captionHtml }: Fields, ordinal: number | undefined): FigureError {
  const wording = alt ? `alt ${show(alt)}` : (caption || captionHtml) && `the caption ${show(caption || captionHtml)}`;
  const which = wording ? `the one with ${wording}` : ordinal && `number ${ordinal} of the page`;
  const problem = `The figure has no src${which ? `: it is ${which}` : ""}.`;
  return new FigureError("missing-src", problem, 'Add src="./photo.jpg", or set optional if it may be empty.');
}

export function missingAlt(): FigureError {
  const fix = 'Describe the image in alt="...", or write alt="" if it is decoration.';
  return new FigureError("missing-alt", "The image has no alt text.", fix);
}

export function presetNamed(name: string, presets: Map<string, Fields>): Fields {
  const preset = presets.get(name);
  if (!preset) throw unknownName("preset", name, [...presets.keys()]);
  return preset;
}

/** Its areas are in pixels, so they fit only the size at which the plain image shows. */
export function isImageMap(img: Attributes = {}): boolean {
  return [img.usemap, img.ismap].some((value) => value !== undefined && value !== false);
}

type Text = Pick<Request, "product" | "alt" | "caption" | "captionHtml" | "className" | "slot">;

/** Returns as much of a failed request's text as can still be parsed. */
export function readableText(layers: () => Dictionary[], product: Product): Text {
  let fields: Fields = {};
  try {
    for (const [name, value] of layers().flatMap((layer) => Object.entries(layer))) {
      if (hasTrait(name, "wording") && !isDictionary(value))
        fields = mergeFields(fields, parseFields({ [name]: value }));
    }
  } catch {
    // The request's first fault has been reported already.
  }
  return { ...fields, alt: fields.alt ?? "", product };
}
