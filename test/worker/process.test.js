import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { gzipSync } from "node:zlib";
import { workshop } from "../helpers/figures.js";
import { assertCorners, assertFilesMatch, CAR, fixture, grainy, quadrants } from "../helpers/images.js";
import { download, freePort, serve } from "../helpers/server.js";
import { built, eleventyCommand, REPO, Site, start, until, untilLogged, untilNoticed } from "../helpers/site.js";

const SLOW = await grainy(2400, 1600).jpeg().toBuffer();
const SLOWLY = { formats: "avif", effort: "max" };
const picture = (src) => `{% picture "${src}", "" %}`;
const HAS_PROC = { skip: !existsSync("/proc/self/cwd") && "processes are found through /proc" };

/** The engine processes that work for a site. */
function enginesOf(site) {
  return readdirSync("/proc").flatMap((pid) => {
    try {
      const command = readFileSync(`/proc/${pid}/cmdline`, "utf8");
      return command.includes("worker.js") && command.includes(site.dir) ? [Number(pid)] : [];
    } catch {
      return [];
    }
  });
}

const engineOf = (site, build) =>
  until(
    () => enginesOf(site)[0],
    () => build.log,
  );
const ended = (build) =>
  until(
    () => build.child.exitCode !== null || build.child.signalCode,
    () => build.log,
  ).then(() => build.exited);
const neverAnswering = (t) => serve(t, () => {});

describe("however the engine dies, the build ends with engine-failed", HAS_PROC, () => {
  for (const [name, template] of Object.entries({
    "index.njk": (url) => picture(url),
    "index.webc": (url) => `<eleventy-figure src="${url}" alt=""></eleventy-figure>`,
  })) {
    test(`while ${name} waits for it, even under onError: warn`, async (t) => {
      const host = await neverAnswering(t);
      const site = new Site(
        { [name]: template(`${host.url}/a.jpg`) },
        { webc: true, options: { onError: "warn", remote: { timeout: "1h" } } },
      );
      const build = site.start();
      await until(
        () => host.requests.length,
        () => build.log,
      );
      process.kill(await engineOf(site, build), "SIGKILL");
      const { code, log } = await ended(build);
      assert.match(log, /stopped while working on http:\S+\/a\.jpg: it got SIGKILL.*\[engine-failed\]/);
      assert.deepEqual([code, enginesOf(site)], [1, []]);
    });
  }

  test("while it encodes, in one message", async () => {
    const site = new Site(
      { "a.jpg": SLOW, "b.jpg": CAR, "index.njk": picture("a.jpg") + picture("b.jpg") },
      { options: SLOWLY },
    );
    const build = site.start();
    // Held still, it cannot finish either image, so both are named.
    const engine = await engineOf(site, build);
    process.kill(engine, "SIGSTOP");
    // An engine that dies before it is given work is only replaced. Once the page is written, its files are queued.
    await until(
      () => build.log.includes("Writing"),
      () => build.log,
    ).finally(() => {
      process.kill(engine, "SIGABRT");
      process.kill(engine, "SIGCONT");
    });
    const { code, log } = await ended(build);
    assert.match(log, /working on a\.jpg, b\.jpg: it got SIGABRT.*\[engine-failed\]/);
    assert.doesNotMatch(log, /encode-failed/);
    assert.deepEqual([code, enginesOf(site)], [1, []]);
  });

  test("when it runs out of memory", async () => {
    // A heap that fills stands for any source too much for the engine, whichever files it learns to read.
    const filling =
      "if (process.send) { const kept = []; process.on('message', () => { for (;;) kept.push({ kept }); }); }";
    const site = new Site({
      "fill.cjs": filling,
      "a.png": await quadrants().png().toBuffer(),
      "index.njk": picture("a.png"),
    });
    const options = { cwd: site.dir, env: { NODE_OPTIONS: "--require ./fill.cjs" } };
    const { code, log } = await ended(
      start(process.execPath, ["--max-old-space-size=128", eleventyCommand(site.dir)], options),
    );
    assert.match(log, /working on a\.png: .*heap out of memory.*\[engine-failed\]/);
    assert.deepEqual([code, enginesOf(site)], [1, []]);
  });

  test("and under --serve the next build starts a new one", async (t) => {
    let answers = false;
    const host = await serve(t, (_, response) => answers && response.end(CAR));
    const site = new Site({ "index.njk": "Words" });
    const port = await freePort();
    const server = site.start("--serve", `--port=${port}`);
    t.after(() => server.child.kill("SIGKILL"));
    const logs = (pattern) => untilLogged(server, pattern);
    await logs(/Server at/);
    await untilNoticed(server, () => site.write({ "index.njk": picture(`${host.url}/a.jpg`) }));
    await until(
      () => host.requests.length,
      () => server.log,
    );
    process.kill(await engineOf(site, server), "SIGKILL");
    await logs(/engine-failed[\s\S]*(Watching|Waiting)/);
    answers = true;
    site.write({ "index.njk": `${picture(`${host.url}/a.jpg`)}.` });
    await logs(/engine-failed[\s\S]*Wrote 1/);
    await assertCorners(await download(`http://localhost:${port}${site.page().one("img").attrs.src}`));
  });
});

test("an idle engine passes to the next caller, which keeps its own cache", async () => {
  const site = await built(
    {
      "photos/a.png": await quadrants().png().toBuffer(),
      "b.jpg": CAR,
      "c.jpg": await grainy(90, 60).jpeg().toBuffer(),
      "_data/made.js": `import { createFigures, listImages } from "eleventy-plugin-figure";
        export default async () => {
          const [photo] = await listImages("photos");
          await createFigures({ cacheDir: "own", widths: [20] }).data(photo);
          return createFigures({ cacheDir: false, widths: [20] }).html({ src: "b.jpg", alt: "" });
        };`,
      "index.njk": `{{ made | safe }}${picture("c.jpg")}`,
    },
    {
      ownProcess: true,
      options: { widths: [20, 30] },
      before: 'process.on("worker", () => console.log("An engine starts"));',
    },
  );
  const variantsIn = (folder) => site.list(folder).filter((name) => name.endsWith(".variant")).length;
  assert.deepEqual([site.log.match(/An engine starts/g).length, variantsIn("own"), variantsIn(".cache")], [1, 2, 4]);
  await assertFilesMatch(site.page(), (url) => site.file(url));
});

test("a 6 kB SVG of 1.5 million elements ends a build that is short of memory", async () => {
  const bomb = gzipSync(`<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">${"<g/>".repeat(1.5e6)}</svg>`);
  const site = new Site({ "a.svgz": bomb, "index.njk": picture("a.svgz") });
  const { code, log } = await ended(
    start(process.execPath, ["--max-old-space-size=128", eleventyCommand(site.dir)], { cwd: site.dir }),
  );
  assert.equal(code, 1);
  assert.match(log, /index\.njk: a\.svgz: .*\[engine-failed\]/);
});

test("limits.bytes counts an SVG's unzipped size, also once its facts are cached", async () => {
  const zipped = gzipSync(`<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">${" ".repeat(50_000)}</svg>`);
  const { dir, plan } = workshop();
  await plan(zipped);
  for (const cacheDir of [false, join(dir, "cache")])
    await assert.rejects(workshop({ cacheDir, limits: { bytes: 10_000 } }).plan(zipped), { code: "over-limit" });
});

describe("no engine outlives its build", HAS_PROC, () => {
  test("that succeeds, or that a template error ends", async () => {
    const site = new Site({ "a.jpg": CAR, "index.njk": picture("a.jpg") }, { ownProcess: true });
    await site.build();
    assert.deepEqual(enginesOf(site), []);
    site.configure({ options: SLOWLY });
    site.write({ "a.jpg": SLOW, "z.njk": "{{ 1 | nothing }}" });
    await site.failure();
    assert.deepEqual(enginesOf(site), []);
  });

  test("that is killed", async () => {
    const site = new Site({ "a.jpg": SLOW, "index.njk": picture("a.jpg") }, { options: SLOWLY });
    const build = site.start();
    await engineOf(site, build);
    build.child.kill("SIGKILL");
    await until(
      () => enginesOf(site).length === 0,
      () => "the engine is still running",
    );
    assert.ok(site.list("_site/img").length < 4);
  });

  for (const name of ["index.njk", "index.html"]) {
    test(`that Ctrl-C ends under --watch, while ${name} waits for a download`, async (t) => {
      const host = await neverAnswering(t);
      const site = new Site(
        { [name]: "Words" },
        { options: { html: true, onError: "warn", remote: { timeout: "1h" } } },
      );
      const watcher = site.start("--watch");
      await untilLogged(watcher, /Watching|Waiting/);
      const write = name.endsWith("njk") ? picture : (src) => `<img src="${src}" alt="">`;
      await untilNoticed(watcher, () =>
        site.write({ [name]: write(`${host.url}/a.jpg`) + write(`${host.url}/b.jpg`) }),
      );
      await until(
        () => host.requests.length,
        () => watcher.log,
      );
      watcher.child.kill("SIGINT");
      await ended(watcher);
      assert.deepEqual(enginesOf(site), []);
    });
  }
});

test("without sharp's binary, every kind of source says to reinstall it", async (t) => {
  const site = new Site({}, { bare: true });
  mkdirSync(site.path("node_modules/@img"), { recursive: true });
  for (const name of readdirSync(join(REPO, "node_modules")).filter((name) => name !== "@img" && name !== "sharp"))
    symlinkSync(join(REPO, "node_modules", name), site.path(`node_modules/${name}`), "junction");
  for (const name of ["sharp", "@img/colour"])
    cpSync(join(REPO, "node_modules", name), site.path(`node_modules/${name}`), { recursive: true });
  for (const name of ["dist", "package.json"])
    cpSync(join(REPO, name), site.path(`node_modules/eleventy-plugin-figure/${name}`), { recursive: true });
  const png = await quadrants().png().toBuffer();
  const host = await serve(t, (_, response) => response.end(png));
  const sources = {
    "a.jpg": CAR,
    "a.png": png,
    "a.svg": '<svg width="9" height="9"/>',
    "a.bmp": fixture("quadrants.bmp"),
    "a.heic": fixture("p3.heic"),
  };
  site.write(sources);
  const messages = await site.script(`import { createFigures } from "eleventy-plugin-figure";
    const requests = [...${JSON.stringify([...Object.keys(sources), `${host.url}/a.png`])}.map((src) => ({ src })),
      { src: "a.jpg", placeholder: "blur" }, { src: "a.jpg", transform: (image) => image }];
    const figures = createFigures({ onError: "warn", remote: { allow: ["127.0.0.1"] } });
    console.log(JSON.stringify(await Promise.all(requests.map((request) => figures.html({ ...request, alt: "" }).catch((error) => error.message)))));`);
  for (const message of messages) assert.match(message, /sharp cannot be loaded.*Reinstall sharp.*\[engine-failed\]$/);
});

test("a build ends even if its engine hangs as it exits", HAS_PROC, async () => {
  const hang = "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)";
  const site = new Site({
    "a.jpg": CAR,
    "index.njk": picture("a.jpg"),
    "hang.cjs": `if (process.send) process.on("exit", () => { require("node:fs").writeFileSync("hung", ""); ${hang}; });`,
  });
  site.env = { NODE_OPTIONS: "--require ./hang.cjs" };
  const { code } = await ended(site.start());
  assert.deepEqual([code, existsSync(site.path("hung")), enginesOf(site)], [0, true, []]);
});
