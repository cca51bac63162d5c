// Serves a folder, and holds each answer back for 30 ms.
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const [folder, port] = process.argv.slice(2);
createServer(async ({ url }, response) => {
  const file = join(folder, new URL(url, "http://site/").pathname);
  const [body] = await Promise.all([readFile(file).catch(() => undefined), sleep(30)]);
  response.statusCode = body ? 200 : 404;
  response.end(body);
}).listen(port, "127.0.0.1", () => process.send("listening"));
