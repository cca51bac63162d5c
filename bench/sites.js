import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { DomUtils, parseDocument } from "htmlparser2";
import { parseSrcset } from "srcset";

const REPO = fileURLToPath(new URL("..", import.meta.url));
export const SCRATCH = mkdtempSync(join(tmpdir(), "figure-bench-"));
process.on("exit", () => rmSync(SCRATCH, { recursive: true, force: true }));

/** Each tool through a Nunjucks shortcode, which for eleventy-img is quicker than its HTML transform. */
const TOOLS = {
  ours: (options) => `import figure from "eleventy-plugin-figure";
    export default (config) => { config.addPlugin(figure, ${JSON.stringify(options)}); };`,
  theirs: ({
    widths,
    formats,
    sharpOptions,
    sizes = "100vw",
  }) => `import Image, { eleventyImageOnRequestDuringServePlugin } from "@11ty/eleventy-img";
    const transformOnRequest = process.env.ELEVENTY_RUN_MODE === "serve";
    export default (config) => {
      if (transformOnRequest) config.addPlugin(eleventyImageOnRequestDuringServePlugin);
      config.addAsyncShortcode("picture", (src, alt) => Image(src, {
        ...${JSON.stringify({ widths, formats, sharpOptions })}, outputDir: "_site/img/", returnType: "html", transformOnRequest,
        htmlOptions: { imgAttributes: { alt, sizes: "${sizes}", loading: "lazy" } },
      }));
    };`,
  // These two take eleventy-img's own options, and the package to import.
  shortcode: ({ from, ...options }) => `import Image from "${from}";
    export default (config) => {
      config.addAsyncShortcode("picture", async (src, alt) => Image.generateHTML(
        await Image(src, { ...${JSON.stringify(options)}, outputDir: "_site/img/" }), { alt, sizes: "100vw" }));
    };`,
  transform: ({ from, ...options }) => `import { eleventyImageTransformPlugin } from "${from}";
    export default (config) => {
      config.addShortcode("picture", (src, alt) => '<img src="/../' + src + '" alt="' + alt + '">');
      config.addPlugin(eleventyImageTransformPlugin, ${JSON.stringify(options)});
    };`,
  alone: () =>
    "export default (config) => { config.addShortcode(\"picture\", (src) => '<img src=\"' + src + '\">'); };",
};

export class BenchSite {
  dir = mkdtempSync(join(SCRATCH, "site-"));

  /** `sources` are files or URLs. They go in one page's loop over global data, or with `pageEach` on a page apiece. */
  constructor(tool, sources, { pageEach = false, head = "<h1>Photos</h1>", ...options } = {}) {
    this.tool = tool;
    this.usesOurEngine = tool === "ours" || options.from?.startsWith("eleventy-plugin-figure");
    this.sources = sources;
    this.pageEach = pageEach;
    mkdirSync(join(this.dir, "node_modules"));
    symlinkSync(REPO, join(this.dir, "node_modules/eleventy-plugin-figure"), "junction");
    symlinkSync(join(REPO, "node_modules/@11ty"), join(this.dir, "node_modules/@11ty"), "junction");
    const write = (name, content) => this.write(name, content);
    const srcs = sources.map((source) => {
      if (source.startsWith("http")) return source;
      write(`photos/${basename(source)}`, readFileSync(source));
      return `photos/${basename(source)}`;
    });
    write("eleventy.config.mjs", `${TOOLS[tool](options)}\nexport const config = { dir: { input: "src" } };`);
    if (pageEach)
      for (const [index, src] of srcs.entries())
        write(`src/${index}.njk`, `<h1>Photo</h1>{% picture "${src}", "A photo" %}`);
    else {
      write("src/_data/photos.json", JSON.stringify(srcs.map((src) => ({ src }))));
      write("src/index.njk", `${head}{% for photo in photos %}{% picture photo.src, "A photo" %}{% endfor %}`);
    }
  }

  write(name, content) {
    mkdirSync(dirname(join(this.dir, name)), { recursive: true });
    writeFileSync(join(this.dir, name), content);
  }

  remove(...names) {
    for (const name of names) rmSync(join(this.dir, name), { recursive: true, force: true });
  }

  start(...args) {
    const flags = ["--require", join(REPO, "bench/probe.cjs")];
    const env = {
      ...process.env,
      BENCH_USAGE: join(this.dir, "usage"),
      NODE_OPTIONS: flags.map((flag) => JSON.stringify(flag)).join(" "),
    };
    this.remove("usage");
    const eleventy = join(REPO, "node_modules/@11ty/eleventy/cmd.cjs");
    return spawn(process.execPath, [eleventy, "--quiet", ...args], {
      cwd: this.dir,
      env,
      stdio: ["ignore", "ignore", "pipe"],
    });
  }

  /** One whole build, in seconds and megabytes. */
  async build() {
    const started = performance.now();
    const child = this.start();
    const errors = child.stderr.toArray();
    const exited = once(child, "exit").then(([code]) => ({ code, wall: (performance.now() - started) / 1000 }));
    const { code, wall } = await exited;
    this.log = Buffer.concat(await errors).toString();
    if (code !== 0) throw new Error(`The ${this.tool} build failed:\n${this.log}`);
    const usage = readFileSync(join(this.dir, "usage"), "utf8")
      .trim()
      .split("\n")
      .map((line) => line.split(" ").map(Number));
    return {
      wall,
      cpu: usage.reduce((sum, [cpu]) => sum + cpu, 0),
      memory: usage.reduce((sum, [, memory]) => sum + memory, 0),
    };
  }

  /** Every image file in the pages, with the source it was made from. */
  outputs() {
    const pages = this.pageEach ? this.sources.map((_, index) => `${index}/index.html`) : ["index.html"];
    const elements = pages.flatMap((page) =>
      DomUtils.findAll(
        ({ name, parent }) => name === "picture" || (name === "img" && parent.name !== "picture"),
        parseDocument(readFileSync(join(this.dir, "_site", page), "utf8")),
      ),
    );
    const urlsOf = ({ attribs: { src, srcset = src } }) => (srcset ? parseSrcset(srcset).map(({ url }) => url) : []);
    return elements.flatMap((element, index) =>
      [...new Set(DomUtils.findAll(() => true, [element]).flatMap(urlsOf))].map((url) => ({
        source: this.sources[index],
        path: join(this.dir, "_site", decodeURI(url)),
      })),
    );
  }
}

export const DEFAULTS = { widths: [400, 800, 1280, 1920], formats: ["webp", "jpeg"] };

export function cold(site) {
  site.remove("_site", ".cache");
  return site.build();
}

/** Runs the sites in turn, so that a change in the machine's load falls on all alike, and gives each one's medians. */
export async function inTurn(sites, runs, measure) {
  const samples = sites.map(() => []);
  for (let run = 0; run < runs; run++)
    for (const [index, site] of sites.entries()) samples[index].push(await measure(site));
  const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
  return samples.map((results) =>
    Object.fromEntries(Object.keys(results[0]).map((key) => [key, median(results.map((result) => result[key]))])),
  );
}

export async function freePort() {
  const probe = createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}
