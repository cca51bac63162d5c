import type { Place } from "../common/errors.js";
import type { AnySource } from "../common/source.js";
import type { PlannedFile } from "../engine/host/publisher.js";
import type { Layout, Product, Request } from "../request/request.js";
import type { Page } from "../request/settings.js";
import type { Dictionary } from "../request/values.js";
import type { Origin } from "../sources/sources.js";

/** What every way in translates its input to. */
export interface Order extends Origin {
  product: Product;
  /** Fields as written, weakest first. A function, so that an adapter's own errors get a place like any other. */
  layers: () => Dictionary[];
  /** How many of the first are the site's rules, rather than this one request. */
  siteLayers?: number;
  /** The markup may pass through Markdown. */
  oneLine?: boolean;
  layout?: Layout;
  /** The author has put a link around it. */
  isLinked?: boolean;
  mayLackAlt?: boolean;
  /** Serves this image from another folder of the site. */
  urlPath?: string;
}

/** All that publishing knows of a picture or a clip. */
export interface Planned {
  request: Request;
  files: PlannedFile[];
  /** The URL that its markup has as `src`. */
  src: string;
  sources: AnySource[];
  page?: Page;
  place: Place;
}
