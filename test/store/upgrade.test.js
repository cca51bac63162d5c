// What a site stored with an earlier release. These fixtures are never made again.
import assert from "node:assert/strict";
import { cpSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { assertCorners, fixture } from "../helpers/images.js";
import { liveSite } from "../helpers/live-site.js";
import { serve } from "../helpers/server.js";
import { REPO, Site } from "../helpers/site.js";

const STORED = join(REPO, "test/fixtures/release-1.3.0");
const FILES = { "a.bmp": fixture("quadrants.bmp"), "index.njk": fixture("release-1.3.0/index.njk") };
const entries = (site, kind) => site.list(".cache").filter((name) => name.endsWith(kind));

/** The site as 1.3.0 left it. The host of its remote image is down. */
async function upgraded(t) {
  const down = await serve(t, (request) => request.socket.destroy());
  const site = new Site(FILES, { options: `{ remote: { maxAge: 0, beforeFetch: () => "${down.url}" } }` });
  cpSync(join(STORED, "cache"), site.path(".cache/figure"), { recursive: true });
  cpSync(join(STORED, "output"), site.path("_site"), { recursive: true });
  // The manifest names files by their full paths.
  const [manifest] = entries(site, ".ledger");
  const text = readFileSync(site.path(manifest)).subarray(0, -8).toString();
  const content = Buffer.from(text.replaceAll("/srv/site", site.dir.replaceAll("\\", "/")));
  const seal = Buffer.alloc(8);
  seal.writeUInt32BE(content.length);
  seal.writeUInt32BE(crc32(content), 4);
  site.write({ [manifest]: Buffer.concat([content, seal]) });
  return site;
}

test("a cache from 1.3.0 gives its downloads, and what is no longer needed goes in time", async (t) => {
  const site = await upgraded(t);
  const [oldVariants, oldFiles] = [
    entries(site, ".variant"),
    site.list("_site/img").filter((name) => name.endsWith(".png")),
  ];
  const { log, encoded } = await site.build();
  assert.equal(encoded, 2);
  assert.deepEqual(
    log.match(/Warning.*/g).map((line) => /The copy in the cache is used instead/.test(line)),
    [true],
  );
  for (const { attrs } of site.page().all("img")) await assertCorners(site.file(attrs.src), undefined, attrs.alt);
  assert.deepEqual(
    site.list("_site/img").filter((name) => oldFiles.includes(name)),
    [],
  );

  const then = Date.now() / 1000 - 31 * 86_400;
  for (const name of site.list(".cache")) utimesSync(site.path(name), then, then);
  await site.build();
  assert.deepEqual(
    entries(site, ".variant").filter((name) => oldVariants.includes(name)),
    [],
  );
  assert.deepEqual(
    ["variant", "answer", "download"].map((kind) => entries(site, kind).length),
    [2, 2, 1],
  );
});

test("an index from 1.3.0 costs only the encoding", async (t) => {
  const live = await liveSite(t);
  live.folder = join(STORED, "output");
  const page = '{% picture "a.bmp", "A", widths=[8], formats="png" %}';
  const site = new Site({ ...FILES, "index.njk": page }, { options: { deployed: live.address } });
  const { log, encoded } = await site.build();
  assert.deepEqual([encoded, live.asked()], [1, ["/img/figure-index.json"]]);
  assert.doesNotMatch(log, /Warning|Note/);
});
