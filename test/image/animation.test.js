import assert from "node:assert/strict";
import { describe, test } from "node:test";
import sharp from "sharp";
import { filesOf, workshop } from "../helpers/figures.js";
import { assertNear, BLUE, colourAt, fixture, GREEN, painted, RED, YELLOW } from "../helpers/images.js";
import { apng } from "../helpers/unusual-images.js";

const { make } = workshop();
const formatsOf = (figure) => Object.keys(figure.files);

describe("animation", () => {
  const frames = [
    [RED, GREEN],
    [BLUE, YELLOW],
    [GREEN, RED],
  ];
  const timing = { delay: [50, 120, 300], loop: 3 };
  const strip = painted(200, 300, (x, y) => frames[Math.floor(y / 100)][x < 100 ? 0 : 1], { pageHeight: 100 });

  for (const format of ["gif", "webp"]) {
    test(`${format} keeps frames, timing and loops through a resize and a crop`, async () => {
      const figure = await make(await strip.clone().toFormat(format, timing).toBuffer(), {
        widths: [40],
        aspect: "4/5",
        focus: "right",
        formats: "avif, jpeg",
      });
      assert.deepEqual(formatsOf(figure), ["webp", "gif"]);
      for (const { buffer } of filesOf(figure)) {
        const { width, height, pages, delay, loop } = await sharp(buffer).metadata();
        assert.deepEqual({ width, height, pages, delay, loop }, { width: 40, height: 50, pages: 3, ...timing });
        for (const page of [0, 1, 2]) assertNear(await colourAt(buffer, 0.5, 0.5, { page }), frames[page][1], 12);
      }
    });
  }

  test("APNG and animated AVIF are refused where a crop or a transform would be left out", async () => {
    for (const source of [apng(), fixture("animated.avif")]) {
      for (const fields of [
        { aspect: 9 },
        { transform: (image) => image.blur(9) },
        { widths: [{ media: "print", aspect: 9 }, {}] },
      ])
        await assert.rejects(make(source, fields), /cannot be cropped or transformed.*unsupported-format/);
      assert.equal(filesOf(await workshop({ aspect: 9 }).make(source, { aspect: false })).length, 1);
    }
  });

  test("APNG and animated AVIF are served as they are, with dimensions and without metadata", async () => {
    const clean = apng();
    const [png, ...others] = filesOf(await make(apng("SECRET"), { widths: [10] }));
    assert.deepEqual([png.buffer, png.width, png.height, others], [clean, 30, 20, []]);

    const source = fixture("animated.avif");
    const [avif] = filesOf(await make(source));
    assert.deepEqual([avif.format, avif.width, avif.height, avif.bytes], ["avif", 64, 48, source.length]);
    assert.ok(source.includes("SECRET") && !avif.buffer.includes("SECRET"));
  });

  test("a multi-page TIFF is a still", async () => {
    const figure = await make(await strip.clone().tiff().toBuffer());
    assert.deepEqual([formatsOf(figure), figure.img.height], [["webp", "jpeg"], 100]);
  });
});

test("a GIF may hold the largest loop count and delay that its format allows", async () => {
  const gif = await painted(8, 16, (_, y) => (y < 8 ? RED : BLUE), { pageHeight: 8 })
    .gif({ loop: 5 })
    .toBuffer();
  gif.writeUInt16LE(65_535, gif.indexOf("NETSCAPE2.0") + 13);
  gif.writeUInt16LE(65_535, gif.indexOf(Buffer.of(0x21, 0xf9, 4)) + 4);
  for (const { buffer } of filesOf(await make(gif, { widths: [4] }))) {
    const { loop, delay, pages } = await sharp(buffer).metadata();
    assert.ok(pages === 2 && loop >= 65_535 && delay[0] > 65_000, `${pages} ${loop} ${delay}`);
  }
});

test("every format plays as long as the source does in a browser", async () => {
  const played = async (bytes) =>
    (await sharp(bytes).metadata()).delay.reduce((sum, delay) => sum + (delay <= 10 ? 100 : delay), 0);
  const frames = (run) => painted(20, 240, (x, y) => [Math.floor(y / 20 / run) * 20, x * 9, 9], { pageHeight: 20 });
  const sources = [
    ...[0, 10].map((delay) => frames(3).gif({ delay: Array(12).fill(delay), keepDuplicateFrames: true })),
    ...[12, 17, 33].map((delay) => frames(1).webp({ delay: Array(12).fill(delay), lossless: true })),
  ];
  for (const source of await Promise.all(sources.map((image) => image.toBuffer())))
    for (const { buffer, format } of filesOf(await workshop().make(source, { widths: [10], formats: "webp, gif" })))
      assertNear([await played(buffer)], [await played(source)], 12, format);
});
