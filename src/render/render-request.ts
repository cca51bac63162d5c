import type { ErrorContext } from "../common/errors.js";
import type { AnySource } from "../common/source.js";
import type { Layout, Product, Request } from "../request/request.js";
import type { Page } from "../request/settings.js";
import type { Dictionary } from "../request/values.js";
import type { Origin } from "../sources/sources.js";
import type { PlannedFile } from "../store/publisher.js";

/** The input of the renderer. Shortcodes, WebC, Markdown, HTML and scripts each translate their input to this. */
export interface RenderRequest extends Origin {
  product: Product;
  /** Returns the fields as written, weakest first. It is a function so that its errors also name the page. */
  layers: () => Dictionary[];
  /** The number of leading layers that come from the site's rules, and not from this request. */
  siteLayers?: number;
  /** The markup may pass through Markdown. */
  oneLine?: boolean;
  layout?: Layout;
  /** The author has put a link around it. */
  isLinked?: boolean;
  mayLackAlt?: boolean;
  /** The site's JavaScript is calling, and may catch an error. Otherwise errors are gathered until the build ends. */
  throwsAtOnce?: boolean;
  /** Serves this image from another folder of the site. */
  urlPath?: string;
}

/** What publishing needs to know of a picture or a clip. */
export interface Planned {
  request: Request;
  files: PlannedFile[];
  /** The URL that its markup has as `src`. */
  src: string;
  sources: AnySource[];
  page?: Page;
  errorContext: ErrorContext;
}
