import { digest } from "../common/digest.js";
import { type Advice, see } from "../common/errors.js";
import type { RasterFormat } from "../common/formats.js";
import type { Region, Size } from "../common/source.js";
import type { Dictionary } from "./values.js";

/** Eleventy's `page`. It is absent where no page is known. */
export interface Page {
  inputPath?: string;
  outputPath?: string | false;
  url?: string | false;
  templateSyntax?: string;
  rawInput?: unknown;
}

export type FetchChange = string | URL | { url?: string | URL; headers?: Record<string, string> | Headers } | undefined;

export interface RemoteSettings {
  /** This is set by `remote: false`. */
  isOff?: boolean;
  allow?: string[];
  maxAge: number;
  timeout: number;
  maxBytes: number;
  concurrency?: number;
  svg: boolean;
  // biome-ignore lint/suspicious/noConfusingVoidType: a function with no `return` is one that changes nothing.
  beforeFetch?: (url: string) => FetchChange | void | Promise<FetchChange | void>;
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

export interface Limits {
  /** Size of a source file. */
  bytes: number;
  /** Width times height times frames. */
  pixels: number;
  /** Files for one request. */
  variants: number;
}

export interface RecipeSettings {
  metadata: "none" | "rights";
  sharp: Partial<Record<RasterFormat, Record<string, unknown>>>;
}

/** The `styles` option. */
export type Styles = boolean | "link";

/** One of several builds that share the encoding. `index` counts from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** `identity` is a local source's digest or a remote one's URL, so that every machine splits the sources alike. */
export function isInShard(shard: Shard | undefined, identity: string): boolean {
  return !shard || Number.parseInt(digest(identity).slice(0, 8), 16) % shard.count === shard.index - 1;
}

export function incompleteOutput({ index, count }: Shard): Advice {
  return see(
    `Shard ${index}/${count} encodes only its share of the images, so its output is incomplete. Do not deploy it: merge the shards' caches, and build once more without shard.`,
    "caching.md#encoding-on-several-machines",
  );
}
