import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { test } from "node:test";
import { assertFilesMatch, CAR, grainy } from "../helpers/images.js";
import { serve } from "../helpers/server.js";
import { built, Site } from "../helpers/site.js";

const made = (site) => site.list(".cache").filter((name) => /\.(variant|download)$/.test(name));

test("shards repeat no work, say that they are incomplete, and merge into a cache that needs none", async (t) => {
  const photos = await Promise.all(
    Array.from({ length: 16 }, (_, index) =>
      grainy(120, 80, index + 1)
        .toFormat(index % 2 ? "png" : "jpeg")
        .toBuffer(),
    ),
  );
  const host = await serve(t, ({ url }, response) => response.end(photos[url.slice(1)]));
  const sources = photos.map((_, index) => (index < 10 ? `${index}.img` : `${host.url}/${index}`));
  const files = {
    ...Object.fromEntries(photos.slice(0, 10).map((photo, index) => [`${index}.img`, photo])),
    "copy.img": photos[0],
    "_data/sources.json": [...sources, "copy.img"],
    "index.njk":
      '{% for src in sources %}{% picture src, "", aspect=1, focus="attention", placeholder="blur" %}{% endfor %}',
  };
  const options = { widths: [20, 40] };
  const merged = new Site(files, { options, ownProcess: true });
  const work = [];
  for (const index of [1, 2, 3]) {
    // The variable overrides the option.
    const site = new Site(files, { options: { ...options, shard: "1/3" } });
    site.env = { FIGURE_SHARD: index > 1 ? `${index}/3` : "" };
    const { log } = await site.build("--quiet");
    assert.match(log, new RegExp(`Warning: Shard ${index}/3 .* its output is incomplete`));
    assert.ok(made(site).length > 0);
    work.push(...made(site));
    cpSync(site.path(".cache"), merged.path(".cache"), { recursive: true });
  }
  assert.deepEqual([work.length, new Set(work).size], [16 * 4 + 6, 16 * 4 + 6]);

  merged.configure({ options, before: 'process.on("worker", () => console.log("The engine started"));' });
  const { encoded, log } = await merged.build();
  assert.deepEqual([encoded, host.requests.length], [0, 6]);
  assert.doesNotMatch(log, /Warning|The engine started/);
  await assertFilesMatch(merged.page(), (url) => merged.file(url));
  assert.equal(merged.text(), (await built(files, { options })).text());
});

test("a shard that cannot be meant is refused", async () => {
  for (const options of [{ shard: "0/8" }, { shard: "9/8" }, { shard: 0.25 }, { shard: "1/2", cacheDir: false }])
    assert.match(await new Site({ "car.jpg": CAR }, { options }).failure(), /\[invalid-option\]/);
});
