import assert from "node:assert/strict";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { urlsOf } from "../helpers/html.js";
import { assertColours, assertNear, CAR, colourAt, flat, RED } from "../helpers/images.js";
import { built, Site, temporaryFolder } from "../helpers/site.js";
import { rottenPng } from "../helpers/unusual-images.js";

const LOOP = "{% for row in rows %}{% respfigure row, alt=row.src %}{% endrespfigure %}{% endfor %}";
const options = { widths: [20], formats: "png" };

/** Each case is a request and the file it means. Every file has its own colour, which tells which one was taken. */
async function assertFinds(cases, decoys, setup = {}, folder = "") {
  const names = [...new Set([...cases.map(([, file]) => file), ...decoys])];
  const images = await Promise.all(
    names.map(async (name, index) => [
      name,
      await flat([index * 10, 0, 0], 20, 20)
        .png()
        .toBuffer(),
    ]),
  );
  const rows = cases.map(([request]) => (typeof request === "string" ? { src: request } : request));
  const site = await built(
    { ...Object.fromEntries(images), [`${folder}_data/rows.json`]: rows, [`${folder}posts/index.njk`]: LOOP },
    { options, ...setup },
  );
  const shown = site.page("/posts/").all("img");
  for (const [index, [request, file]] of cases.entries()) {
    assertNear(
      await colourAt(site.file(shown[index].attrs.src), 0.5, 0.5),
      [names.indexOf(file) * 10],
      1,
      JSON.stringify(request),
    );
  }
  return site;
}

test("sources are looked for in the documented order", () =>
  assertFinds(
    [
      ["a.png", "src/posts/a.png"],
      ["./b.png", "src/b.png"],
      ["c.png", "c.png"],
      ["../a.png", "src/a.png"],
      ["/a.png", "src/a.png"],
      ["/c.png", "c.png"],
      ["/d.png", "extra/d.png"],
      ["/static/e.png", "public/e.png"],
      ["/logo.png", "art/f.png"],
      ["/flat/g.png", "deep/er/g.png"],
      [{ src: "a.png", imgDir: "pics" }, "pics/a.png"],
      [{ src: "h.png", imgDir: "./pics/" }, "src/posts/pics/h.png"],
      ["@art/f.png", "art/f.png"],
    ],
    ["a.png", "b.png", "src/pics/a.png"],
    {
      config: { dir: { input: "src" } },
      options: `{ ...${JSON.stringify(options)}, roots: ["extra"], resolvePath: (src) => src.startsWith("@") ? src.slice(1) : undefined }`,
      after:
        'eleventyConfig.addPassthroughCopy({ public: "static", "art/f.png": "logo.png", "deep/**/*.png": "flat" });',
    },
    "src/",
  ));

test("names as people have them resolve, and give names that are safe in a srcset", async () => {
  const names = [
    "a b, c.png",
    "#1 100%.png",
    "a%20b.png",
    `q&a "it's".png`,
    "写真.png",
    "😀.png",
    "one/same.png",
    "two/same.png",
  ];
  const site = await assertFinds(
    [
      ...names.map((name) => [name, name]),
      ["a%20b%2C%20c.png", "a b, c.png"],
      ["one\\same.png", "one/same.png"],
      ["caf\u00e9.png", "cafe\u0301.png"],
      ["ne\u0301e.png", "n\u00e9e.png"],
    ],
    [],
  );
  for (const url of urlsOf(site.page("/posts/"))) assert.match(url, /^\/img\/[a-z\d][\w-]*\.png$/i);
  assert.doesNotMatch(site.log, /Warning/);
});

test("other letter case resolves with a warning, unless it is ambiguous", {
  skip: process.platform !== "linux" && "needs a case-sensitive disk",
}, async () => {
  const site = await assertFinds([["/pics/photo.png", "Pics/Photo.PNG"]], []);
  assert.match(site.log, /Warning: .*\/pics\/photo\.png: The file is named Pics\/Photo\.PNG, in other letter case/);
  site.write({ "Pics/PHOTO.png": CAR });
  assert.match(await site.failure(), /not found.*Did you mean/);
});

test("nothing outside the project and its roots is read", async () => {
  const outside = temporaryFolder();
  writeFileSync(join(outside, "car.jpg"), CAR);
  const rows = [
    `../${outside.split(/[\\/]/).at(-1)}/car.jpg`,
    "link/car.jpg",
    join(outside, "car.jpg"),
    "%2e%2e/x.jpg",
    "_data",
  ].map((src) => ({ src }));
  const site = new Site({ "_data/rows.json": rows, "index.njk": LOOP }, { options: { onError: "warn" } });
  symlinkSync(outside, site.path("link"), "junction");
  const { log } = await site.build();
  assert.deepEqual(log.match(/\[[a-z-]+\]$/gm), [
    "[outside-roots]",
    "[outside-roots]",
    "[not-found]",
    "[not-found]",
    "[not-an-image]",
  ]);
  assert.match(log, /_data is a folder/);
  assert.deepEqual(site.list("_site/img"), []);

  site.configure({ options: { ...options, onError: "warn", roots: outside } });
  await site.build();
  assert.equal(site.page().all("img").length, 3);
});

test("all encode failures are reported together, and with onError: warn no URL lacks a file", async () => {
  const rows = ["a.png", "b.png", "car.jpg"].map((src) => ({ src, caption: `<${src}>` }));
  const site = new Site(
    {
      "a.png": await rottenPng(1),
      "b.png": await rottenPng(2),
      "car.jpg": CAR,
      "_data/rows.json": rows,
      "index.njk": LOOP,
    },
    { options },
  );
  const log = await site.failure();
  assert.match(log, /2 images failed/);
  for (const name of "ab") assert.match(log, new RegExp(`- \\./index\\.njk: ${name}\\.png: The image is damaged`));

  site.write({
    "_data/rows.json": [...rows, { src: "none.jpg", caption: "Gone" }, { src: "car.jpg", preset: "broken" }],
  });
  site.configure({
    options: `{ ...${JSON.stringify(options)}, onError: "warn", presets: { broken: { transform: (image) => image.resize(5) } } }`,
  });
  assert.equal((await site.build()).log.match(/Warning/g).length, 4);
  assert.deepEqual(
    site
      .page()
      .all("figure")
      .map(({ text }) => text.trim()),
    ["a.png\n<a.png>", "b.png\n<b.png>", "<car.jpg>", "none.jpg\nGone", ""],
  );
  assert.deepEqual(
    urlsOf(site.page())
      .map((url) => `_site${url}`)
      .sort(),
    site.list("_site/img"),
  );
});

test("a path finds the passthrough copy that a browser would load for it", async () => {
  const sources = [
    "/./uploads/p.jpg",
    "/a/../uploads/./p.jpg",
    "/../uploads/p.jpg",
    "/uploads/%2e/p.jpg",
    "../uploads/p.jpg",
  ];
  for (const src of sources) assert.equal(new URL(src, "http://site/post/").pathname, "/uploads/p.jpg");
  const site = await built(
    {
      "media/p.jpg": await flat(RED).jpeg().toBuffer(),
      "post.njk": sources.map((src) => `{% picture "${src}", "", width=9 %}`).join(""),
    },
    { after: 'eleventyConfig.addPassthroughCopy({ media: "uploads" });' },
  );
  await assertColours(
    site,
    "/post/",
    sources.map(() => RED),
  );
});
