import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, resolve } from "node:path";
import { importSource } from "./source.js";

const { fileAt } = await importSource("features/measure/built-site");
const { FORMATS } = await importSource("common/formats");

const TYPES = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ...Object.fromEntries(Object.values(FORMATS).map(({ extension, type }) => [`.${extension}`, type])),
};

/** Serves a built site on the loopback address, under any path prefix. */
export async function serveFolder(folder) {
  const server = createServer((request, response) => {
    const file = fileAt(resolve(folder), request.url.replace(/\?.*/, ""));
    if (!file) return void response.writeHead(404).end();
    response.writeHead(200, { "content-type": TYPES[extname(file)] ?? "application/octet-stream" });
    response.end(readFileSync(file));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { origin: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}
