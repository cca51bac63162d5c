import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import { describe, test } from "node:test";
import { CAR } from "../helpers/images.js";
import { Site } from "../helpers/site.js";

const OPTIONS = { formats: "jpeg", densities: 1, filename: "[width]" };
const showing = (...widths) => widths.map((width) => `{% picture "/car.jpg", "", width=${width} %}`).join("");
const imagesOf = (site) => site.list("_site/img").map((name) => name.slice("_site/img/".length));

/** A site that showed widths 10 and 20, and now shows only 10. */
async function outgrown(first = { clean: true }) {
  const site = new Site({ "car.jpg": CAR, "index.njk": showing(10, 20) }, { options: { ...OPTIONS, ...first } });
  await site.build();
  site.write({ "index.njk": showing(10) });
  site.configure({ options: { ...OPTIONS, clean: true } });
  return site;
}

describe("clean", { concurrency: 2 }, () => {
  test("it deletes what the plugin wrote and no page uses, even before it was on, and no other file", async () => {
    const site = await outgrown({});
    site.configure({ options: OPTIONS });
    site.write({ "_site/img/30.jpg": CAR, "a.njk": showing(40, 50, 60) });
    await site.build();
    assert.deepEqual(imagesOf(site), ["10.jpg", "20.jpg", "30.jpg", "40.jpg", "50.jpg", "60.jpg"]);

    site.write({
      "a.njk": '<a href="/img/40.jpg">',
      "_site/img/50.jpg": "edited by hand",
      "static/img/60.jpg": site.file("/img/60.jpg"),
    });
    site.configure({
      options: { ...OPTIONS, clean: true },
      after: 'eleventyConfig.addPassthroughCopy({ static: "/" });',
    });
    assert.match((await site.build()).log, /1 unused file deleted/);
    assert.deepEqual(imagesOf(site), ["10.jpg", "30.jpg", "40.jpg", "50.jpg", "60.jpg"]);
  });

  test("it does nothing after a failed, incremental, sharded, partial or dry build, and catches up later", async () => {
    const site = await outgrown();
    site.write({ "bad.njk": '{% picture "no.jpg", "" %}' });
    await site.failure();
    site.write({ "bad.njk": '{% picture "car.jpg", "", width=5, formats="webp" %}' });
    site.configure({ options: { ...OPTIONS, clean: true, sharp: { webp: { effort: 99 } } } });
    await site.failure();
    site.remove("bad.njk");
    site.write({ "other.md": "Text" });
    for (const flag of ["--incremental", "--formats=md", "--input=other.md", "--dryrun", "--to=json"])
      await site.build(flag);
    site.configure({ options: { ...OPTIONS, clean: true, shard: "1/2" } });
    await site.build();
    site.configure({
      options: { ...OPTIONS, clean: true },
      after: 'eleventyConfig.on("eleventy.after", () => { throw new Error("No"); });',
    });
    await site.failure();
    assert.deepEqual(imagesOf(site), ["10.jpg", "20.jpg"]);
    site.configure({ options: { ...OPTIONS, clean: true } });
    await site.build();
    assert.deepEqual(imagesOf(site), ["10.jpg"]);
  });

  test("a restored output is cleaned, and another checkout's is not", async () => {
    const site = await outgrown();
    const other = new Site({ "car.jpg": CAR, "index.njk": showing(10) }, { options: { ...OPTIONS, clean: true } });
    cpSync(site.path(".cache"), other.path(".cache"), { recursive: true });
    await other.build();
    assert.deepEqual(imagesOf(site), ["10.jpg", "20.jpg"]);
    site.write({ "_site/img/20.jpg": site.file("/img/20.jpg") });
    site.ownProcess = true;
    await site.build();
    assert.deepEqual(imagesOf(site), ["10.jpg"]);
  });

  test("style sheets, emptied folders and a figure that a page has stopped printing go too", async () => {
    const options = {
      ...OPTIONS,
      clean: true,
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
