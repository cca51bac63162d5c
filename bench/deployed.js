// A new clone that takes its files from the live site, against cold builds.
import { fork } from "node:child_process";
import { once } from "node:events";
import { existsSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { distinctCopies, imagesIn } from "./photos.js";
import { BenchSite, cold, DEFAULTS, freePort, inTurn } from "./sites.js";

/** Builds a site once, and serves that output from another process for as long as `use` takes. */
async function whileDeployed(sources, options, use) {
  const port = await freePort();
  const clone = new BenchSite("ours", sources, { ...options, deployed: `http://127.0.0.1:${port}/` });
  const first = await clone.build();
  const live = join(clone.dir, "live");
  renameSync(join(clone.dir, "_site"), live);
  const server = fork(new URL("./live-site.js", import.meta.url), [live, port], { execArgv: [] });
  await once(server, "message");
  try {
    await use(clone, { kB: statSync(join(live, "img/figure-index.json")).size / 1000 }, first);
  } finally {
    server.kill();
  }
}

/** A note means that some files were encoded, and the figure would be of something else. */
async function cloned(site) {
  const result = await cold(site);
  if (site.log.includes("Note:")) throw new Error(site.log);
  return result;
}

export async function newClones({ samples, runs, print }) {
  for (const kind of ["photos", "web-photos", "screens"]) {
    if (!existsSync(join(samples, kind))) return console.log(`  Skipped: ${join(samples, kind)} is absent.`);
    const sources = imagesIn(join(samples, kind));
    await whileDeployed(sources, {}, async (clone, index) => {
      const others = [["theirs", DEFAULTS], ["ours"], ["alone"]].map(
        ([tool, own]) => new BenchSite(tool, sources, own),
      );
      const [fetching, theirs, ours, alone] = await inTurn([clone, ...others], runs, cloned);
      print(kind, fetching, theirs);
      print("  to our cold build", fetching, ours);
      print("  Eleventy alone", { wall: alone.wall }, theirs);
      print("  the index", index);
    });
  }
}

export async function largeClones({ photos, print }, options) {
  for (const count of [600, 6000]) {
    await whileDeployed(await distinctCopies(photos, count, 640), options, async (clone, index, first) => {
      print(`${count} photos`, await cloned(clone), first);
      print("  then warm", await clone.build());
      print("  the index", index);
    });
  }
}
