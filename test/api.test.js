import assert from "node:assert/strict";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import sharp from "sharp";
import { filesOf, workshop } from "./helpers/figures.js";
import { parse } from "./helpers/html.js";
import { assertCorners, assertNear, BLUE, CAR, colourAt, flat, GREEN, grainy, painted, RED } from "./helpers/images.js";
import { built, Site } from "./helpers/site.js";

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

describe("transform", () => {
  test("gets the cropped, resized image, and keeps alpha and frames", async () => {
    const { make } = workshop();
    const grey = (image) => void image.greyscale();
    const [cropped] = filesOf(
      await make(CAR, {
        widths: [60],
        aspect: "1/2",
        focus: "left",
        formats: "png",
        transform: (image) => image.negate(),
      }),
    );
    await assertCorners(
      cropped.buffer,
      [RED, RED, BLUE, BLUE].map((colour) => colour.map((value) => 255 - value)),
    );
    const [clear] = filesOf(
      await make(
        await painted(9, 9, () => [...RED, 100])
          .png()
          .toBuffer(),
        { formats: "png", transform: grey },
      ),
    );
    assertNear(await colourAt(clear.buffer, 0.5, 0.5), [111, 111, 111, 100], 6);
    const gif = await painted(20, 20, (_, y) => (y < 10 ? RED : GREEN), { pageHeight: 10 })
      .gif()
      .toBuffer();
    for (const { buffer } of filesOf(await make(gif, { transform: grey })))
      assert.equal((await sharp(buffer).metadata()).pages, 2);
  });

  test("a changed variable or watermark file is never served stale", async () => {
    const { make, save } = workshop({ widths: [50], formats: "png" });
    const centre = async (transform) => colourAt(filesOf(await make(CAR, { transform }))[0].buffer, 0.5, 0.5);
    for (const colour of [GREEN, BLUE]) {
      const mark = save(await flat(colour, 10, 10).png().toBuffer(), "mark.png");
      assertNear(await centre((image) => image.composite([{ input: mark }])), colour, 2);
      assertNear(await centre((image) => image.linear([0, 0, 0], colour)), colour, 2);
      assertNear(
        await centre(async (image) => image.composite([{ input: await flat(colour, 9, 9).png().toBuffer() }])),
        colour,
        2,
      );
    }
  });

  test("changing the size, throwing, or awaiting in a template that cannot wait, is an error", async () => {
    const { make } = workshop({ widths: [50] });
    await assert.rejects(
      make(CAR, { transform: (image) => image.rotate(90) }),
      /changed the dimensions from 50x33 to 33x50/,
    );
    await assert.rejects(make(CAR, { transform: (image) => image.blur(-1) }), /The transform failed \(Expected/);
    const site = new Site(
      { "car.jpg": CAR, "index.njk": '{% picture "car.jpg", "" %}' },
      { options: "{ transform: async (image) => { await 0; image.negate(); } }" },
    );
    assert.match(await site.failure(), /index\.njk: car\.jpg: The transform is asynchronous/);
  });
});

describe("placeholders", () => {
  const { figures, save } = workshop({ widths: [50] });
  const html = async (bytes, fields) => figures.html({ src: save(bytes, "same.bin"), alt: "", ...fields });
  const styleOf = async (bytes, fields) =>
    /background.*/.exec(parse(await html(bytes, fields)).one("img").attrs.style)?.[0];

  test("color is the crop's mean, and blur a preview of the crop in at most 600 bytes", async () => {
    const [, svg] = /base64,([^)]+)/.exec(await styleOf(CAR, { placeholder: "color", aspect: "1/2", focus: "left" }));
    assertNear(await colourAt(Buffer.from(svg, "base64"), 0.5, 0.5), [125, 45, 125], 4);
    const blur = Buffer.from(
      /base64,([^)]+)/.exec(await styleOf(CAR, { placeholder: "blur", aspect: "1/2", focus: "left" }))[1],
      "base64",
    );
    assertNear(await colourAt(blur, 0.9, 0.1), RED, 20);
    assertNear(await colourAt(blur, 0.9, 0.9), BLUE, 20);

    const busy = await painted(20, 20, (x, y) => [(x * y * 97) % 256, (x * 211) % 256, (y * x * x * 53) % 256])
      .png()
      .toBuffer();
    for (const bytes of [busy, await grainy(900, 900).jpeg().toBuffer()]) {
      assert.ok((await html(bytes, { placeholder: "blur" })).length - (await html(bytes)).length <= 600);
    }
  });

  test("none shows through transparency, or previews the wrong crop", async () => {
    assert.equal(
      await styleOf(
        await painted(9, 9, () => [...RED, 9])
          .png()
          .toBuffer(),
        { placeholder: "blur" },
      ),
      undefined,
    );
    const directed = (entry) =>
      styleOf(CAR, { placeholder: "blur", widths: [{ media: "print", width: 20, ...entry }, { width: 50 }] });
    assert.match(await directed({}), /url\(data:image\/webp/);
    assert.match(await directed({ aspect: 1 }), /^background-color:#\w{6}$/);
    assert.equal(await directed({ src: save(await flat([0, 0, 0]).png().toBuffer()) }), undefined);
  });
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
