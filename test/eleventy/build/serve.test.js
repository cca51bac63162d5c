import assert from "node:assert/strict";
import { readFileSync, renameSync } from "node:fs";
import { test } from "node:test";
import { parse } from "../../helpers/html.js";
import { assertCorners, assertFilesMatch, BLUE, CAR, flat, GREEN, RED } from "../../helpers/images.js";
import { download, freePort } from "../../helpers/server.js";
import { Site, until, untilNoticed } from "../../helpers/site.js";
import { rottenPng } from "../../helpers/unusual-images.js";

const picture = (src) => `{% picture "${src}", "Car", widths=[50, 100] %}`;
const sameSized = (colour) => flat(colour, 200, 100).tiff({ compression: "none" }).toBuffer();

async function devServer(context, site, ...args) {
  const port = await freePort();
  const server = site.start("--serve", `--port=${port}`, ...args);
  context.after(() => server.child.kill("SIGKILL"));
  const logs = (pattern, from = 0) =>
    until(
      () => pattern.test(server.log.slice(from)),
      () => `${pattern} in ${server.log}`,
    );
  await logs(/Server at/);
  const origin = `http://localhost:${port}`;
  const get = (url) => download(origin + url);
  /** Makes a change, and waits until the log shows its outcome. */
  const after = (change, pattern = /Wrote [1-9][\s\S]*(Watching|Waiting)/) => {
    const from = server.log.length;
    change();
    return logs(pattern, from);
  };
  return {
    origin,
    get,
    logs,
    after,
    server,
    image: async (url) => get(parse(String(await get(url))).one("img").attrs.src),
  };
}

test("files are made when the browser asks, at the URLs of a build, and only if a page planned them", async (t) => {
  const site = new Site({
    "car.jpg": CAR,
    "bad.png": await rottenPng(1),
    "index.njk": picture("car.jpg"),
    "bad.njk": picture("bad.png"),
  });
  const { origin, get, logs, image } = await devServer(t, site, "--pathprefix=blog");
  const served = site.text();
  assert.deepEqual([...site.list("_site/img"), ...site.list(".cache").filter((name) => name.endsWith(".variant"))], []);
  await assertFilesMatch(parse(served), get);
  const { src } = parse(served).one("img").attrs;
  assert.equal((await fetch(`${origin}${src}?v=1`)).headers.get("content-type"), "image/jpeg");
  assert.equal((await fetch(origin + src.replace("-100-", "-101-"))).status, 404);
  await assert.rejects(image("/blog/bad/"), /answered 500/);
  await logs(/\[figure\] \.\/bad\.njk: bad\.png: The image is damaged/);

  const build = new Site({ "car.jpg": CAR, "index.njk": picture("car.jpg") });
  await build.build("--pathprefix=blog");
  assert.equal(build.text(), served);
  assert.deepEqual(build.file(src.slice("/blog".length)), await get(src));
});

for (const [name, args, after] of [
  ["an image that Eleventy does not watch", [], ""],
  ["under --incremental", ["--incremental"], ""],
  ["a passthrough copy under --incremental", ["--incremental"], 'eleventyConfig.addPassthroughCopy("pics");'],
]) {
  test(`editing, replacing, losing and restoring a source updates the page: ${name}`, async (t) => {
    const [red, green, blue] = await Promise.all([RED, GREEN, BLUE].map(sameSized));
    const site = new Site(
      { "pics/a.tif": red, "car.jpg": CAR, "index.njk": picture("pics/a.tif"), "other.njk": picture("car.jpg") },
      { after },
    );
    const dev = await devServer(t, site, ...args);
    const shows = async (colour) => assertCorners(await dev.image("/"), Array(4).fill(colour));
    await shows(RED);

    await dev.after(() => site.write({ "pics/a.tif": green }));
    await shows(GREEN);
    site.write({ "new.tif": blue });
    await dev.after(() => renameSync(site.path("new.tif"), site.path("pics/a.tif")));
    await shows(BLUE);
    await dev.after(() => site.remove("pics/a.tif"), /not found[\s\S]*(Watching|Waiting)/);
    await dev.after(() => site.write({ "pics/a.tif": red }));
    await shows(RED);
    await assertCorners(await dev.image("/other/"));
  });
}

test("a style sheet served straight from its source is rewritten too", async (t) => {
  const site = new Site(
    { "car.jpg": CAR, "a.css": "a { background: url(car.jpg?width=50) }", "index.njk": "Hi" },
    {
      options: { css: true },
      after:
        'eleventyConfig.addPassthroughCopy("a.css"); eleventyConfig.setServerPassthroughCopyBehavior("passthrough");',
    },
  );
  const { get } = await devServer(t, site);
  await assertCorners(await get(/"(.*)"/.exec(await get("/a.css"))[1]));
});

test("config reloads serve the new settings, and leave no threads behind", async (t) => {
  const site = new Site({ "car.jpg": CAR, "index.njk": '{% picture "car.jpg", "Car" %}' });
  const counter = `globalThis.live ??= (process.on("worker", (worker) => { live.add(worker); worker.on("exit", () => live.delete(worker)); }), new Set());
    eleventyConfig.on("eleventy.before", () => console.log("Threads:", live.size));`;
  const configure = (width) => site.configure({ options: { widths: [width] }, before: counter });
  configure(10);
  const dev = await devServer(t, site);
  for (const width of [11, 12, 13, 14, 15]) {
    await dev.after(() => configure(width));
    await assertFilesMatch(
      await until(
        () =>
          dev.get("/").then(
            (html) => parse(String(html)),
            () => {},
          ),
        () => dev.server.log,
      ),
      dev.get,
    );
    assert.match(readFileSync(site.path("_site/index.html"), "utf8"), new RegExp(`car-${width}-`));
  }
  // Eleventy 4 starts one thread of its own at the first reload.
  const counts = dev.server.log.match(/(?<=Threads: )\d+/g).map(Number);
  assert.ok(counts.length >= 6 && Math.max(...counts) <= 1, String(counts));
});

test("--watch writes the files", async (t) => {
  const site = new Site({ "a.tif": await sameSized(RED), "index.njk": picture("a.tif") });
  const watcher = site.start("--watch");
  t.after(() => watcher.child.kill("SIGKILL"));
  const builds = (count) =>
    until(
      () => watcher.log.match(/Watching|Waiting/g)?.length >= count,
      () => watcher.log,
    );
  await builds(1);
  site.write({ "a.tif": await sameSized(BLUE) });
  await builds(2);
  await assertCorners(site.file(site.page().one("img").attrs.src), Array(4).fill(BLUE));
});

test("an error inside a feed's renderTransforms is shown, and the next save rebuilds", async (t) => {
  const post = (src) => ({ "post.md": `---\ntags: post\n---\n![Car](${src})` });
  const site = new Site(
    { "car.jpg": CAR, ...post("car.jpg") },
    {
      options: { html: true, widths: [50] },
      imports: 'import { feedPlugin } from "@11ty/eleventy-plugin-rss";',
      after: `eleventyConfig.addPlugin(feedPlugin, { collection: { name: "post" }, metadata: { title: "T", base: "https://example.com/" } });`,
    },
  );
  const dev = await devServer(t, site);
  await untilNoticed(dev.server, () => site.write(post("cra.jpg")));
  await dev.logs(/cra\.jpg: The image was not found[\s\S]*(Watching|Waiting)/);
  await dev.after(() => site.write(post("car.jpg")));
  await assertCorners(await dev.image("/post/"));
});

test("images for a service are served locally", async (t) => {
  const site = new Site({ "car.jpg": CAR, "index.njk": picture("car.jpg") }, { options: { cdn: "netlify" } });
  const { get } = await devServer(t, site);
  await assertFilesMatch(site.page(), get);
});
