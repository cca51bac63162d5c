// A blog of Markdown posts, each beside its photo, under `html: true` and under eleventy-img's transform.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { distinctCopies } from "./photos.js";
import { BenchSite, freePort, inTurn } from "./sites.js";

const POSTS = 600;
const SIZES = { widths: [80, 160, 240, 320], formats: ["webp", "jpeg"] };
const PARAGRAPH = `${"Some *words* about the day, with [a link](/) among them. ".repeat(8)}\n\n`;

const post = (photo, title) =>
  `---\nlayout: post.njk\ntitle: ${title}\n---\n${PARAGRAPH.repeat(3)}![A photo](../photos/${basename(photo)})\n\n${PARAGRAPH.repeat(3)}`;

async function blogs(photos) {
  const copies = await distinctCopies(photos, POSTS, 640);
  const transform = { ...SIZES, from: "@11ty/eleventy-img", htmlOptions: { imgAttributes: { loading: "lazy" } } };
  const sites = [
    new BenchSite("ours", copies, { ...SIZES, html: true }),
    new BenchSite("transform", copies, transform),
  ];
  for (const site of sites) {
    site.remove("src/index.njk", "src/_data");
    site.write(
      "src/_includes/post.njk",
      "<!doctype html><title>{{ title }}</title><h1>{{ title }}</h1>{{ content | safe }}",
    );
    for (const [index, photo] of copies.entries()) site.write(`src/${index}.md`, post(photo, "A post"));
  }
  return sites;
}

export async function warmPosts({ photos, runs, print }) {
  const sites = await blogs(photos);
  for (const site of sites) await site.build();
  print("ours", ...(await inTurn(sites, runs * 3, (site) => site.build())));
}

/** Milliseconds until the page holds the title, or nothing if that takes longer than `limit`. */
async function save(site, title, limit) {
  const started = performance.now();
  site.write("src/0.md", post(site.sources[0], title));
  while (performance.now() - started < limit) {
    try {
      if (readFileSync(join(site.dir, "_site/0/index.html"), "utf8").includes(`<h1>${title}</h1>`))
        return performance.now() - started;
    } catch {
      // The first build has not got that far.
    }
    await sleep(2);
  }
}

export async function savedPost({ photos, runs, print }) {
  const sites = await blogs(photos);
  const servers = [];
  try {
    for (const site of sites) {
      servers.push(site.start("--serve", "--incremental", `--port=${await freePort()}`));
      // The first save may only be part of the first build.
      for (let tries = 0, seen = 0; seen < 3; tries++) {
        if (tries > 20) throw new Error(`The ${site.tool} server does not rebuild.`);
        if (await save(site, `Start ${tries}`, 5000)) seen += 1;
        await sleep(1000);
      }
    }
    let saves = 0;
    const measure = async (site) => {
      await sleep(600);
      return { ms: (await save(site, `Save ${++saves}`, 30_000)) ?? Number.NaN };
    };
    print("ours", ...(await inTurn(sites, runs * 5, measure)));
  } finally {
    await Promise.all(servers.map((server) => server.kill("SIGKILL") && once(server, "exit")));
  }
}
