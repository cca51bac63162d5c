import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { describe, test } from "node:test";
import fc from "fast-check";
import { CAR } from "../../helpers/images.js";
import { built, Site } from "../../helpers/site.js";

const OPTIONS = { formats: "jpeg", densities: 1, filename: "[width]" };
const showing = (...widths) => widths.map((width) => `{% picture "/car.jpg", "", width=${width} %}`).join("");
const imagesOf = (site) => site.list("_site/img").map((name) => name.slice("_site/img/".length));

/** A site that showed widths 10 and 20, and now shows only 10. */
async function outgrown(first = {}) {
  const site = new Site({ "car.jpg": CAR, "index.njk": showing(10, 20) }, { options: { ...OPTIONS, ...first } });
  await site.build();
  site.write({ "index.njk": showing(10) });
  site.configure({ options: OPTIONS });
  return site;
}

describe("clean", { concurrency: 2 }, () => {
  test("it deletes what the plugin wrote and no page uses, even before it was on, and no other file", async () => {
    const site = await outgrown({ clean: false });
    site.configure({ options: { ...OPTIONS, clean: false } });
    site.write({ "_site/img/30.jpg": CAR, "a.njk": showing(40, 50, 60) });
    await site.build();
    assert.deepEqual(imagesOf(site), ["10.jpg", "20.jpg", "30.jpg", "40.jpg", "50.jpg", "60.jpg"]);

    site.write({
      "a.njk": '<a href="/img/40.jpg">',
      "_site/img/50.jpg": "edited by hand",
      "static/img/60.jpg": site.file("/img/60.jpg"),
    });
    site.configure({
      options: OPTIONS,
      after: 'eleventyConfig.addPassthroughCopy({ static: "/" });',
    });
    assert.match((await site.build()).log, /1 unused file deleted/);
    assert.deepEqual(imagesOf(site), ["10.jpg", "30.jpg", "40.jpg", "50.jpg", "60.jpg"]);
  });

  test("a cache inside the output folder does not count as a use of the files that it lists", async () => {
    const options = { ...OPTIONS, cacheDir: "_site/.cache" };
    const site = new Site({ "car.jpg": CAR, "index.njk": showing(10, 20) }, { options });
    await site.build();
    site.write({ "index.njk": showing(10) });
    await site.build();
    assert.deepEqual(imagesOf(site), ["10.jpg"]);
  });

  test("it deletes nothing that an old page shows, nor after a failed or sharded build, and catches up later", async () => {
    const site = await outgrown();
    site.write({ "other.md": "Text" });
    for (const flag of ["--formats=md", "--input=other.md", "--dryrun", "--to=json"]) await site.build(flag);
    site.write({ "bad.njk": '{% picture "no.jpg", "" %}' });
    await site.failure();
    site.write({ "bad.njk": '{% picture "car.jpg", "", width=5, formats="webp" %}' });
    site.configure({ options: { ...OPTIONS, sharp: { webp: { effort: 99 } } } });
    await site.failure();
    site.remove("bad.njk");
    site.configure({ options: { ...OPTIONS, shard: "1/2" } });
    await site.build();
    site.configure({
      options: OPTIONS,
      after: 'eleventyConfig.on("eleventy.after", () => { throw new Error("No"); });',
    });
    await site.failure();
    assert.deepEqual(imagesOf(site), ["10.jpg", "20.jpg"]);
    site.configure({ options: OPTIONS });
    await site.build();
    assert.deepEqual(imagesOf(site), ["10.jpg"]);
  });

  test("a file that a stale page keeps is searched for once", async () => {
    const site = await built(
      { "car.jpg": CAR, "index.njk": showing(10), "old.njk": showing(20) },
      { options: OPTIONS },
    );
    site.remove("old.njk");
    await site.build();
    // A second search would find this first.
    site.write({ "_site/b.txt": "/img/20.jpg" });
    await site.build();
    const [manifest] = site.list(".cache").filter((name) => name.endsWith(".ledger"));
    const { concealed } = JSON.parse(readFileSync(site.path(manifest)).subarray(0, -8));
    assert.deepEqual(
      concealed.map(([file, { paths }]) => [relative(site.dir, file), paths]),
      [[join("_site/old/index.html"), ["20.jpg"]]],
    );
  });

  test("a restored output is cleaned, and another checkout's is not", async () => {
    const site = await outgrown();
    const other = new Site({ "car.jpg": CAR, "index.njk": showing(10) }, { options: OPTIONS });
    cpSync(site.path(".cache"), other.path(".cache"), { recursive: true });
    await other.build();
    assert.deepEqual(imagesOf(site), ["10.jpg", "20.jpg"]);
    site.write({ "_site/img/20.jpg": site.file("/img/20.jpg") });
    await site.build();
    assert.deepEqual(imagesOf(site), ["10.jpg"]);
  });

  test("style sheets, emptied folders and a figure that a page has stopped printing go too", async () => {
    const options = {
      ...OPTIONS,

      styles: "link",
      filename: "[hash]/a",
      placeholder: "color",
      densities: [1, 2],
    };
    const site = new Site(
      { "car.jpg": CAR, "index.njk": `<!doctype html>${showing(10)}{% picture "car.jpg", "", widths=[30, 40] %}` },
      { options },
    );
    await site.build();
    site.write({
      "index.njk": `<!doctype html>{% set unused %}${showing(10)}{% endset %}{% picture "car.jpg", "", widths=[30] %}`,
    });
    await site.build();
    assert.deepEqual(
      imagesOf(site),
      [site.page().one("img").attrs.src, site.page().one("link").attrs.href]
        .map((url) => url.slice("/img/".length))
        .sort(),
    );
    assert.equal(readdirSync(site.path("_site/img")).length, 2);
  });
});

describe("clean, after a build of only some pages", { concurrency: 2 }, () => {
  const options = OPTIONS;
  const eleventy = (input, setUp = "") =>
    `import Eleventy from "@11ty/eleventy";
    const eleventy = new Eleventy("${input}", "_site", { quietMode: true });
    ${setUp}; await eleventy.write();`;

  const PARTIAL = {
    "one folder as --input": (site) => site.build("--input=blog", "--output=_site"),
    "a second config": (site) => {
      site.write({
        "second.config.js": site
          .text("/../eleventy.config.js")
          .replace("{\n", '{ eleventyConfig.ignores.add("index.njk");\n'),
      });
      return site.build("--config=second.config.js");
    },
    setFormats: (site) => site.write({ "some.js": eleventy(".", 'eleventy.setFormats("md")') }) ?? site.run("some.js"),
    setIgnoreInitial: (site) =>
      site.write({ "some.js": eleventy(".", "eleventy.setIgnoreInitial(true)") }) ?? site.run("some.js"),
  };
  for (const [way, build] of Object.entries(PARTIAL)) {
    test(way, async () => {
      const site = new Site({ "car.jpg": CAR, "index.njk": showing(10), "blog/post.md": showing(20) }, { options });
      await site.build();
      await build(site);
      assert.deepEqual(imagesOf(site), ["10.jpg", "20.jpg"]);
    });
  }

  test("a file that an eleventy.after listener gets from createFigures stays", async () => {
    const setup = {
      options,
      imports: 'import { createFigures } from "eleventy-plugin-figure";',
      after: `eleventyConfig.on("eleventy.after", () =>
        createFigures(${JSON.stringify(OPTIONS)}).data({ src: "car.jpg", width: 20 }));`,
    };
    const site = new Site({ "car.jpg": CAR, "index.njk": showing(10, 20) }, setup);
    await site.build();
    site.write({ "index.njk": showing(10) });
    for (const build of [2, 3])
      assert.deepEqual(await site.build().then(() => imagesOf(site)), ["10.jpg", "20.jpg"], `build ${build}`);
  });

  test("a name counts in any file and under any escape, and a longer name does not", async () => {
    const site = new Site({ "car.jpg": CAR, "index.njk": showing(10, 11, 12, 13, 14, 15, 16) }, { options });
    await site.build();
    site.write({
      "index.njk": "/img/116.jpg",
      "_site/a.json": String.raw`["\/img\/10.jpg", "\u002Fimg\u002F11.jpg"]`,
      "_site/.well-known/b": "?url=%252Fimg%252F12.jpg &#x2F;img&#x2F;13.jpg",
      "_site/c.txt": Buffer.from("\ufeff/img/14.jpg", "utf16le"),
      "_site/d.js": `${" ".repeat(4e6 - 7)}/img/15.jpg`,
    });
    await site.build();
    assert.deepEqual(imagesOf(site), ["10.jpg", "11.jpg", "12.jpg", "13.jpg", "14.jpg", "15.jpg"]);
  });

  test("an encrypted page keeps its images until it is rewritten or gone", async () => {
    const after = 'eleventyConfig.addTransform("lock", (content) => btoa(content));';
    const site = new Site(
      { "car.jpg": CAR, "a.njk": showing(10), "b.njk": showing(20), "c.md": "" },
      { options: OPTIONS, after },
    );
    await site.build();
    site.configure({ options, after });
    await site.build("--formats=md");
    assert.deepEqual(imagesOf(site), ["10.jpg", "20.jpg"]);
    site.remove("_site/a");
    await site.build("--formats=md");
    assert.deepEqual(imagesOf(site), ["20.jpg"]);
  });

  test("after any series of builds and edits, the images on disk are those that the output shows", async () => {
    const page = fc.constantFrom("index.njk", "a.md", "blog/b.md", "blog/c.njk");
    const step = fc.record({
      edits: fc.array(fc.tuple(page, fc.subarray([10, 20, 30, 110])), { minLength: 1, maxLength: 3 }),
      unpublished: fc.option(fc.constantFrom("index.html", "a", "blog", "b", "c")),
      flag: fc.constantFrom("--quiet", "--formats=md", "--formats=njk", "--input=blog", "--incremental"),
    });
    const property = fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 6 }), async (steps) => {
      const site = new Site(
        { "car.jpg": CAR, "blog/car.jpg": CAR },
        { options: { ...options, filename: "[hash]/[width]" } },
      );
      for (const { edits, unpublished, flag } of steps) {
        for (const [name, widths] of edits) site.write({ [name]: showing(...widths) });
        if (unpublished) site.remove(`_site/${unpublished}`);
        await site.build(flag, "--output=_site");
        const pages = site.list("_site").filter((file) => file.endsWith(".html"));
        const shown = pages
          .flatMap((file) => site.page(file.slice("_site".length)).all("img"))
          .map(({ attrs }) => `_site${attrs.src}`);
        assert.deepEqual(site.list("_site/img"), [...new Set(shown)].sort());
        assert.equal(existsSync(site.path("_site/img")), shown.length > 0);
      }
    });
    await fc.assert(property, { seed: 21, numRuns: 4, endOnFailure: true });
  });
});
