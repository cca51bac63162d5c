import type { RasterFormat } from "../image/formats.js";
import type { Filename } from "../image/naming.js";
import type { Region, Size } from "../image/source.js";
import type { Figure, Styles } from "../markup/figure.js";
import type { PlanSettings } from "../plan/plan.js";
import type { Fields } from "../request/fields.js";
import type { Inherited } from "../request/request.js";
import type { Dictionary } from "../request/values.js";
import type { Shard } from "./shard.js";
import type { Theme } from "./theme.js";

/** Eleventy's `page`. It is absent where no page is known. */
export interface Page {
  inputPath?: string;
  outputPath?: string | false;
  url?: string | false;
  templateSyntax?: string;
  rawInput?: unknown;
}

export type FetchChange = string | URL | { url?: string | URL; headers?: Record<string, string> } | undefined;

export interface RemoteSettings {
  /** `remote: false`. */
  isOff?: boolean;
  allow?: string[];
  maxAge: number;
  timeout: number;
  maxBytes: number;
  concurrency: number;
  svg: boolean;
  beforeFetch?: (url: string) => FetchChange | Promise<FetchChange>;
}

/** One file, as an image service is asked for it. */
export interface CdnImage extends Size {
  /** Where the service can read the source. */
  src: string;
  format: RasterFormat;
  quality?: number;
  /** The part of the source to keep, in its pixels. Absent when it is the whole. */
  crop?: Region;
  source: Size & { transparent: boolean; animated: boolean };
}

export interface CdnProvider {
  provider: string;
  /** Goes before a local source's path, where the service needs a full URL. */
  origin?: string;
  /** Further operations for every URL, in the provider's own names. */
  operations?: Dictionary;
  /** For Vercel and Next.js: the widths that the service allows. */
  sizes?: number[];
  /** Any other key is one of unpic's options for that provider, such as ipx's `baseURL`. */
  [option: string]: unknown;
}

export type Cdn = CdnProvider | ((image: CdnImage) => string);

/** The plugin's options, parsed, with defaults filled in. */
export interface Settings extends Inherited, PlanSettings {
  urlPath: string;
  outputDir?: string;
  filename: Filename;
  cacheDir: string | false;
  pruneAfter: number;
  roots: string[];
  resolvePath?: (src: string, page: Page | undefined) => string | undefined;
  styles: Styles;
  theme?: Theme;
  onError: "fail" | "warn";
  markdown: boolean;
  html: boolean;
  css: boolean;
  clean: boolean;
  selectors: [selector: string, fields: Dictionary][];
  render?: (figure: Figure) => string;
  minify: Dictionary | false;
  shortcodes: { respfigure: string | false; picture: string | false };
  remote: RemoteSettings;
  cdn?: Cdn;
  concurrency?: number;
  report?: string;
  shard?: Shard;
  defaults: Fields;
}
