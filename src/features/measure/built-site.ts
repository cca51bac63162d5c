import { join, relative } from "node:path";
import { percentDecoded } from "../../common/url.js";
import { isWithin } from "../../sources/search-paths.js";
import { statOf } from "../../system/stamp.js";

export const FILE_NAME = "figure-measurements.json";

/** Stands for the site's origin while links are resolved. */
export const SITE = "https://site.invalid";

/** Drops leading folders until a file is found, which serves a site built with any pathPrefix. */
export function fileAt(root: string, pathname: string): string | undefined {
  const segments = percentDecoded(pathname.replace(/\/$/, "/index.html")).split("/");
  const paths = segments.map((_, dropped) => join(root, ...segments.slice(dropped)));
  return paths.find((path) => isWithin(path, root) && statOf(path)?.isFile());
}

export function urlPathOf(root: string, file: string): string {
  return `/${relative(root, file).split(/[\\/]/).map(encodeURIComponent).join("/")}`.replace(/\/index\.html$/, "/");
}
