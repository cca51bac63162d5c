/** What authors write. Templates may also give any value as text, such as `"400, 800"` or `"true"`. */
import type { AvifOptions, GifOptions, JpegOptions, PngOptions, Sharp, WebpOptions } from "sharp";
import type { AskedFormat, RasterFormat } from "./core/image/formats.js";
import type { Filename } from "./core/image/naming.js";
import type { Effort } from "./core/image/recipe.js";
import type { Size } from "./core/image/source.js";
import type { Figure } from "./core/markup/figure.js";
import type { OptionName } from "./core/options/options.js";
import type { Cdn, Page, RemoteSettings } from "./core/options/settings.js";
import type { Limits } from "./core/plan/plan.js";
import type { FieldName } from "./core/request/fields.js";

type Width = number | string;
type Quality = number | Partial<Record<RasterFormat, number>>;
type Duration = number | string;
type AttributeMap = Record<string, string | number | boolean | null | undefined>;

/** The fields that a width-data entry may set for itself. */
interface Framing {
  /** Displayed width in CSS pixels. */
  width?: Width;
  densities?: number | string | (number | string)[];
  sizes?: string;
  /** `"16/9"`, `"16:9"` or `1.78`. */
  aspect?: number | string | false;
  /** `"30% 60%"`, `"top left"`, `"subject"`, `"attention"`, `"entropy"`, or shares from 0 to 1. */
  focus?: string | { x: number; y: number };
}

export interface WidthEntry extends Framing {
  media?: string;
  src?: string;
  widths?: Width | Width[];
}

/** The fields that can also be a preset or a site's default. */
export interface FigureFields extends Framing {
  imgDir?: string;
  /** The source in dark mode, with the same crops and widths. */
  darkSrc?: string | false;
  /** How many source pixels make one CSS pixel. `"auto"` goes by `@2x` in the name, or a screenshot's dpi. */
  pixelRatio?: number | string | false;
  /** A photo with a gain map also gets JPEGs that keep it, for screens that can show it. */
  hdr?: boolean;
  /** A large colour profile gives way to a small one with the same colours. */
  compactProfile?: boolean;
  /** A collection item, a `page` or a template's path, beside which a relative `src` is looked for. */
  relativeTo?: string | { inputPath: string } | { page: { inputPath: string } };
  imgClass?: string | string[];
  /** Displayed height at most, in CSS pixels. */
  maxHeight?: number | string | false;
  className?: string | string[];
  class?: string | string[];
  widths?: Width | Width[] | WidthEntry[] | Record<string, WidthEntry>;
  formats?: string | (AskedFormat | "jpg")[];
  /** For opaque photos, where no `formats` are named. */
  photoFormats?: string | (AskedFormat | "jpg")[];
  /** Screenshots and diagrams get lossy files, unless an exact one is as light. */
  leanGraphics?: boolean;
  /** The `<img>`'s own format gets one file. */
  singleFallback?: boolean;
  quality?: Quality;
  /** Screens denser than this get the files for this density. */
  maxDensity?: number | string | false;
  /** For photos on screens of 1.5x and more. */
  denseQuality?: Quality | false;
  denseWidths?: Width | Width[] | false;
  effort?: Effort;
  priority?: boolean;
  placeholder?: "none" | "color" | "blur";
  link?: boolean | string;
  /** A link to the uncropped picture, with the attributes that PhotoSwipe reads. */
  lightbox?: boolean;
  /** Gets the cropped, resized image, and must not change its size. */
  transform?: ((image: Sharp, size: Size) => unknown) | false;
  preset?: string;
  autoplay?: boolean;
  poster?: string | number | false;
  subtitles?: string | Record<string, string> | false;
  gifAsVideo?: boolean;
  attributes?: Partial<Record<"figure" | "a" | "picture" | "img" | "figcaption", AttributeMap>>;
}

export interface FigureRequest extends FigureFields {
  src: string | Uint8Array;
  /** `""` marks decoration. */
  alt: string;
  caption?: string | number;
  captionHtml?: string;
}

export interface FigureOptions extends FigureFields {
  urlPath?: string;
  outputDir?: string;
  filename?: string | Filename;
  cacheDir?: string | false;
  pruneAfter?: Duration | false;
  roots?: string | string[];
  resolvePath?: (src: string, page: Page | undefined) => string | undefined;
  presets?: Record<string, Omit<Partial<FigureRequest>, "preset">>;
  styles?: boolean | "link";
  /** Selectors that the site's own switch matches on an ancestor, such as `".dark"`. */
  theme?: { dark?: string; light?: string } | false;
  onError?: "fail" | "warn";
  markdown?: boolean;
  captionFromAlt?: boolean;
  html?: boolean;
  css?: boolean;
  video?: boolean | { ffmpeg?: string };
  selectors?: Record<string, Partial<FigureRequest> & { ignore?: boolean }>;
  render?: (figure: Figure) => string;
  /** `true`, or options for html-minifier-terser. */
  minify?: boolean | Record<string, unknown>;
  metadata?: "none" | "rights";
  sharp?: { avif?: AvifOptions; webp?: WebpOptions; jpeg?: JpegOptions; png?: PngOptions; gif?: GifOptions };
  shortcodes?: false | { respfigure?: string | false; picture?: string | false };
  /** `false` leaves remote images as they are written. */
  remote?:
    | false
    | (Partial<Omit<RemoteSettings, "maxAge" | "timeout" | "isOff">> & { maxAge?: Duration; timeout?: Duration });
  /** Deletes the output files that the plugin wrote earlier, and that no page uses now. */
  clean?: boolean;
  /** The live site's address. A build that misses its cache takes its files from there. */
  deployed?: string | URL | false;
  cdn?: Cdn | string | false;
  concurrency?: number;
  limits?: Partial<Limits> & { seconds?: number };
  report?: string;
  /** `"2/8"`. The environment variable `FIGURE_SHARD` overrides it. */
  shard?: string | false;
}

/** A name that has a parser and no type here, or a type and no parser, does not compile. */
type Mismatch<A, B> = Exclude<A, B> | Exclude<B, A>;
type None<Names extends never> = Names;
export type CheckedNames = [
  None<Mismatch<keyof FigureRequest, FieldName | "class">>,
  None<Mismatch<Exclude<keyof FigureOptions, keyof FigureFields>, OptionName>>,
];
