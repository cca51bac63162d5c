import { once } from "node:events";
import { createReadStream, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join, resolve } from "node:path";
import { FORMATS } from "../core/image/formats.js";
import { MARKER } from "../core/markup/markup.js";
import { percentDecoded } from "../core/text/url.js";
import { isWithin } from "../engine/host/sources/candidates.js";
import { statOf } from "../engine/shared/disk/stamp.js";

/** Only the types that a browser will not work out for itself. */
const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ...Object.fromEntries(Object.values(FORMATS).map(({ extension, type }) => [`.${extension}`, type])),
};

export interface StaticSite {
  origin: string;
  /** The URL paths of the pages that hold a figure. */
  pages: string[];
  /** Nothing, for a file on another host. */
  bytesAt(url: string): number | undefined;
  close(): void;
}

export async function serveFolder(folder: string): Promise<StaticSite> {
  const root = resolve(folder);
  if (!statOf(root)?.isDirectory())
    throw new Error(`${folder} is not a folder. Build the site first, or name its output folder.`);

  /** Drops leading folders until a file is found, which serves a site built with any pathPrefix. */
  function fileAt(pathname: string): string | undefined {
    const segments = percentDecoded(pathname.replace(/\/$/, "/index.html")).split("/");
    const paths = segments.map((_, dropped) => join(root, ...segments.slice(dropped)));
    return paths.find((path) => isWithin(path, root) && statOf(path)?.isFile());
  }

  const server = createServer((request, response) => {
    const file = fileAt((request.url ?? "/").replace(/\?.*/, ""));
    if (!file) return void response.writeHead(404).end();
    response.writeHead(200, { "content-type": TYPES[extname(file)] ?? "application/octet-stream" });
    createReadStream(file)
      .on("error", () => response.destroy())
      .pipe(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const pages = readdirSync(root, { recursive: true, encoding: "utf8" })
    .filter(
      (name) =>
        name.endsWith(".html") && statOf(join(root, name))?.isFile() && readFileSync(join(root, name)).includes(MARKER),
    )
    .map((name) => `/${name.split(/[\\/]/).map(encodeURIComponent).join("/")}`.replace(/\/index\.html$/, "/"))
    .sort();
  return {
    origin,
    pages,
    bytesAt(url) {
      const file = url.startsWith(`${origin}/`) ? fileAt(new URL(url).pathname) : undefined;
      return file ? statOf(file)?.size : undefined;
    },
    close: () => server.close().closeAllConnections(),
  };
}
