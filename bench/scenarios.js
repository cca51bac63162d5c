import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { lean } from "../src/request/lean.ts";
import { clips } from "./clips.js";
import { largeClones, newClones } from "./deployed.js";
import { floorOf } from "./floor.js";
import { manyPostsMeasured, measuredBlog } from "./measured.js";
import { distinctCopies, imagesIn } from "./photos.js";
import { savedPost, warmPosts } from "./posts.js";
import { qualityOf } from "./quality.js";
import { BenchSite, cold, DEFAULTS, freePort, inTurn } from "./sites.js";
import { COLUMN, markupOf, meanDistance, VISITORS, visit } from "./visitors.js";

/** A warm build's cost lies in the number of files rather than their size, and small ones keep the first build short. */
const MANY_PAGES = { ...DEFAULTS, widths: [80, 160, 240, 320], pageEach: true };
const THUMBNAILS = { ...MANY_PAGES, widths: [80, 160, 320] };

async function coldBuilds({ photos, runs, withDistance, print }, options, efforts) {
  const sites = [
    new BenchSite("theirs", photos, options),
    ...efforts.map((effort) => new BenchSite("ours", photos, { ...options, effort })),
  ];
  const [theirs, ...ours] = await inTurn(sites, runs, cold);
  const theirQuality = await qualityOf(sites[0], withDistance);
  for (const [index, effort] of efforts.entries()) {
    print(`effort: ${effort}`, ours[index], theirs);
    print("  bare encoders", { wall: await floorOf(sites[index + 1], effort) }, theirs);
    const quality = await qualityOf(sites[index + 1], withDistance);
    for (const format of Object.keys(quality)) print(`  ${format}`, quality[format], theirQuality[format]);
    if (quality.avif) print("  avif to our webp", quality.avif, quality.webp);
  }
}

/** By name: a folder of the samples, our options, and the same widths and formats as eleventy-img is asked for them. */
const KINDS = {
  photos: ["photos", {}, DEFAULTS],
  "web-photos": ["web-photos", {}, DEFAULTS],
  thumbnails: ["photos", { widths: [300] }, { ...DEFAULTS, widths: [300] }],
  "own-width": ["web-photos", { widths: "auto" }, { ...DEFAULTS, widths: ["auto"] }],
  screens: ["screens", {}, DEFAULTS],
  recordings: ["recordings", {}, { ...DEFAULTS, formats: ["webp", "gif"], sharpOptions: { animated: true } }],
};

async function kindOfSite({ samples, runs, withDistance, print }, [folder, ownOptions, theirOptions]) {
  if (!existsSync(join(samples, folder))) return console.log(`  Skipped: ${join(samples, folder)} is absent.`);
  await againstBoth({ runs, withDistance, print }, imagesIn(join(samples, folder)), ownOptions, theirOptions);
}

/** Compares a cold build with eleventy-img's, and with the floor: Eleventy alone, one decode and the bare encoders. */
async function againstBoth({ runs, withDistance, print }, sources, ownOptions, theirOptions) {
  const sites = [
    new BenchSite("ours", sources, ownOptions),
    new BenchSite("theirs", sources, theirOptions),
    new BenchSite("alone", sources, ownOptions),
  ];
  const [ours, theirs, alone] = await inTurn(sites, runs, cold);
  const floor = { wall: alone.wall + (await floorOf(sites[0])) };
  print("ours", ours, theirs);
  print("ours, to the floor", { wall: ours.wall }, floor);
  print("the floor", floor, theirs);
  print("Eleventy alone", { wall: alone.wall }, theirs);
  const [ourQuality, theirQuality] = [await qualityOf(sites[0], withDistance), await qualityOf(sites[1], withDistance)];
  for (const format of Object.keys(ourQuality)) print(`  ${format}`, ourQuality[format], theirQuality[format]);
}

/** One site, built with each import. */
async function changedImport({ samples, runs, withDistance, print }, tool, folder, options) {
  if (!existsSync(join(samples, folder))) return console.log(`  Skipped: ${join(samples, folder)} is absent.`);
  const sites = ["eleventy-plugin-figure/eleventy-img", "@11ty/eleventy-img"].map(
    (from) => new BenchSite(tool, imagesIn(join(samples, folder)), { ...options, from }),
  );
  const [ours, theirs] = await inTurn(sites, runs, cold);
  print("cold", ours, theirs);
  const [ourQuality, theirQuality] = [await qualityOf(sites[0], withDistance), await qualityOf(sites[1], withDistance)];
  for (const format of Object.keys(ourQuality)) print(`  ${format}`, ourQuality[format], theirQuality[format]);
  // eleventy-img's only cache is its output, so without that its build is a cold one.
  const [kept] = await inTurn([sites[0]], runs, (site) => {
    site.remove("_site");
    return site.build();
  });
  print("output deleted", kept, theirs);
}

async function smallPhotos(bench, count, options) {
  const folder = join(bench.samples, "web-photos");
  const copies = await distinctCopies(existsSync(folder) ? imagesIn(folder) : bench.photos, count, 640);
  await againstBoth({ ...bench, runs: count === 1 ? bench.runs * 5 : bench.runs }, copies, options, options);
}

async function leanSite({ samples, runs, withDistance, print }, kind) {
  const folder = join(samples, kind);
  if (!existsSync(folder)) return console.log(`  Skipped: ${folder} is absent.`);
  const sites = [
    new BenchSite("ours", imagesIn(folder), { ...lean, head: COLUMN }),
    new BenchSite("theirs", imagesIn(folder), { ...DEFAULTS, head: COLUMN, sizes: "auto, 100vw" }),
  ];
  print("cold", ...(await inTurn(sites, runs, cold)));
  print("markup", ...sites.map(markupOf));
  for (const visitor of VISITORS) {
    const [ours, theirs] = [await visit(sites[0], visitor), await visit(sites[1], visitor)];
    print(`${visitor.width} px at ${visitor.density}x`, { kB: ours.kB }, theirs);
    const withPage = sites.map((site, index) => ({ kB: [ours, theirs][index].kB + markupOf(site).gzipped }));
    print("  with gzipped HTML", ...withPage);
    if (!withDistance) continue;
    const plain = await visit(sites[1], { ...visitor, density: 1 });
    const distance = await meanDistance(sites[0], ours.shown, 1);
    print("  box, to their 1x", { distance }, { distance: await meanDistance(sites[1], plain.shown, 1) });
    if (visitor.density > 1) print("  twice the box", { distance: await meanDistance(sites[0], ours.shown, 2) });
  }
}

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

export const KIND_NAMES = Object.keys(KINDS);

/** By name: what it measures, and how. `print` takes a label, our figures, and those to compare them with. */
export const SCENARIOS = {
  ...Object.fromEntries(
    Object.entries(KINDS).map(([name, kind]) => [
      name,
      [`Cold, ${kind[0]}, with the options ${JSON.stringify(kind[1])}`, (bench) => kindOfSite(bench, kind)],
    ]),
  ),
  lean: [
    "lean: what visitors download of web-photos, in a column of up to 720 px",
    (bench) => leanSite(bench, "web-photos"),
  ],
  "lean-screens": ["lean: the same of screens", (bench) => leanSite(bench, "screens")],
  measured: ["A blog of web-photos, after audit --write", measuredBlog],
  "measured-2000": ["2,000 posts on three layouts, and audit --write", manyPostsMeasured],
  clips: ["Cold, one clip, with its bytes against the source's", clips],
  deployed: ["A new clone with deployed, from a server with 30 ms of latency", newClones],
  "deployed-6000": [
    "The same for 600 and 6,000 pages with one small photo each, against our cold build, once",
    (bench) => largeClones(bench, MANY_PAGES),
  ],
  "import-transform": [
    "Only the import changed: the transform with AVIF, WebP and auto, on web-photos",
    (bench) => changedImport(bench, "transform", "web-photos", { formats: ["avif", "webp", "auto"] }),
  ],
  "import-shortcode": [
    "Only the import changed: Image() at four widths, on photos",
    (bench) => changedImport(bench, "shortcode", "photos", DEFAULTS),
  ],
  "import-screens": [
    "Only the import changed: Image() at four widths, on screens",
    (bench) => changedImport(bench, "shortcode", "screens", DEFAULTS),
  ],
  cold: ["Cold, 4 widths, WebP and JPEG", (bench) => coldBuilds(bench, DEFAULTS, ["balanced", "fast"])],
  max: ["Cold, with effort: max", (bench) => coldBuilds(bench, DEFAULTS, ["max"])],
  avif: [
    "Cold, with AVIF added",
    (bench) => coldBuilds(bench, { ...DEFAULTS, formats: ["avif", "webp", "jpeg"] }, ["balanced", "fast"]),
  ],

  one: ["Cold, one photo of 640 px", (bench) => smallPhotos(bench, 1, DEFAULTS)],
  small: ["Cold, 600 pages with one small photo each", (bench) => smallPhotos(bench, 600, THUMBNAILS)],
  "small-one-page": [
    "Cold, 600 small photos on one page",
    (bench) => smallPhotos(bench, 600, { ...THUMBNAILS, pageEach: false }),
  ],
  "small-6000": [
    "Cold, 6,000 pages with one small photo each, once",
    (bench) => smallPhotos({ ...bench, runs: 1 }, 6000, THUMBNAILS),
  ],
  posts: ["Warm, 600 posts under html: true, against eleventy-img's transform", warmPosts],
  save: ["The same under --serve --incremental: from saving one post until its page is written", savedPost],

  kept: [
    "Output folder deleted, cache kept",
    async ({ photos, runs, print }) => {
      const sites = ["theirs", "ours", "alone"].map((tool) => new BenchSite(tool, photos, DEFAULTS));
      await sites[1].build();
      const [theirs, ours, alone] = await inTurn(sites, runs, (site) => {
        site.remove("_site");
        return site.build();
      });
      print("ours", ours, theirs);
      print("Eleventy alone", alone, theirs);
    },
  ],

  warm: [
    "Warm, 600 pages with one distinct photo each",
    async ({ photos, runs, print }) => {
      const copies = await distinctCopies(photos, 600);
      const sites = ["theirs", "ours", "alone"].map((tool) => new BenchSite(tool, copies, MANY_PAGES));
      for (const site of sites) await site.build();
      const [theirs, ours, alone] = await inTurn(sites, runs * 3, (site) => site.build());
      print("ours", ours, theirs);
      print("Eleventy alone", alone, theirs);
    },
  ],

  scale: [
    "600 and 6,000 pages, against Eleventy alone",
    async ({ photos, runs, print }) => {
      for (const pages of [600, 6000]) {
        const copies = await distinctCopies(photos, pages, 640);
        const sites = ["ours", "alone"].map((tool) => new BenchSite(tool, copies, MANY_PAGES));
        print(`${pages} cold`, ...(await inTurn(sites, 1, cold)));
        print(`${pages} warm`, ...(await inTurn(sites, runs, (site) => site.build())));
      }
    },
  ],

  idle: [
    "A site that adds the plugin and shows no image, against Eleventy alone",
    async ({ runs, print }) => {
      const [ours, alone] = await inTurn([new BenchSite("ours", []), new BenchSite("alone", [])], runs * 10, cold);
      print("ours", { ms: ours.wall * 1000 }, { ms: alone.wall * 1000 });
    },
  ],

  serve: [
    "--serve, cold: until the first page's HTML arrives",
    async ({ photos, runs, print }) => {
      const sites = ["ours", "theirs", "alone"].map((tool) => new BenchSite(tool, photos, DEFAULTS));
      const [ours, theirs, alone] = await inTurn(sites, runs * 3, async (site) => {
        const port = await freePort();
        site.remove("_site", ".cache");
        const started = performance.now();
        const child = site.start("--serve", `--port=${port}`);
        const answers = () =>
          fetch(`http://localhost:${port}/`).then(
            ({ ok }) => ok,
            () => false,
          );
        while (!(await answers())) {
          if (child.exitCode !== null || performance.now() - started > 60_000)
            throw new Error(`The ${site.tool} server did not start.`);
          await sleep(10);
        }
        const wall = (performance.now() - started) / 1000;
        child.kill("SIGKILL");
        await once(child, "exit");
        return { wall };
      });
      print("ours", ours, theirs);
      print("Eleventy alone", alone, theirs);
    },
  ],

  remote: [
    "Cold, 100 remote images at 100 ms latency, against the same files on disk",
    async ({ photos, runs, print }) => {
      const copies = await distinctCopies(photos, 100, 1000);
      const server = createServer(({ url }, response) =>
        setTimeout(() => response.end(readFileSync(copies[url.slice(1)])), 100),
      );
      const port = await listening(server);
      const urls = copies.map((_, index) => `http://127.0.0.1:${port}/${index}`);
      print(
        "ours",
        ...(await inTurn(
          [urls, copies].map(
            (sources) => new BenchSite("ours", sources, { widths: [400], remote: { allow: ["127.0.0.1"] } }),
          ),
          runs,
          cold,
        )),
      );
      server.close();
    },
  ],
};
