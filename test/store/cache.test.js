import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import sharp from "sharp";
import { workshop } from "../helpers/figures.js";
import { assertCorners, assertFilesMatch, BLUE, CAR, flat, grainy, RED } from "../helpers/images.js";
import { built, Site, until } from "../helpers/site.js";

const page = (src = "car.jpg", widths = [50, 100]) => `{% picture "${src}", "Car", widths=[${widths}] %}`;
const FILES = { "car.jpg": CAR, "index.njk": page() };
const snapshot = (site) => Object.fromEntries(site.list("_site").map((name) => [name, readFileSync(site.path(name))]));
const entries = (site, kind) => site.list(".cache").filter((name) => name.endsWith(kind));

/** Prints what a build touched: the sharp library, the thread that starts the engine, or the source's bytes. */
const SPY = {
  ownProcess: true,
  imports: 'import fs from "node:fs"; import { syncBuiltinESMExports } from "node:module";',
  before: `const { openSync } = fs;
    fs.openSync = (path, ...rest) => (String(path).endsWith("car.jpg") && console.log("SPY source"), openSync(path, ...rest));
    syncBuiltinESMExports();
    process.on("worker", () => console.log("SPY worker"));
    process.on("exit", () => process.report.getReport().sharedObjects.some((name) => /sharp-.*node$/.test(name)) && console.log("SPY sharp"));`,
};

async function gallery(count, setup) {
  const photos = await Promise.all(
    Array.from({ length: count }, async (_, index) => [
      `${index}.jpg`,
      await grainy(700, 500, index + 1)
        .jpeg()
        .toBuffer(),
    ]),
  );
  return new Site(
    { ...Object.fromEntries(photos), "index.njk": photos.map(([name]) => page(name, [300, 600])).join("") },
    setup,
  );
}

test("a warm build, with or without its output folder, reads no source and starts no engine", async () => {
  const site = await built(FILES, SPY);
  const cold = snapshot(site);
  assert.deepEqual([site.encoded, site.log.match(/SPY \w+/g).sort()], [4, ["SPY source", "SPY worker"]]);
  for (const removed of ["nothing", "_site"]) {
    site.remove(removed);
    const { encoded, reused, log } = await site.build();
    assert.deepEqual([encoded, reused, log.match(/SPY \w+/g)], [0, 4, null]);
    assert.deepEqual(snapshot(site), cold);
  }
});

test("a site with no image loads no sharp, and leaves no trace", async () => {
  const site = await built({ "index.njk": "Words" }, { ...SPY, options: { html: true, css: true, markdown: true } });
  assert.doesNotMatch(site.log, /SPY|\[figure\]/);
  assert.equal(existsSync(site.path(".cache")), false);
});

test("only what is new is encoded: after a rename, an added width, a move, and a merge of caches", async () => {
  const site = await built(FILES);
  renameSync(site.path("car.jpg"), site.path("auto.jpg"));
  site.write({ "index.njk": page("auto.jpg", [50, 100, 900]) });
  assert.equal((await site.build()).encoded, 2);

  const night = await flat(BLUE).jpeg().toBuffer();
  const otherJob = await built({ "night.jpg": night, "index.njk": page("night.jpg") });
  const elsewhere = new Site({ ...FILES, "night.jpg": night, "b.njk": page("night.jpg") }, SPY);
  for (const { dir } of [site, otherJob]) cpSync(`${dir}/.cache`, elsewhere.path(".cache"), { recursive: true });
  const { encoded, reused, log } = await elsewhere.build();
  assert.deepEqual([encoded, reused], [0, 8]);
  assert.doesNotMatch(log, /SPY sharp/);
});

test("damage to the cache or the output is mended by the next build", async () => {
  const site = await built(FILES);
  const whole = snapshot(site);
  const flip = (name) =>
    writeFileSync(
      site.path(name),
      readFileSync(site.path(name)).map((byte, index) => (index === 40 ? ~byte : byte)),
    );
  const [output] = site.list("_site/img");
  const [first, second, third] = entries(site, ".variant");
  const DAMAGE = [
    [0, () => truncateSync(site.path(output))],
    [0, () => flip(output)],
    [0, () => site.remove(output)],
    [0, () => writeFileSync(site.path(entries(site, ".ledger")[0]), "{")],
    [0, () => [...entries(site, ".ledger"), ...entries(site, ".answer")].map(flip)],
    [3, () => [site.remove("_site"), flip(first), site.remove(second), truncateSync(site.path(third), 50)]],
    [4, () => [site.remove("_site"), site.list(".cache").map((name) => truncateSync(site.path(name)))]],
  ];
  for (const [expected, damage] of DAMAGE) {
    damage();
    assert.equal((await site.build()).encoded, expected, String(damage));
    assert.deepEqual(snapshot(site), whole, String(damage));
  }
});

test("a source replaced with the same size and mtime is noticed, even under a name with no hash", async () => {
  const [red, blue] = await Promise.all(
    [RED, BLUE].map((colour) => flat(colour).tiff({ compression: "none" }).toBuffer()),
  );
  assert.equal(red.length, blue.length);
  const site = new Site({ "index.njk": page("a.tif") }, { options: { filename: "[name]-[width]" } });
  for (const [bytes, colour] of [
    [red, RED],
    [blue, BLUE],
    [red, RED],
  ]) {
    site.write({ "a.tif": bytes });
    utimesSync(site.path("a.tif"), 1e9, 1e9);
    await site.build();
    await assertCorners(site.file("/img/a-50.jpg"), Array(4).fill(colour));
  }
});

test("after kill -9, and with two builds at once, the site is whole and the same", async () => {
  const site = await gallery(10);
  await site.build();
  const whole = snapshot(site);
  const reset = () => ["_site", ".cache"].map((folder) => site.remove(folder));

  reset();
  for (const files of [1, 12, 24]) {
    const build = site.start();
    await until(
      () => site.list("_site/img").length >= files,
      () => build.log,
    );
    build.child.kill("SIGKILL");
    await build.exited;
  }
  site.write({ "_site/img/.figure-4194304-0123456789ab.tmp": "half" });
  await site.build();
  assert.deepEqual(snapshot(site), whole);

  reset();
  await Promise.all([site.build(), site.build()]);
  assert.deepEqual(snapshot(site), whole);
});

test("with more cores than libuv has threads, the files are the same", async () => {
  const transform = "transform: (image) => image.negate()";
  const [few, many] = await Promise.all(
    [1, 6].map((concurrency) => gallery(4, { options: `{ concurrency: ${concurrency}, ${transform} }` })),
  );
  await Promise.all([few.build(), many.build()]);
  assert.equal(few.list("_site/img").length, 16);
  assert.deepEqual(snapshot(many), snapshot(few));
});

test("a template error ends the build cleanly while files are still being encoded", async () => {
  for (const concurrency of [2, 6]) {
    const site = await gallery(8, { options: { concurrency } });
    site.write({ "z.njk": "{{ 1 | nothing }}" });
    assert.match(await site.failure(), /filter not found: nothing/);
  }
});

test("a cache that cannot be written is a warning, and an output that cannot an error", async () => {
  const site = await built({ ...FILES, ".cache": "a file, where a folder is needed" });
  assert.equal(site.log.match(/Warning: The cache .* cannot be written/g).length, 1);
  await assertFilesMatch(site.page(), (url) => site.file(url));

  const blocked = new Site({ ...FILES, "_site/img": "a file" }, { options: { onError: "warn" } });
  assert.match(await blocked.failure(), /cannot be written.*\[write-failed\]/);
  blocked.remove("_site");
  assert.equal((await blocked.build()).encoded, 0);
});

test("cacheDir: false keeps nothing", async () => {
  const site = await built(FILES, { options: { cacheDir: false } });
  await assertFilesMatch(site.page(), (url) => site.file(url));
  assert.equal(existsSync(site.path(".cache")), false);
});

test("entries unused for 30 days are pruned, and nothing else is", async () => {
  const site = await built({ ...FILES, "old.njk": page("car.jpg", [70]) });
  const foreign = [".cache/figure/notes.txt", `${entries(site, ".variant")[0]}.bak`, "_site/img/mine.jpg"];
  site.write(Object.fromEntries(foreign.map((name) => [name, "mine"])));
  site.remove("old.njk");
  const age = (days) => {
    const then = Date.now() / 1000 - days * 86_400;
    for (const name of [...site.list(".cache"), ...foreign]) utimesSync(site.path(name), then, then);
  };

  for (const [days, options, left] of [
    [29, {}, 6],
    [31, { pruneAfter: "60d" }, 6],
    [31, {}, 4],
  ]) {
    age(days);
    site.configure({ options });
    await site.build();
    assert.equal(entries(site, ".variant").length, left);
  }
  assert.ok(foreign.every((name) => existsSync(site.path(name))));
  const isTouched = (name) => Date.now() - statSync(site.path(name)).mtimeMs < 86_400_000;
  assert.deepEqual(entries(site, ".variant").map(isTouched), [true, true, true, true]);
  site.remove("_site");
  assert.equal((await site.build()).encoded, 0);
});

describe("users of one cache, after 40 idle days", () => {
  const script = (width) => `import { createFigures } from "eleventy-plugin-figure";
    await createFigures().data({ src: "car.jpg", widths: [${width}] }, { output: "buffers" });`;
  const idle = (site) => {
    const then = Date.now() / 1000 - 40 * 86_400;
    for (const name of site.list(".cache")) utimesSync(site.path(name), then, then);
    site.remove("_site");
  };

  test("keep each other's entries", async () => {
    const files = {
      ...FILES,
      "_data/social.js": `${script(30)} export default 1;`,
      "a.mjs": script(31),
      "b.mjs": script(32),
    };
    const site = await built(files, { ownProcess: true });
    for (const name of ["a.mjs", "b.mjs"]) await site.run(name);
    const all = entries(site, ".variant");
    idle(site);
    await site.run("a.mjs");
    assert.equal((await site.build()).encoded, 0);
    assert.deepEqual(entries(site, ".variant"), all);
  });

  test("lose those of an output folder that is no longer built", async () => {
    const site = await built({ ...FILES, "old.njk": page("car.jpg", [70]) });
    site.remove("old.njk");
    await site.build("--output=dist");
    assert.equal(entries(site, ".variant").length, 6);
    idle(site);
    await site.build("--output=dist");
    assert.deepEqual(
      [".variant", ".ledger", ".uses"].map((kind) => entries(site, kind).length),
      [4, 1, 1],
    );
  });

  test("go by the longest pruneAfter", async () => {
    const files = { ...FILES, "old.njk": page("car.jpg", [70]), "a.mjs": script(31) };
    const site = await built(files, { ownProcess: true, options: { pruneAfter: false } });
    site.remove("old.njk");
    await site.build();
    const { length } = entries(site, ".variant");
    idle(site);
    await site.run("a.mjs");
    assert.equal(entries(site, ".variant").length, length + 2);
  });
});

test("an altered byte is noticed in an entry that is too large to be read at once", async () => {
  const shop = workshop();
  const src = shop.save(
    await sharp(randomBytes(3 * 900 * 900), { raw: { width: 900, height: 900, channels: 3 } })
      .tiff({ compression: "none" })
      .toBuffer(),
  );
  const made = async () =>
    (await shop.figures.data({ src, formats: "png", widths: [900] }, { output: "buffers" })).files.png[0].buffer;
  const whole = await made();
  assert.ok(whole.length > 2e6);
  const name = readdirSync(join(shop.dir, "cache"), { recursive: true }).find((each) => each.endsWith(".variant"));
  const entry = readFileSync(join(shop.dir, "cache", name));
  entry[1e6] ^= 1;
  writeFileSync(join(shop.dir, "cache", name), entry);
  assert.ok(whole.equals(await made()));
});
