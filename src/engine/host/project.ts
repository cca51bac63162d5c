/** Where a site's files are. Paths are absolute. */
export interface Project {
  root: string;
  inputDir: string;
  /** The folder that is served as the site's root. */
  siteDir: string;
  /** Starts and ends with a slash. */
  pathPrefix: string;
  /** A source may be anywhere on the disk. */
  isUnconfined?: boolean;
  /** Every source is encoded alike, so none is judged for a graphic. */
  isPlain?: boolean;
  /** A dev server is showing the site. */
  isServed?: boolean;
  /** Passthrough copies that move files: from a path or glob under the root, to a path under `siteDir`. */
  mappings: [from: string, to: string][];
}
