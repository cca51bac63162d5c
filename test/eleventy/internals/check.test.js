// What Eleventy does not document may go in any release. Each case takes one such part away.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { CAR } from "../../helpers/images.js";
import { REPO, Site, untilLogged, untilNoticed } from "../../helpers/site.js";

const PICTURE = '{% picture "car.jpg", "Car", width=20 %}';
const lacks = (lost) => new RegExp(`Eleventy \\d\\S+ lacks a part that this plugin relies on, so ${lost}`);

/** Statements that wrap the emitter from outside, as if Eleventy itself had another name for these events. */
const renaming = (pattern) => `eleventyConfig.addPlugin(({ events }) => {
  const emit = events.emit.bind(events);
  events.emit = (name, ...args) => emit(${pattern}.test(name) ? "renamed" : name, ...args);
});`;

/** Only the plugin sees the configuration without these properties, so Eleventy still works. */
const hiding = (...names) => ({
  before: `const figure = (config, options) => plugin(new Proxy(config, {
    has: (target, name) => !${JSON.stringify(names)}.includes(name) && name in target,
    get: (target, name) => ${JSON.stringify(names)}.includes(name) ? undefined : target[name]?.bind?.(target) ?? target[name],
  }), options);`,
  imports: 'import plugin from "eleventy-plugin-figure";',
});

const amending = (engine, change) => `eleventyConfig.amendLibrary("${engine}", (library) => { ${change} });`;

/** By file of internals/: what is lost, the site's set-up, and further files. */
const CASES = {
  "after-listeners": [["eleventy.after handlers may start", hiding("events")]],
  "html-transformer": [
    ["other transforms may change a src", hiding("transforms")],
    ["eleventy-img's transform may rebuild figures", hiding("htmlTransformer")],
  ],
  "bundle-transforms": [
    ["images in bundles are passed over", hiding("getBundleManagers")],
    [
      "images in the css bundle",
      { before: "eleventyConfig.addPlugin((config) => { config.getBundleManagers = () => ({ css: {} }); });" },
    ],
  ],
  "nunjucks-macros": [
    [
      "an imported macro",
      {
        before: `const add = eleventyConfig.addNunjucksTag.bind(eleventyConfig);
          eleventyConfig.addNunjucksTag = (name, make) => add(name, (nunjucks, env) => make({ ...nunjucks, runtime: {} }, env));`,
      },
      { "b.njk": "{{ 1 }}" },
    ],
  ],
  "liquid-partials": [["a Liquid partial", { before: amending("liquid", "library.options.globals = undefined;") }]],
  "liquid-tags": [
    ["shortcodes take no named arguments", { before: amending("liquid", "library.registerTag = undefined;") }],
    [
      "picture takes no named arguments",
      {
        after: `eleventyConfig.addPlugin(() => { ${amending("liquid", 'library.registerTag("picture", { render() {} });')} });`,
      },
    ],
  ],
  "webc-tags": [
    [
      "a WebC component reads its attributes as it reads a data item",
      {},
      { "b.11ty.js": 'export default function () { return this.eleventyFigureRequest({ src: "car.jpg" }); }' },
    ],
  ],
  "webc-output": [["<eleventy-figure> shows no image in WebC", hiding("extensionMap")]],
  "helper-tables": [
    ["a shortcode of the site's may be replaced", hiding("liquid")],
    ["the site's own md.render", { ...hiding("universal"), options: { markdown: true } }],
  ],
  "content-reads": [
    [
      "a listing may not tell",
      {
        options: { html: true },
        before: `const on = eleventyConfig.on.bind(eleventyConfig);
          eleventyConfig.on = (name, listener) => on(name, (event) => new Promise((resolve) => setImmediate(() => resolve(listener(event)))));`,
      },
    ],
  ],
  "site-settings": [
    ["the plugin does not work inside", hiding("activeNamespace")],
    ["URLs lack the pathPrefix", hiding("pathPrefix")],
    ["--quiet is not heeded", hiding("quietMode")],
    ["the site's webc.components", hiding("globalData")],
    ["a Markdown library", { ...hiding("libraryOverrides"), options: { markdown: true } }],
    ["a src is not found through", hiding("passthroughCopies")],
  ],
  events: [
    ["an image's error in an async filter", { before: renaming("/\\.config$/") }],
    ["a changed image may not rebuild", { before: renaming("/\\.env$/") }],
    ["copied style sheets", { before: renaming("/\\.passthrough$/"), options: { css: true } }],
  ],
};

test("each file of internals/ has a case", () => {
  const files = readdirSync(join(REPO, "src/eleventy/internals")).map((name) => name.replace(".ts", ""));
  assert.deepEqual(Object.keys(CASES).sort(), files.filter((name) => name !== "check").sort());
});

describe("a warning gives Eleventy's version and what is lost", () => {
  for (const [lost, setup, files] of Object.values(CASES).flat())
    test(lost, async () => {
      const site = new Site({ "a.liquid": "{{ 1 }}", "car.jpg": CAR, ...files }, setup);
      assert.match((await site.attempt()).log, lacks(lost));
    });

  test("another dev server gets no images, and each reload leaves watchers behind", async (context) => {
    const { before, imports } = hiding("serverOptions");
    const setup = { imports, before: `${before} ${renaming("/\\.reset$/")}` };
    const site = new Site({ "a.liquid": "Text" }, setup);
    const server = site.start("--serve", "--port=0");
    context.after(() => server.child.kill("SIGKILL"));
    const logs = (pattern) => untilLogged(server, pattern);
    await logs(lacks("another dev server"));
    await logs(/Watching|Waiting/);
    await untilNoticed(server, () => site.configure(setup));
    await logs(lacks("each reload"));
  });
});

describe("a build that ends with its images unpublished", () => {
  const FILES = { "car.jpg": CAR, "index.njk": PICTURE };
  const API = (body) => `import Eleventy from "@11ty/eleventy"; await new Eleventy().write()${body};`;

  test("fails, from the command and from a script", async () => {
    const site = new Site(
      { ...FILES, "build.mjs": API("") },
      { ownProcess: true, after: renaming("/after(Build)?$/") },
    );
    assert.match(await site.failure(), lacks("the build ended with its images unpublished"));
    await assert.rejects(site.run("build.mjs"), /images unpublished/);
  });

  test("is the script's own affair where it caught the build's error", async () => {
    const files = { ...FILES, "bad.njk": "{% nothing %}", "build.mjs": API(".catch(() => {})") };
    assert.doesNotMatch((await new Site(files, { ownProcess: true }).run("build.mjs")).log, /unpublished/);
  });

  test("does not happen where only the older name of the event goes", async () => {
    const site = new Site(
      { ...FILES, "van.jpg": CAR, "draft.njk": `{% set unused %}${PICTURE.replace("car", "van")}{% endset %}` },
      { after: renaming("/^afterBuild$/") },
    );
    assert.match((await site.build()).log, /1 not published/);
    assert.equal(site.list("_site/img").length, 4);
  });
});
