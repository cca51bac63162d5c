import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import sharp from "sharp";
import { parse } from "../../helpers/html.js";
import { assertFilesMatch, BLUE, CAR, fixture, flat, grainy, NEEDS_SHARED, RED, SHARED } from "../../helpers/images.js";
import { liveSite } from "../../helpers/live-site.js";
import { download, freePort, serve } from "../../helpers/server.js";
import { Site, untilLogged, untilNoticed } from "../../helpers/site.js";
import { importSource } from "../../helpers/source.js";
import { rottenPng } from "../../helpers/unusual-images.js";

const INDEX = "/img/figure-index.json";
const VAN = await grainy(300, 200).jpeg().toBuffer();
const SHOT = await flat(BLUE, 500, 300).png().toBuffer();
const picture = (src, more = "") => `{% picture "/${src}", "A", widths=[40, 80]${more} %}`;
const FILES = { "car.jpg": CAR, "shot.png": SHOT, "index.njk": picture("car.jpg") + picture("shot.png") };
const notesIn = (log) => log.split("\n").filter((line) => /Note:|Warning/.test(line));

/** A site that has been built and deployed once, and is now a new clone. */
async function clone(context, files = FILES, { options, prefix, args = [], ...setup } = {}) {
  const live = await liveSite(context, prefix);
  const site = new Site(files, { ...setup, options: { deployed: live.address, ...options } });
  const first = await site.build(...args);
  live.deploy(site);
  return { live, site, first };
}

async function assertTakesAll(live, site, ...args) {
  const { encoded, log } = await site.build(...args);
  assert.deepEqual([encoded, notesIn(log)], [0, []]);
  live.assertSame(site);
}

test("a new clone decodes nothing, asks only for what the index has, and gives the deployed bytes", async (t) => {
  const files = {
    ...FILES,
    "planned.njk": `${picture("car.jpg", ', aspect=1, focus="attention", placeholder="blur"')}
      {% picture "/shot.png", "A", leanGraphics=true, formats=null %}{{ "/car.jpg" | figureUrl(30) }}`,
    "beside.html": '<img src="/car.jpg" alt="A" width="20" eleventy:output=".">',
  };
  const options = { html: true, onError: "warn", metadata: "rights", clean: true };
  const { live, site, first } = await clone(t, files, { options, prefix: "/a b/", args: ["--pathprefix=a b"] });
  assert.match(notesIn(first.log).join("\n"), /^[^\n]*figure-index\.json .* 404 .* before the first deploy[^\n]*$/);

  // An engine that cannot load sharp can decode nothing. npm 10 also installs the WebAssembly build, which sharp tries next.
  site.write({
    "blind.cjs": `if (process.send) for (const ending of [".node", ".js"]) {
      const load = require.extensions[ending];
      require.extensions[ending] = (module, file) => {
        if (/sharp-.*\\.node(\\.js)?$/.test(file)) throw new Error("blind");
        load(module, file);
      };
    }`,
  });
  Object.assign(site, { ownProcess: true, env: { NODE_OPTIONS: "--require ./blind.cjs" } });
  const { log } = await site.build("--pathprefix=a b");
  assert.match(log, new RegExp(`0 files encoded, \\d reused, ${first.encoded} fetched`));
  live.assertSame(site);
  assert.equal(new Set(live.asked()).size, first.encoded + 1);
  assert.equal(live.asked().length, first.encoded + 1);

  live.requests.length = 0;
  site.remove("_site");
  await assertTakesAll(live, site, "--pathprefix=a b");
  assert.deepEqual(live.asked(), []);

  site.write({ "van.jpg": VAN, "new.njk": picture("van.jpg") });
  assert.match(await site.failure("--pathprefix=a b"), /sharp cannot be loaded/);
  site.env = {};
  live.requests.length = 0;
  const added = await site.build("--pathprefix=a b");
  assert.deepEqual([added.encoded, notesIn(added.log), live.asked()], [4, [], [`/a%20b${INDEX}`]]);
});

test("every kind of real file passes the checks", NEEDS_SHARED, async (t) => {
  const names =
    /^(star-8bpc\.avifs|kimono\.(crop|rotate90)\.avif|seine_sdr_gainmap_srgb\.jpg|.*\.apng|pixel-tiles\.png)$/;
  const real = readdirSync(SHARED, { recursive: true }).filter((path) => names.test(path.split(/[\\/]/).at(-1)));
  const sources = {
    ...Object.fromEntries(real.map((path, index) => [`real${index}`, readFileSync(join(SHARED, path))])),
    ...Object.fromEntries(["animated.avif", "turned.avif", "p3.heic"].map((name) => [name, fixture(name)])),
    "moving.gif": await sharp(join(SHARED, "clips/flower-photo.gif"), { pages: 3 }).resize(40).toBuffer(),
  };
  assert.ok(real.length >= 3);
  const page = Object.keys(sources).map(
    (src) => `{% picture "/${src}", "A", hdr=true %}{% picture "/${src}", "A", width=20, formats="avif, auto" %}`,
  );
  const { live, site } = await clone(t, { ...sources, "index.njk": page.join("") }, { options: { effort: "fast" } });
  await assertTakesAll(live, site);
});

test("an answer that leads to a warning is handed on too", async (t) => {
  const { live, site } = await clone(t, { "a.avif": fixture("pq.avif"), "index.njk": picture("a.avif", ", hdr=true") });
  const { encoded, log } = await site.build();
  assert.deepEqual([encoded, notesIn(log).map((line) => /standard range/.test(line))], [0, [true]]);
  live.assertSame(site);
});

test("a file is found by source and recipe, whatever it is named", async (t) => {
  const { live, site } = await clone(t, FILES, { options: { filename: "[name]-[width]" } });
  site.write({ "car.jpg": VAN, "renamed.jpg": CAR, "index.njk": picture("car.jpg") + picture("renamed.jpg") });
  assert.match((await site.build()).log, /4 files encoded, 0 reused, 4 fetched/);
  assert.deepEqual(site.file("/img/renamed-80.webp"), readFileSync(join(live.folder, "img/car-80.webp")));
  assert.notDeepEqual(site.file("/img/car-80.webp"), site.file("/img/renamed-80.webp"));
});

describe("the live site can only save time", { concurrency: 3 }, () => {
  const forImages = (change) => async (body, response, path) =>
    response.end(path === INDEX ? body : await change(body, response));
  const forIndex = (change) => (body, response, path) => response.end(path === INDEX ? change(String(body)) : body);
  const HOSTS = {
    "answers everything with a page": [(_, response) => response.writeHead(200).end("<!doctype html>"), /is a page/],
    "recompresses images": [forImages((body) => sharp(body).negate().toBuffer()), /may recompress/],
    "alters one byte": [forImages((body) => body.fill(7, body.length - 5, body.length - 4)), /not the file/],
    "sends without end": [forImages((body) => Buffer.concat([body, Buffer.alloc(1e6)])), /not the file/],
    "has lost its images": [forImages((_, response) => void response.writeHead(404)), /404/],
    "wants a password": [(_, response) => response.writeHead(401).end(), /401/],
    "has a cut index": [forIndex((text) => text.slice(0, 99)), /damaged/],
    "has a damaged entry": [forIndex((text) => text.replace(/": "..../g, '": "AAAA')), /damaged/],
    "has a later index": [forIndex((text) => text.replace('"version": 1', '"version": 2')), /later release/],
    "never answers": [() => {}, /does not answer/],
    "trickles its images": [
      (body, response, path) => {
        if (path === INDEX) return response.end(body);
        const timer = setInterval(() => response.write("."), 200);
        response.on("close", () => clearInterval(timer));
      },
      /slower than encoding/,
    ],
  };
  for (const [name, [answer, cause]] of Object.entries(HOSTS)) {
    test(`if it ${name}`, async (t) => {
      const { live, site, first } = await clone(t);
      live.answer = answer;
      const { log, encoded } = await site.build();
      assert.equal(encoded, first.encoded);
      assert.equal(notesIn(log).length, 1, log);
      assert.match(notesIn(log)[0], cause);
      live.assertSame(site);
    });
  }

  test("if it is down, also under --quiet, and its password is not printed", async () => {
    const site = new Site(FILES, { options: { deployed: `http://me:secret@127.0.0.1:${await freePort()}` } });
    const { log } = await site.build("--quiet");
    assert.match(
      notesIn(log).join("\n"),
      /^\[figure\] Note: http:\/\/127\.0\.0\.1:\d+\/img\/.*ECONNREFUSED\)\. See \S+$/,
    );
    await assertFilesMatch(site.page("/"), (url) => site.file(url));
  });
});

test("one who has the source can choose the picture, but not its kind, its size, its host or any text", async (t) => {
  const { encrypted, entryName, entryOf, parseIndex, printIndex, shortDigest } = await importSource(
    "features/deployed/index-format",
  );
  const { digest } = await importSource("common/digest");
  const other = await serve(t, (_, response) => response.end());
  const page = '{% picture "/car.jpg", "A", widths=[40], formats="png", placeholder="blur" %}';
  const { live, site } = await clone(t, { "car.jpg": CAR, "index.njk": page });
  const written = readFileSync(join(live.folder, INDEX), "utf8");
  const offering = (bytes, path = "forged") => {
    writeFileSync(join(live.folder, "img/forged"), bytes);
    return ({ files }) => Object.assign(Object.values(files)[0], [path, bytes.length, shortDigest(digest(bytes))]);
  };
  async function forged(change) {
    const entry = entryOf(parseIndex(written), digest(CAR));
    change(entry);
    writeFileSync(
      join(live.folder, INDEX),
      printIndex(new Map([[entryName(digest(CAR)), encrypted(entry, digest(CAR))]])),
    );
    live.asNew(site);
    return (await site.build()).encoded;
  }
  assert.equal(await forged(offering(await flat(RED, 40, 27).png().toBuffer())), 0);
  assert.equal(await forged(offering(await flat(RED, 40, 28).png().toBuffer())), 1);
  assert.equal(await forged(offering(await flat(RED, 40, 27).jpeg().toBuffer())), 1);
  assert.equal(await forged(offering(Buffer.from('<svg width="40" height="27"><script/></svg>'))), 1);
  assert.equal(await forged(offering(CAR, `${other.url.slice(5)}/x`)), 1);
  assert.equal(await forged(offering(CAR, "%2e%2E/x")), 1);
  assert.deepEqual([other.requests, live.asked()], [[], [INDEX]]);
  await forged(({ answers }) =>
    Object.assign(
      Object.values(answers).find(({ blur }) => blur),
      { blur: ");top:0" },
    ),
  );
  assert.equal(site.text(), readFileSync(join(live.folder, "index.html"), "utf8"));
});

test("the index tells a stranger nothing, and has nothing of drafts, stand-ins or SVG", async (t) => {
  const options = { onError: "warn" };
  const { live, site } = await clone(t, FILES, { options });
  const index = readFileSync(join(live.folder, INDEX));
  const { version, sources, ...rest } = JSON.parse(index);
  assert.deepEqual([version, Object.keys(sources).length, rest], [1, 2, {}]);
  const readable =
    index +
    Object.entries(sources)
      .flat()
      .map((text) => Buffer.from(text, "base64").toString("latin1"));
  for (const word of [
    "shot",
    "webp",
    "width",
    ...site
      .list("_site")
      .concat(live.files)
      .join()
      .match(/[\da-f]{10}/g),
  ])
    assert.ok(!readable.includes(word), word);

  site.write({
    "van.jpg": VAN,
    "logo.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>',
    "bad.png": await rottenPng(1),
    "draft.njk": `---\npermalink: false\n---\n${picture("van.jpg")}${picture("car.jpg", ', aspect=1, focus="entropy"')}`,
    "unused.njk": `{% set unused %}${picture("van.jpg", ", aspect=2")}{% endset %}`,
    "odd.njk": `${picture("logo.svg")}${picture("bad.png")}${picture("van.jpg", ', formats="png", quality=9')}`,
  });
  site.configure({ options: { ...options, deployed: live.address, sharp: { png: { colours: -1 } } } });
  site.write({ "index.njk": picture("car.jpg") });
  assert.match((await site.build()).log, /grey image stands in/);
  const { sources: now } = JSON.parse(site.file(INDEX));
  assert.equal(Object.keys(now).length, 1);
  assert.ok(Object.values(sources).includes(Object.values(now)[0]));
});

test("the index is whole after partial builds, and follows clean", async (t) => {
  const files = {
    ...FILES,
    "van.jpg": VAN,
    "van.njk": picture("van.jpg") + picture("car.jpg", ', placeholder="color"'),
  };
  const { live, site } = await clone(t, files, { options: { clean: true } });
  await site.build();
  for (const args of [["--formats=md"], ["--input=index.njk"]]) {
    await site.build(...args);
    live.assertSame(site);
  }
  site.remove(".cache");
  await site.build("--input=index.njk");
  live.assertSame(site);

  await site.build();
  for (const name of ["van.njk", "_site/van"]) site.remove(name);
  assert.match((await site.build()).log, /4 unused files deleted/);
  const cleaned = site.file(INDEX);
  live.asNew(site);
  await site.build();
  assert.equal(Object.keys(JSON.parse(cleaned).sources).length, 2);
  assert.equal(String(cleaned), String(site.file(INDEX)));
});

test("a post that becomes a draft leaves the index, though its old page is still in the output", async (t) => {
  const { live, site } = await clone(t, { ...FILES, "van.jpg": VAN, "van.njk": picture("van.jpg") });
  const sources = () => Object.keys(JSON.parse(site.file(INDEX)).sources).length;
  await site.build();
  const before = sources();
  site.write({ "van.njk": `---\npermalink: false\n---\n${picture("van.jpg")}` });
  await site.build();
  assert.deepEqual([sources(), site.list("_site")], [before - 1, live.files]);
});

test("the index is whole after an incremental rebuild", async (t) => {
  const { live, site } = await clone(t, { ...FILES, "van.jpg": VAN, "van.njk": "Soon" });
  const watcher = site.start("--watch", "--incremental");
  t.after(() => watcher.child.kill("SIGKILL"));
  const logs = (pattern) => untilLogged(watcher, pattern);
  await logs(/Watching|Waiting/);
  await untilNoticed(watcher, () => site.write({ "van.njk": picture("van.jpg") }));
  await logs(/1 image: 4 files encoded/);
  watcher.child.kill("SIGKILL");
  await watcher.exited;
  live.deploy(site);
  await assertTakesAll(live, site);
});

test("a second instance and a data file's createFigures share the index", async (t) => {
  const live = await liveSite(t);
  const site = new Site(
    {
      ...FILES,
      "van.jpg": VAN,
      "more.njk": '{{ made | safe }}{% second "/car.jpg", "A", width=30 %}',
      "_data/made.js": `import { createFigures } from "eleventy-plugin-figure";
        export default () => createFigures().html({ src: "van.jpg", alt: "A", width: 30 });`,
    },
    { after: 'eleventyConfig.addPlugin(figure, { shortcodes: { picture: "second", respfigure: false } });' },
  );
  site.env = { FIGURE_DEPLOYED: live.address };
  await site.build();
  live.deploy(site);
  await assertTakesAll(live, site);
  assert.equal(live.asked().filter((path) => path !== INDEX).length, site.list("_site/img").length - 1);
});

test("FIGURE_DEPLOYED=off fetches nothing and still writes the index, which nothing else writes", async (t) => {
  const { live, site, first } = await clone(t);
  site.env = { FIGURE_DEPLOYED: "off" };
  assert.deepEqual([(await site.build()).encoded, live.asked()], [first.encoded, []]);
  live.assertSame(site);
  live.asNew(site);
  site.configure({});
  await site.build();
  assert.ok(!site.list("_site").includes(`_site${INDEX}`));
  site.env = { FIGURE_DEPLOYED: "example.com" };
  assert.match(await site.failure(), /FIGURE_DEPLOYED cannot be "example\.com".*https:\/\/example\.com\//);
});

test("downloads go through the proxy, are retried, keep to the limit, and get past a year's caching", async (t) => {
  const { live, site } = await clone(t, FILES, { options: { remote: { concurrency: 2, allow: ["cms.invalid"] } } });
  const kept = new Map([[INDEX, "stale"]]);
  let [open, most, refusals] = [0, 0, 1];
  const proxy = await serve(t, async ({ url }, response) => {
    if (refusals-- > 0) return response.writeHead(503).end();
    most = Math.max(most, ++open);
    const body = kept.get(url.slice(live.url.length)) ?? (await download(url));
    open -= 1;
    response.end(body);
  });
  site.env = { http_proxy: proxy.url, no_proxy: "", NO_PROXY: "" };
  await assertTakesAll(live, site);
  assert.equal(proxy.requests.length, live.requests.length + 1);
  assert.ok(most <= 2);
});

test("files on another origin are taken from there", async (t) => {
  const [live, elsewhere] = [await liveSite(t), await liveSite(t)];
  const site = new Site(FILES, { options: { deployed: elsewhere.address, urlPath: `${live.url}/media/` } });
  await site.build();
  live.deploy(site);
  await assertTakesAll(live, site);
  assert.deepEqual(elsewhere.asked(), []);
});

test("each shard takes its own share, and the merged caches need no more", async (t) => {
  const { live, site, first } = await clone(t, { ...FILES, "van.jpg": VAN, "van.njk": picture("van.jpg") });
  for (const shard of [1, 2]) {
    site.env = { FIGURE_SHARD: `${shard}/2` };
    assert.equal((await site.build()).encoded || 0, 0);
    cpSync(site.path(".cache"), site.path("node_modules/merged"), { recursive: true });
    for (const folder of ["_site", ".cache"]) site.remove(folder);
  }
  assert.equal(live.asked().filter((path) => path !== INDEX).length, first.encoded);
  live.asNew(site);
  cpSync(site.path("node_modules/merged"), site.path(".cache"), { recursive: true });
  site.env = {};
  await assertTakesAll(live, site);
  assert.deepEqual(live.asked(), []);
});

test("a new clone's dev server fetches what the browser asks for, and writes no index", async (t) => {
  const [{ live, site }, port] = [await clone(t), await freePort()];
  const server = site.start("--serve", `--port=${port}`);
  t.after(() => server.child.kill("SIGKILL"));
  await untilLogged(server, /Server at/);
  const { src } = parse(site.text()).all("img")[0].attrs;
  assert.deepEqual(await download(`http://localhost:${port}${src}`), readFileSync(join(live.folder, src)));
  assert.deepEqual([live.asked(), site.list("_site/img")], [[INDEX, src], []]);
});
