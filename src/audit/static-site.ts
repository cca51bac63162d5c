import { once } from "node:events";
import { createReadStream, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join, resolve } from "node:path";
import { FORMATS } from "../common/formats.js";
import { fileAt, urlPathOf } from "../features/measure/built-site.js";
import { MARKER } from "../markup/html.js";
import { statOf } from "../system/stamp.js";

/** Only the types that a browser will not work out for itself. */
const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ...Object.fromEntries(Object.values(FORMATS).map(({ extension, type }) => [`.${extension}`, type])),
};

export interface StaticSite {
  root: string;
  origin: string;
  /** The URL paths of the pages that hold a figure. */
  pages: string[];
  /** The site's file for a URL. One that names the site's live address has one too. */
  fileFor(url: string): string | undefined;
  close(): void;
}

/** `rewrite` may change each page as it is served. */
export async function serveFolder(folder: string, rewrite?: (html: string) => string): Promise<StaticSite> {
  const root = resolve(folder);
  if (!statOf(root)?.isDirectory())
    throw new Error(`${folder} is not a folder. Build the site first, or name its output folder.`);

  const server = createServer((request, response) => {
    const file = fileAt(root, (request.url ?? "/").replace(/\?.*/, ""));
    if (!file) return void response.writeHead(404).end();
    response.writeHead(200, { "content-type": TYPES[extname(file)] ?? "application/octet-stream" });
    if (rewrite && file.endsWith(".html")) return void response.end(rewrite(readFileSync(file, "utf8")));
    createReadStream(file)
      .on("error", () => response.destroy())
      .pipe(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const pages = readdirSync(root, { recursive: true, encoding: "utf8" })
    .map((name) => join(root, name))
    .filter((file) => file.endsWith(".html") && statOf(file)?.isFile() && readFileSync(file).includes(MARKER))
    .map((file) => urlPathOf(root, file))
    .sort();
  return {
    root,
    origin,
    pages,
    fileFor(url) {
      const file = fileAt(root, new URL(url).pathname);
      return file?.endsWith(".html") ? undefined : file;
    },
    close: () => server.close().closeAllConnections(),
  };
}
