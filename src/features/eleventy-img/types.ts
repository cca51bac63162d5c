/** eleventy-img's public shapes. docs/migration.md lists where ours differ. */
import type { AvifOptions, GifOptions, JpegOptions, PngOptions, Sharp, SharpOptions, WebpOptions } from "sharp";
import type { Format } from "../../common/formats.js";

export type ImageSource = string | URL | Uint8Array;
export type ImageFormat = Format;
export type HtmlAttributes = Record<string, unknown>;

export interface HtmlOptions {
  imgAttributes?: HtmlAttributes;
  pictureAttributes?: HtmlAttributes;
  whitespaceMode?: "inline" | "block";
  fallback?: "largest" | "smallest";
}

export interface MetadataEntry {
  format: ImageFormat;
  width: number;
  height: number;
  url: string;
  sourceType: string;
  srcset: string;
  passthrough?: true;
  /** These two are absent with `urlFormat` and `transformOnRequest`. */
  filename?: string;
  outputPath?: string;
  /** With `dryRun` or `urlFormat`. */
  buffer?: Buffer;
  /** In bytes, where the file was made. */
  size?: number;
}

export type Metadata = Partial<Record<ImageFormat, MetadataEntry[]>>;

export type ImageObject =
  | { img: HtmlAttributes }
  | { picture: HtmlAttributes & { "@children": ({ source: HtmlAttributes } | { img: HtmlAttributes })[] } };

export interface KnownMetadata {
  width?: number;
  height?: number;
  format?: string;
}

export interface UrlParts {
  /** Absent with `statsOnly`. */
  hash?: string;
  src: string;
  width: number;
  format: ImageFormat;
  passthrough: boolean;
}

export interface CacheOptions {
  duration?: string;
  directory?: string;
  removeUrlQueryParams?: boolean;
  fetchOptions?: { headers?: Record<string, string> | Headers };
}

export interface ImageOptions {
  widths?: readonly (number | string | null)[];
  formats?: string | readonly (ImageFormat | "jpg" | "auto" | "passthrough" | (string & {}) | null)[];
  formatFiltering?: readonly ("transparent" | "animated")[];
  urlPath?: string;
  outputDir?: string;
  filenameFormat?:
    | ((id: string, src: string, width: number, format: ImageFormat, options: ImageOptions) => string | undefined)
    | null;
  urlFormat?: ((parts: UrlParts, options: ImageOptions) => string) | null;
  hashLength?: number;
  minimumThreshold?: number;
  svgShortCircuit?: boolean | "size";
  svgAllowUpscale?: boolean;
  svgCompressionSize?: "" | "br";
  statsOnly?: boolean;
  imageMetadataOverride?: KnownMetadata;
  remoteImageMetadata?: KnownMetadata;
  dryRun?: boolean;
  useCache?: boolean;
  cacheDuration?: string;
  cacheOptions?: CacheOptions;
  concurrency?: number;
  /** Photos are upright either way. */
  fixOrientation?: boolean;
  transformOnRequest?: boolean;
  transform?: (image: Sharp, file: { width: number; height: number; format: ImageFormat }) => unknown;
  returnType?: "object" | "html";
  htmlOptions?: HtmlOptions;
  sharpOptions?: SharpOptions;
  sharpWebpOptions?: WebpOptions;
  sharpPngOptions?: PngOptions;
  sharpJpegOptions?: JpegOptions;
  sharpAvifOptions?: AvifOptions;
  sharpGifOptions?: GifOptions;
  failOnError?: boolean;
}

export interface PluginOptions extends ImageOptions {
  extensions?: string;
  defaultAttributes?: HtmlAttributes;
}
