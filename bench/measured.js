// A blog before and after `audit --write`: a 720 px column, a cover on each post, and a listing of three columns.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { launchChromium } from "../src/features/measure/audit/browser.ts";
import { serveFolder } from "../test/helpers/static-site.js";
import { imagesIn } from "./photos.js";
import { BenchSite, cold, DEFAULTS, inTurn } from "./sites.js";
import { VISITORS, visit } from "./visitors.js";

const CSS = `body{margin:0;font:18px/1.6 sans-serif} img{max-width:100%;height:auto}
  article,main{margin:auto;padding:0 16px} article{max-width:720px} main{max-width:1120px;display:grid;gap:24px}
  @media (min-width:700px){main{grid-template-columns:repeat(3,1fr)}}`;
const HEAD = `<!doctype html><meta name="viewport" content="width=device-width"><link rel="stylesheet" href="/site.css">
  <nav><a href="/">Home</a></nav>`;
const TEXT = `<p>${"The road ran on past the harbour, and we followed it. ".repeat(10)}</p>`.repeat(3);

const picture = (src) => `{% picture ${src}, "A photo" %}`;

function blog(tool, photos, options) {
  const site = new BenchSite(tool, photos, options);
  site.write("src/style.njk", `---\npermalink: site.css\n---\n${CSS}`);
  site.write(
    "src/index.njk",
    `${HEAD}<main>{% for photo in photos %}<div>${picture("photo.src")}<h2>A post</h2></div>{% endfor %}</main>`,
  );
  for (const index of photos.keys()) {
    const [cover, other] = [index, (index + 1) % photos.length].map((each) =>
      picture(`"photos/${basename(photos[each])}"`),
    );
    site.write(
      `src/posts/${index}.njk`,
      `${HEAD}<article><h1>A post</h1><header>${cover}</header>${TEXT}${other}</article>`,
    );
  }
  return site;
}

/** In seconds. */
function measure(site) {
  const started = performance.now();
  const command = fileURLToPath(new URL("../dist/cli.js", import.meta.url));
  execFileSync(process.execPath, [command, "audit", "_site", "--write"], { cwd: site.dir, stdio: "pipe" });
  return (performance.now() - started) / 1000;
}

/** Lighthouse's slow 4G, on a phone of 390 px at 3x with a quarter of this machine's speed. In milliseconds. */
async function largestPaint(site, path) {
  const [server, browser] = [await serveFolder(join(site.dir, "_site")), await launchChromium()];
  try {
    const tab = await browser.newPage({ viewport: { width: 390, height: 844 }, deviceScaleFactor: 3 });
    const session = await tab.context().newCDPSession(tab);
    const network = { offline: false, latency: 150, downloadThroughput: 1.6e6 / 8, uploadThroughput: 750e3 / 8 };
    await session.send("Network.enable");
    await session.send("Network.emulateNetworkConditions", network);
    await session.send("Emulation.setCPUThrottlingRate", { rate: 4 });
    await tab.goto(server.origin + path, { waitUntil: "networkidle" });
    const ms = await tab.evaluate(
      () =>
        new Promise((resolve) => {
          const observer = new PerformanceObserver((list) => resolve(list.getEntries().at(-1).startTime));
          observer.observe({ type: "largest-contentful-paint", buffered: true });
        }),
    );
    return { ms };
  } finally {
    await browser.close();
    server.close();
  }
}

async function meanBytes(sites, visitor, paths) {
  const means = sites.map(() => ({ kB: 0 }));
  for (const [index, site] of sites.entries())
    for (const path of paths) means[index].kB += (await visit(site, visitor, path)).kB / paths.length;
  return means;
}

export async function measuredBlog({ samples, runs, print }) {
  const folder = join(samples, "web-photos");
  if (!existsSync(folder)) return console.log(`  Skipped: ${folder} is absent.`);
  const photos = imagesIn(folder);
  const [after, before, theirs] = [blog("ours", photos), blog("ours", photos), blog("theirs", photos, DEFAULTS)];
  await after.build();
  print("audit --write", { wall: measure(after) });
  const [base, ...times] = await inTurn([theirs, after, before], runs, cold);
  for (const [index, label] of ["cold, measured", "cold, unmeasured"].entries()) print(label, times[index], base);

  console.log("  From here on, against the unmeasured site:");
  const posts = photos.map((_, index) => `/posts/${index}/`);
  for (const visitor of VISITORS)
    print(`a post, ${visitor.width} at ${visitor.density}x`, ...(await meanBytes([after, before], visitor, posts)));
  for (const path of ["/posts/0/", "/posts/1/", "/"])
    print(`paint of ${path}`, ...(await inTurn([after, before], runs, (site) => largestPaint(site, path))));
}

export async function manyPostsMeasured({ photos, print }) {
  const site = blog("ours", photos.slice(0, 2));
  const layouts = [
    (body) => `<article><h1>A post</h1><header>${picture("photos[0].src")}</header>${body}</article>`,
    (body) => `<article><h1>A note</h1>${body}</article>`,
    (body) => `<main><div>${picture("photos[0].src")}</div><section>${body}</section></main>`,
  ];
  for (let index = 0; index < 2000; index++) {
    const part = `<p>${"The road ran on past the harbour. ".repeat(1 + ((index * 7) % 90))}</p>${picture("photos[1].src")}`;
    site.write(`src/posts/${index}.njk`, HEAD + layouts[index % 3](part.repeat(1 + (index % 5))));
  }
  await site.build();
  const [before] = await inTurn([site], 3, () => site.build());
  print("audit --write", { wall: measure(site) });
  await site.build();
  print("warm, to unmeasured", ...(await inTurn([site], 3, () => site.build())), before);
}
