/** What authors write. Templates may also give any value as text, such as `"400, 800"` or `"true"`. */
import type { AvifOptions, GifOptions, JpegOptions, PngOptions, Sharp, WebpOptions } from "sharp";
import type { AskedFormat, RasterFormat } from "./common/formats.js";
import type { Effort } from "./common/recipe.js";
import type { Size } from "./common/source.js";
import type { Figure } from "./markup/figure.js";
import type { Limits } from "./plan/plan.js";
import type { FieldName } from "./request/fields.js";
import type { Filename } from "./request/filename.js";
import type { OptionName } from "./request/options.js";
import type { Cdn, Page, RemoteSettings } from "./request/settings.js";

type Width = number | string;
type Quality = number | Partial<Record<RasterFormat, number>>;
type Duration = number | string;
type AttributeMap = Record<string, string | number | boolean | null | undefined>;

/** The fields that an entry of `widths` may set for itself. */
interface Framing {
  /** The width shown, in CSS pixels. */
  width?: Width;
  /** The multiples of `width` that get a file. */
  densities?: number | string | (number | string)[];
  /** Tells the browser how wide the picture will be. */
  sizes?: string;
  /** Crops to this shape. */
  aspect?: number | string | false;
  /** The point that a crop keeps. */
  focus?: string | { x: number; y: number };
}

export interface WidthEntry extends Framing {
  /** Where this entry applies. The one without is for every other screen. */
  media?: string;
  /** Another picture for this entry. */
  src?: string;
  /** The widths of this entry's files. */
  widths?: Width | Width[];
}

/** The fields that can also be a preset or a site's default. */
export interface FigureFields extends Framing {
  /** The folder of `src`. */
  imgDir?: string;
  /** The source in dark mode. */
  darkSrc?: string | false;
  /** Source pixels to each CSS pixel, as in a retina screenshot. */
  pixelRatio?: number | string | false;
  /** Keeps a photo's gain map, for HDR screens. */
  hdr?: boolean;
  /** Swaps a large colour profile for a small one, if no colour moves by more than one level. */
  compactProfile?: boolean;
  /** The page beside which `src` is looked for. */
  relativeTo?: string | { inputPath: string } | { page: { inputPath: string } };
  /** Classes for the `<img>` or `<video>`. */
  imgClass?: string | string[];
  /** The greatest height shown, in CSS pixels. */
  maxHeight?: number | string | false;
  /** Classes for the outermost element. */
  className?: string | string[];
  /** The same as `className`. */
  class?: string | string[];
  /** The files' widths, or a crop for each media query. */
  widths?: Width | Width[] | WidthEntry[] | Record<string, WidthEntry>;
  /** The formats to make, from `avif`, `webp`, `jpeg`, `png`, `gif` and `auto`. */
  formats?: string | (AskedFormat | "jpg")[];
  /** The formats of opaque photos, where no `formats` are named. */
  photoFormats?: string | (AskedFormat | "jpg")[];
  /** Gives graphics AVIF at 400, 800, 1440 px and their own size, where no `formats` are named. */
  leanGraphics?: boolean;
  /** Makes one fallback file, and the largest too if `link` needs it. */
  singleFallback?: boolean;
  /** The quality of lossy files, from 1 to 100. */
  quality?: Quality;
  /** Denser screens get the files for this density. */
  maxDensity?: number | string | false;
  /** The quality of photos on screens of 1.5x and more. */
  denseQuality?: Quality | false;
  /** The files' widths for those screens, where no `widths` are named. */
  denseWidths?: Width | Width[] | false;
  /** Trades build time against bytes. */
  effort?: Effort;
  /** Loads the picture at once, with high priority and a preload. */
  priority?: boolean;
  /** Shows a colour or a blur while the picture loads. */
  placeholder?: "none" | "color" | "blur";
  /** Links to the largest fallback file, or to an address as written. */
  link?: boolean | string;
  /** Links to the uncropped picture, up to 2560 px wide, for PhotoSwipe. */
  lightbox?: boolean;
  /** Runs sharp operations on each resized image. */
  transform?: ((image: Sharp, size: Size) => unknown) | false;
  /** Applies a set of fields from `presets`. */
  preset?: string;
  /** Plays a clip by itself: muted, looping, and with its controls. */
  autoplay?: boolean;
  /** A clip's still: a time in seconds, or an image. */
  poster?: string | number | false;
  /** A clip's WebVTT file, or one for each language. */
  subtitles?: string | Record<string, string> | false;
  /** Serves an opaque animation as a clip that plays by itself. */
  gifAsVideo?: boolean;
  /** Further attributes for `figure`, `a`, `picture`, `img` and `figcaption`. */
  attributes?: Partial<Record<"figure" | "a" | "picture" | "img" | "figcaption", AttributeMap>>;
}

export interface FigureRequest extends FigureFields {
  /** The image or clip: a path, a URL, or in JavaScript a Buffer. */
  src: string | Uint8Array;
  /** What the picture shows, or `""` for decoration. */
  alt: string;
  /** The caption, as plain text. */
  caption?: string | number;
  /** The caption, as HTML. */
  captionHtml?: string;
}

export interface FigureOptions extends FigureFields {
  /** Where files are served, and written under the output folder. */
  urlPath?: string;
  /** Writes files to this folder instead. */
  outputDir?: string;
  /** Names each file from `[name]`, `[width]`, `[height]`, `[hash]` and `[format]`. */
  filename?: string | Filename;
  /** The folder of the cache. */
  cacheDir?: string | false;
  /** How long an unused cache entry is kept. */
  pruneAfter?: Duration | false;
  /** Further folders that sources may be in. */
  roots?: string | string[];
  /** Turns a `src` and its page into a path or URL, or nothing for the usual search. */
  resolvePath?: (src: string, page: Page | undefined) => string | undefined;
  /** Named sets of fields. */
  presets?: Record<string, Omit<Partial<FigureRequest>, "preset">>;
  /** How pages get the style rules. */
  styles?: boolean | "link";
  /** The selectors of your own dark mode switch. */
  theme?: { dark?: string; light?: string } | false;
  /** Whether a bad image fails the build, or only warns. */
  onError?: "fail" | "warn";
  /** Processes Markdown images. */
  markdown?: boolean;
  /** Under `markdown`, captions a lone image that has no title with its alt text. */
  captionFromAlt?: boolean;
  /** Processes plain `<img>` tags in finished pages. */
  html?: boolean;
  /** Processes images in style sheets. */
  css?: boolean;
  /** Lets `markdown` and `html` take clips. */
  video?: boolean | { ffmpeg?: string };
  /** Under `html`, fields for the images that match a CSS selector. */
  selectors?: Record<string, Partial<FigureRequest> & { ignore?: boolean }>;
  /** Writes your own markup. */
  render?: (figure: Figure) => string;
  /** Minifies whole pages with html-minifier-terser. */
  minify?: boolean | Record<string, unknown>;
  /** Whether files keep their author and copyright. */
  metadata?: "none" | "rights";
  /** Raw encoder options by format, which override ours. */
  sharp?: { avif?: AvifOptions; webp?: WebpOptions; jpeg?: JpegOptions; png?: PngOptions; gif?: GifOptions };
  /** Renames the shortcodes, or turns them off. */
  shortcodes?: false | { respfigure?: string | false; picture?: string | false };
  /** Download settings. */
  remote?:
    | false
    | (Partial<Omit<RemoteSettings, "maxAge" | "timeout" | "isOff">> & { maxAge?: Duration; timeout?: Duration });
  /** Deletes output files that no page uses. */
  clean?: boolean;
  /** The live site, from which a new clone takes its files. */
  deployed?: string | URL | false;
  /** Has an image service make the files. */
  cdn?: Cdn | string | false;
  /** Encoding steps at once. */
  concurrency?: number;
  /** Refuses a source past any of these, before decoding it. */
  limits?: Partial<Limits> & { seconds?: number };
  /** Where to write the report, from the project root. */
  report?: string;
  /** Encodes only this share of the sources. */
  shard?: string | false;
}

/** A name that has a parser and no type here, or a type and no parser, does not compile. */
type Mismatch<A, B> = Exclude<A, B> | Exclude<B, A>;
type None<Names extends never> = Names;
export type CheckedNames = [
  None<Mismatch<keyof FigureRequest, FieldName | "class">>,
  None<Mismatch<Exclude<keyof FigureOptions, keyof FigureFields>, OptionName>>,
];
