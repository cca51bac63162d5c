import assert from "node:assert/strict";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { workshop } from "../helpers/figures.js";
import { assertCorners, assertNear, CAR, colourAt, flat, GREEN, RED } from "../helpers/images.js";
import { built } from "../helpers/site.js";

test("data plans, returns buffers or writes, as asked", async () => {
  const { figures, save, dir } = workshop({ widths: [50] });
  const request = { src: save(CAR, "car.jpg") };
  const [planned] = (await figures.data(request, { output: "none" })).files.webp;
  assert.deepEqual(
    { ...planned, url: planned.url.replace(/\w{10}\./, "") },
    { url: "/img/car-50-webp", width: 50, height: 33, format: "webp", type: "image/webp" },
  );
  const [held] = (await figures.data(request, { output: "buffers" })).files.webp;
  await assertCorners(held.buffer);
  assert.equal(existsSync(join(dir, "out")), false);
  const [written] = (await figures.data(request)).files.webp;
  assert.deepEqual(
    [written.url, written.bytes, readFileSync(written.path)],
    [planned.url, held.buffer.length, held.buffer],
  );
});

test("createFigures suits a data file, and the build still exits", async () => {
  const site = await built({
    "car.jpg": CAR,
    "_data/hero.js": `import { createFigures } from "eleventy-plugin-figure";
      export default () => createFigures({ widths: [50] }).html({ src: "car.jpg", alt: "Car" });`,
    "index.md": "- {{ hero | safe }}",
  });
  await assertCorners(site.file(site.page().one("li").one("img").attrs.src));
});

test("a reused instance takes a replaced photo under its old name, and still refuses two photos one name", async () => {
  const { dir, figures, save } = workshop({ filename: "[name]-[width]", widths: [20], formats: "png" });
  const colourOf = async (src) => colourAt(readFileSync((await figures.data({ src })).files.png[0].path), 0.5, 0.5);
  for (const colour of [RED, GREEN, RED])
    assertNear(await colourOf(save(await flat(colour, 40, 40).jpeg().toBuffer(), "photo.jpg")), colour);
  const other = save(await flat(GREEN, 40, 40).png().toBuffer(), "photo.png");
  await assert.rejects(colourOf(other), { code: "name-conflict" });
  rmSync(join(dir, "photo.jpg"));
  assertNear(await colourOf(other), GREEN);
});
