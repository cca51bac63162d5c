/**
 * The types of the fields and options that authors write. Templates may also give any value as text, such as
 * `"400, 800"` or `"true"`.
 */
import type { AvifOptions, GifOptions, JpegOptions, PngOptions, Sharp, WebpOptions } from "sharp";
import type { RasterFormat, RequestedFormat } from "./common/formats.js";
import type { Effort } from "./common/recipe.js";
import type { Size } from "./common/source.js";
import type { Figure } from "./markup/figure.js";
import type { FieldName } from "./request/fields.js";
import type { Filename } from "./request/filename.js";
import type { OptionName } from "./request/options.js";
import type { Cdn, Limits, Page, RemoteSettings } from "./request/settings.js";

type Width = number | string;
type QualityField = number | Partial<Record<RasterFormat, number>>;
type Duration = number | string;
type AttributeMap = Record<string, string | number | boolean | null | undefined>;

/** The fields that an entry of `widths` may set for itself. */
interface Framing {
  /** The width at which the picture is shown, in CSS pixels. */
  width?: Width;
  /** The multiples of `width` that get a file. */
  densities?: number | string | (number | string)[];
  /** Tells the browser how wide the picture will be, so that it can pick a file. */
  sizes?: string;
  /** Crops the picture to this ratio of width to height. */
  aspect?: number | string | false;
  /** The point on which a crop is centred. */
  focus?: string | { x: number; y: number };
}

export interface WidthEntry extends Framing {
  /** The media query under which this entry is used. An entry without one is used on all other screens. */
  media?: string;
  /** Another image for this entry. */
  src?: string;
  /** The widths of this entry's files. */
  widths?: Width | Width[];
}

/** The fields that can also be a preset or a site's default. */
export interface FigureFields extends Framing {
  /** The folder that `src` is in. */
  imgDir?: string;
  /** The image to show in dark mode. */
  darkSrc?: string | false;
  /** Writes nothing if `src` is empty, or if its file is missing or cannot be downloaded. */
  optional?: boolean;
  /** The image to show if `src` is empty, or if its file is missing or cannot be downloaded. */
  fallbackSrc?: string | false;
  /** The number of source pixels to each CSS pixel. */
  pixelRatio?: number | string | false;
  /** Keeps a photo's gain map, so that HDR screens show its full brightness. */
  hdr?: boolean;
  /** Replaces a large colour profile with a small one. */
  compactProfile?: boolean;
  /** The page beside which `src` is looked for. */
  relativeTo?: string | { inputPath: string } | { page: { inputPath: string } };
  /** The classes of the `<img>` or `<video>` element. */
  imgClass?: string | string[];
  /** The greatest height at which the picture is shown, in CSS pixels. */
  maxHeight?: number | string | false;
  /** The classes of the outermost element. */
  className?: string | string[];
  /** The `slot` attribute of the outermost element, for a figure inside a custom element. */
  slot?: string | false;
  /** The same as `className`. */
  class?: string | string[];
  /** The widths of the files, or a list of entries that give each screen its own crop. */
  widths?: Width | Width[] | WidthEntry[] | Record<string, WidthEntry>;
  /** The formats to make, from `avif`, `webp`, `jpeg`, `png`, `gif` and `auto`. */
  formats?: string | (RequestedFormat | "jpg")[];
  /** The formats to make of photos that have no transparency. */
  photoFormats?: string | (RequestedFormat | "jpg")[];
  /** Serves screenshots and diagrams as AVIF. */
  leanGraphics?: boolean;
  /** Makes one file in the fallback format, instead of one for each width. */
  singleFallback?: boolean;
  /** The quality of lossy files, from 1 to 100. */
  quality?: QualityField;
  /** The highest screen density that gets its own files. */
  maxDensity?: number | string | false;
  /** The quality of photos on screens with a density of 1.5 or more. */
  denseQuality?: QualityField | "auto" | false;
  /** The widths of a photo's files for screens with a density of 1.5 or more. */
  denseWidths?: Width | Width[] | false;
  /** How much build time is spent on making files smaller. */
  effort?: Effort;
  /** Loads the picture at once, with high priority. */
  priority?: boolean;
  /** Shows a colour or a blurred preview while the picture loads. */
  placeholder?: "none" | "color" | "blur";
  /** Wraps the picture in a link. */
  link?: boolean | string;
  /** Links to the uncropped picture, with the attributes that PhotoSwipe needs. */
  lightbox?: boolean;
  /** A function that runs sharp operations on each resized image. */
  transform?: ((image: Sharp, size: Size) => unknown) | false;
  /** Applies the set of fields that has this name in the `presets` option. */
  preset?: string;
  /** Makes a clip play by itself. */
  autoplay?: boolean;
  /** The still image that is shown before a clip plays. */
  poster?: string | number | false;
  /** A clip's WebVTT file, or an object with one file for each language. */
  subtitles?: string | Record<string, string> | false;
  /** Serves an animation that has no transparency as a clip that plays by itself. */
  gifAsVideo?: boolean;
  /** Further attributes for the `figure`, `a`, `picture`, `img` and `figcaption` elements. */
  attributes?: Partial<Record<"figure" | "a" | "picture" | "img" | "figcaption", AttributeMap>>;
}

export interface FigureRequest extends FigureFields {
  /** The image or video clip, as a path or a URL. */
  src: string | Uint8Array | null | undefined;
  /** The text that describes the picture. */
  alt: string;
  /** The caption, as plain text. */
  caption?: string | number;
  /** The caption, as HTML. */
  captionHtml?: string;
}

export interface FigureOptions extends FigureFields {
  /** The URL path that image files are served from. */
  urlPath?: string;
  /** The folder to write image files to, instead of the one that `urlPath` gives. */
  outputDir?: string;
  /** The pattern of each file's name, made from `[name]`, `[width]`, `[height]`, `[hash]` and `[format]`. */
  filename?: string | Filename;
  /** The folder of the cache. */
  cacheDir?: string | false;
  /** How long an unused cache entry is kept. */
  pruneAfter?: Duration | false;
  /** Further folders that sources may be read from, besides the project. */
  roots?: string | string[];
  /** A function that turns a `src` and its page into a path or a URL. */
  resolvePath?: (src: string, page: Page | undefined) => string | undefined;
  /** Named sets of fields, which a figure can apply with `preset`. */
  presets?: Record<string, Omit<Partial<FigureRequest>, "preset">>;
  /** How pages get the plugin's style rules. */
  styles?: boolean | "link";
  /** The selectors that your own dark mode switch sets. */
  theme?: { dark?: string; light?: string } | false;
  /** Whether a bad image fails the build, or only gets a warning. */
  onError?: "fail" | "warn";
  /** Processes the images in Markdown. */
  markdown?: boolean;
  /** Uses the alt text as the caption of a Markdown image that has no title. */
  captionFromAlt?: boolean;
  /** Processes the plain `<img>` tags in finished pages. */
  html?: boolean;
  /** Processes images in style sheets whose URL sets a field. */
  css?: boolean;
  /** Makes the `markdown` and `html` options process video clips too. */
  video?: boolean | { ffmpeg?: string };
  /** Fields for the images that match a CSS selector. */
  selectors?: Record<string, Partial<FigureRequest> & { ignore?: boolean }>;
  /** A function that writes your own markup for each picture. */
  render?: (figure: Figure) => string;
  /** Minifies whole pages with html-minifier-terser. */
  minify?: boolean | Record<string, unknown>;
  /** Whether files keep their author and copyright. */
  metadata?: "none" | "rights";
  /** Options for sharp's encoder of each format. */
  sharp?: { avif?: AvifOptions; webp?: WebpOptions; jpeg?: JpegOptions; png?: PngOptions; gif?: GifOptions };
  /** Renames the shortcodes, or turns them off. */
  shortcodes?: false | { respfigure?: string | false; picture?: string | false };
  /** The settings for downloading remote images. */
  remote?:
    | false
    | (Partial<Omit<RemoteSettings, "maxAge" | "timeout" | "isOff">> & { maxAge?: Duration; timeout?: Duration });
  /** Deletes image files from the output folder once no page uses them. */
  clean?: boolean;
  /** The address of your live site, from which a build downloads the files that its cache lacks. */
  deployed?: string | URL | false;
  /** An image service that makes the files instead of the build. */
  cdn?: Cdn | string | false;
  /** How many images are resized or encoded at once. */
  concurrency?: number;
  /** The limits past which a source is refused before it is decoded. */
  limits?: Partial<Limits> & { seconds?: number };
  /** The file or folder to write the report to, relative to the project root. */
  report?: string;
  /** Encodes only one share of the sources, so that several machines can split a build. */
  shard?: string | false;
}

/** A name that has a parser and no type here, or a type and no parser, does not compile. */
type Mismatch<A, B> = Exclude<A, B> | Exclude<B, A>;
type None<Names extends never> = Names;
export type CheckedNames = [
  None<Mismatch<keyof FigureRequest, FieldName | "class">>,
  None<Mismatch<Exclude<keyof FigureOptions, keyof FigureFields>, OptionName>>,
];
