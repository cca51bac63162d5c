import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { serve } from "./server.js";
import { temporaryFolder } from "./site.js";

/** A static host under `prefix`. Set `answer(body, response, path)` to make it misbehave. */
export async function liveSite(context, prefix = "/") {
  const host = { answer: (body, response) => response.end(body) };
  const server = await serve(context, (request, response) => {
    const path = decodeURI(new URL(request.url, "http://site/").pathname);
    const file = host.folder && path.startsWith(prefix) && join(host.folder, path.slice(prefix.length));
    const body = file && existsSync(file) ? readFileSync(file) : undefined;
    response.statusCode = body ? 200 : 404;
    host.answer(body, response, path);
  });
  return Object.assign(host, server, {
    address: server.url + prefix,
    /** Publishes a site's output, and leaves the site as a new clone would be. */
    deploy(site) {
      host.folder = temporaryFolder();
      cpSync(site.path("_site"), host.folder, { recursive: true });
      host.files = site.list("_site");
      host.asNew(site);
    },
    asNew(site) {
      for (const folder of ["_site", ".cache"]) site.remove(folder);
      server.requests.length = 0;
    },
    assertSame(site) {
      assert.deepEqual(site.list("_site"), host.files);
      for (const name of host.files)
        assert.ok(readFileSync(site.path(name)).equals(readFileSync(join(host.folder, name.slice(6)))), name);
    },
    asked: () => server.requests.map(({ url }) => url.split("?")[0]),
  });
}
