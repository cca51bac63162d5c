import { resolve } from "node:path";
import { isRemote, percentDecoded } from "../common/url.js";
import type { Settings } from "../request/options.js";
import type { WorkerClient } from "../worker/client.js";
import type { Cache } from "./cache.js";
import type { Manifest } from "./manifest.js";

/** Where a site's files are. Paths are absolute. */
export interface Project {
  root: string;
  inputDir: string;
  /** The folder that is served as the site's root. */
  siteDir: string;
  /** Starts and ends with a slash. */
  pathPrefix: string;
  /** A source may be anywhere on the disk or the network. */
  isUnconfined?: boolean;
  /** Every source is encoded alike, so none is checked for being a graphic. */
  isPlain?: boolean;
  /** A dev server is showing the site. */
  isServed?: boolean;
  /** Passthrough copies that move files: from a path or glob under the root, to a path under `siteDir`. */
  mappings: [from: string, to: string][];
}

/** Where files are written, and the URL under which they are served. */
export function folderOf(
  ownUrlPath: string | undefined,
  settings: Settings,
  project: Project,
): { folder: string; base: string } {
  const urlPath = ownUrlPath ?? settings.urlPath;
  const folder =
    settings.outputDir && !ownUrlPath
      ? resolve(project.root, settings.outputDir)
      : resolve(project.siteDir, `.${percentDecoded(urlPath.replace(/^[^/]*\/\/[^/]+/, ""))}`);
  return { folder, base: isRemote(urlPath) ? urlPath : project.pathPrefix + urlPath.slice(1) };
}

/** The dependencies that the parts of one engine share. */
export interface SharedDeps {
  cache: Cache;
  manifest: Manifest;
  client: WorkerClient;
  /** The keys of the cache entries in use are added to this. */
  used: Set<string>;
}
