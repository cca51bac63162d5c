import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { before, describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { publint } from "publint";
import { urlsOf } from "./helpers/html.js";
import { assertCorners, assertFilesMatch, CAR, fixture } from "./helpers/images.js";
import { REPO, Site, start, succeeds, temporaryFolder } from "./helpers/site.js";

const env = process.env.CERTIFICATES_FOR_NPM ? { NODE_EXTRA_CA_CERTS: process.env.CERTIFICATES_FOR_NPM } : {};
const run = (cwd, command, ...args) =>
  succeeds(start(command, args, { cwd, env, shell: process.platform === "win32" }));
const installed = (name) =>
  `${name}@${JSON.parse(readFileSync(join(REPO, "node_modules", name, "package.json"))).version}`;

const CONFIGS = {
  "eleventy.config.mjs": `import figure from "eleventy-plugin-figure"; import webc from "@11ty/eleventy-plugin-webc";
    export default (config) => { config.addPlugin(figure); config.addPlugin(webc); };`,
  "eleventy.config.cjs": `module.exports = (config) => {
    const webc = require("@11ty/eleventy-plugin-webc");
    config.addPlugin(webc.default ?? webc); config.addPlugin(require("eleventy-plugin-figure"), { html: true, minify: true }); };`,
};

const FILES = {
  "package.json": "{}",
  "images/car.jpg": CAR,
  "_data/images.json": [
    {
      src: "car.jpg",
      imgDir: "images",
      alt: "Car",
      widths: [{ media: "(max-width: 9px)", width: 50, aspect: 1 }, { width: 90 }],
    },
  ],
  "a.njk": "{% for image in images %}{% respfigure image %}{% endrespfigure %}{% endfor %}",
  "b.webc": '<eleventy-figure webc:for="image of images" @attributes="image"></eleventy-figure>',
  ...CONFIGS,
};

/** What `prepare` needs. The others serve only these tests, and npm would install them all to build from git. */
const FOR_BUILDING = ["esbuild", "typescript", "@types/node"];

/** The README's command that installs from the kind of place that `pattern` matches. */
function installCommand(pattern, place) {
  const lines = readFileSync(join(REPO, "README.md"), "utf8").split("\n");
  const words = lines.find((line) => line.startsWith("npm install") && pattern.test(line)).split(" ");
  return [...words.map((word) => (pattern.test(word) ? place(word) : word)), "--prefer-offline", "--no-audit"];
}

test("nothing that a site installs with the package has an install script", () => {
  const packages = Object.entries(JSON.parse(readFileSync(join(REPO, "package-lock.json"))).packages);
  const shipped = packages.filter(([, { dev }]) => !dev);
  assert.ok(shipped.some(([path]) => path === "node_modules/sharp"));
  assert.deepEqual(
    shipped.filter(([, { hasInstallScript }]) => hasInstallScript).map(([path]) => path),
    [],
  );
});

describe("installed outside the checkout", () => {
  // Packing rebuilds dist, which the other tests are using, so it works on a copy.
  const copy = join(temporaryFolder(), "eleventy-plugin-figure");
  let tarball;
  before(async () => {
    const ignored = new Set([".git", "node_modules", "dist", "_site", ".cache"].map((name) => join(REPO, name)));
    cpSync(REPO, copy, { recursive: true, filter: (path) => !ignored.has(path) });
    const manifest = JSON.parse(readFileSync(join(copy, "package.json")));
    const devDependencies = Object.fromEntries(FOR_BUILDING.map((name) => [name, manifest.devDependencies[name]]));
    writeFileSync(join(copy, "package.json"), JSON.stringify({ ...manifest, devDependencies }));
    const author = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];
    await run(copy, "git", "init", "--quiet");
    await run(copy, "git", "add", "--all");
    await run(copy, "git", ...author, "commit", "--quiet", "--no-gpg-sign", "--message=Test");
    symlinkSync(join(REPO, "node_modules"), join(copy, "node_modules"), "junction");
    tarball = join(copy, (await run(copy, "npm", "pack", "--silent")).stdout.trim().split("\n").at(-1));
  });

  async function siteWith(command) {
    const site = new Site(FILES, { bare: true });
    await run(site.dir, ...command, installed("@11ty/eleventy"), installed("@11ty/eleventy-plugin-webc"));
    for (const config of Object.keys(CONFIGS)) {
      site.remove("_site");
      await site.build(`--config=${config}`);
      for (const page of [site.page("/a/"), site.page("/b/")]) {
        await assertFilesMatch(page.one("figure"), (url) => site.file(url));
        await assertCorners(site.file(page.one("img").attrs.src));
      }
    }
    assert.match((await run(site.dir, "npx", "--no", "--", "eleventy-figure", "--help")).log, /^Usage/);
    return site;
  }

  test("publint accepts the package", async () => {
    const { buffer, byteOffset, length } = readFileSync(tarball);
    assert.deepEqual(
      (await publint({ pack: { tarball: buffer.slice(byteOffset, byteOffset + length) }, level: "warning" })).messages,
      [],
    );
  });

  test("from npm pack, under an ESM and a CommonJS config, with types", async () => {
    const [, least] = /TypeScript (\d\.\d+) and later/.exec(readFileSync(join(REPO, "docs/javascript.md"), "utf8"));
    const site = await siteWith([
      ...installCommand(/\.tgz$/, (word) => join(copy, basename(word))),
      `typescript@${least}`,
    ]);
    site.write({
      "use.mts": `import figure, { createFigures, type FigureOptions } from "eleventy-plugin-figure";
        const options: FigureOptions = { widths: [400], transform: (image) => image.greyscale() };
        figure({}, options);
        figure({}, { remote: { beforeFetch: () => ({ headers: new Headers() }) } });
        figure({}, { remote: { beforeFetch(url) { console.log(url); } } });
        figure({}, { remote: { async beforeFetch() {} } });
        export const bytes: number | undefined = (await createFigures(options).data({ src: "a.jpg" })).files.webp?.[0]?.bytes;
        // @ts-expect-error: there is no such effort
        createFigures({ effort: "slow" });
        import Image, { generateHTML } from "eleventy-plugin-figure/eleventy-img";
        export const tag: string = generateHTML(await Image("a.jpg", { widths: [300, "auto"] }), { alt: "" });
        export const html: string = await Image("a.jpg", { returnType: "html" });
        Image.concurrency = 2;`,
      "use.cts": `import Image = require("eleventy-plugin-figure/eleventy-img");
        export const width: number | undefined = Image.statsSync("a.jpg").webp?.[0]?.width;`,
    });
    const types = ["--typeRoots", join(REPO, "node_modules/@types"), "--types", "node"];
    await run(
      site.dir,
      process.execPath,
      "node_modules/typescript/bin/tsc",
      "--noEmit",
      "--strict",
      "--module",
      "nodenext",
      ...types,
      "use.mts",
      "use.cts",
    );
    assert.ok(existsSync(site.path("node_modules/eleventy-plugin-figure/eleventy-img/eleventy-image.webc")));

    assert.ok(existsSync(site.path("node_modules/libheif-js")));
    site.remove("node_modules/libheif-js");
    site.write({ "phone.heic": fixture("p3.heic"), "c.njk": '{% picture "phone.heic", "" %}' });
    assert.match(
      await site.failure(),
      /HEIC, and its optional decoder is not installed\. Run "npm install libheif-js"/,
    );
  });

  test("with no Eleventy, and then beside Eleventy 2, where the drop-in's functions work by require", async () => {
    const site = new Site(
      { "package.json": "{}", "car.jpg": CAR, "index.njk": "{% later %}{% now %}" },
      { bare: true },
    );
    await run(site.dir, ...installCommand(/\.tgz$/, () => tarball));
    assert.ok(!existsSync(site.path("node_modules/@11ty")));
    await run(site.dir, "npm", "install", "--prefer-offline", "--no-audit", "@11ty/eleventy@2.0.1");
    const config = (more) => ({
      ".eleventy.js": `const Image = require("eleventy-plugin-figure/eleventy-img");
        const options = { widths: [50], outputDir: "_site/img" };
        module.exports = (config) => {
          config.addAsyncShortcode("later", async () => Image.generateHTML(await Image("car.jpg", options), { alt: "" }));
          config.addShortcode("now", () => Image.generateHTML(Image.statsSync("car.jpg", options), { alt: "" }));
          ${more}
        };`,
    });
    site.write(config(""));
    assert.match((await site.build()).log, /v2\.0\.1/);
    assert.equal(site.page().all("picture").length, 2);
    for (const url of urlsOf(site.page())) await assertCorners(site.file(url));
    for (const plugin of ['require("eleventy-plugin-figure")', "Image.eleventyImageTransformPlugin"]) {
      site.write(config(`config.addPlugin(${plugin});`));
      assert.match(await site.failure(), /needs Eleventy 3 or later/);
    }
  });

  test("from a git URL", () => siteWith(installCommand(/git\+file:/, () => `git+${pathToFileURL(copy)}`)));
});
