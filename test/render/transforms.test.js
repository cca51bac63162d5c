import assert from "node:assert/strict";
import { describe, test } from "node:test";
import sharp from "sharp";
import { filesOf, workshop } from "../helpers/figures.js";
import { assertCorners, assertNear, BLUE, CAR, colourAt, flat, GREEN, painted, RED } from "../helpers/images.js";
import { Site } from "../helpers/site.js";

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

test("a transform is judged by whether it has finished, and not by how it is written", async () => {
  const files = { "car.jpg": CAR, "index.njk": '{% picture "car.jpg", "Car", width=20 %}' };
  const before = "const mark = async (image) => { await 0; image.negate(); };";
  for (const transform of ["async (image) => mark(image)", "(image) => ({ then: (done) => mark(image).then(done) })"])
    assert.match(
      await new Site(files, { before, options: `{ transform: ${transform} }` }).failure(),
      /is asynchronous/,
    );
  const site = new Site(files, { options: "{ transform: async (image) => /* no await */ image.negate() }" });
  await site.build();
  assertNear(
    await colourAt(site.file(site.page().one("img").attrs.src), 0.25, 0.25),
    RED.map((level) => 255 - level),
    25,
  );
  await assert.rejects(workshop().make(CAR, { transform: (image) => image.clone().blur(9) }), /returned another image/);
});
