import assert from "node:assert/strict";
import { describe, test } from "node:test";
import sharp from "sharp";
import { filesOf, workshop } from "../helpers/figures.js";
import {
  assertCorners,
  assertNear,
  CAR,
  colourAt,
  fixture,
  flat,
  GREEN,
  grainy,
  painted,
  quadrants,
} from "../helpers/images.js";

const { make, plan, save, figures } = workshop();
const formatsOf = (figure) => Object.keys(figure.files);

describe("encoding by content", () => {
  test("JPEG is progressive, and quality and raw options are obeyed", async () => {
    const source = await grainy(400, 300).png().toBuffer();
    const [usual] = (await make(source)).files.jpeg;
    assert.equal((await sharp(usual.buffer).metadata()).isProgressive, true);
    assert.ok((await make(source, { quality: { jpeg: 30 } })).files.jpeg[0].bytes < usual.bytes / 2);
    const [raw] = (await workshop({ sharp: { jpg: { progressive: false } } }).make(source)).files.jpeg;
    assert.equal((await sharp(raw.buffer).metadata()).isProgressive, false);
  });

  test("thin coloured lines stay crisp, and a flat graphic gets a palette", async () => {
    const chart = painted(400, 200, (x, y) => (y < 80 && x % 4 === 1 ? [255, 0, 0] : [0, 0, 255]));
    const figure = await make(await chart.png({ compressionLevel: 0 }).toBuffer(), { formats: "webp, jpeg, png" });
    for (const { buffer, format } of filesOf(figure))
      assertNear(await colourAt(buffer, 41.5 / 400, 0.2), [255, 0, 0], 30, format);
    assert.equal((await sharp(figure.files.png[0].buffer).metadata()).isPalette, true);
  });
});

describe("other files", () => {
  test("the type comes from the content", async () => {
    const src = save(await quadrants(60, 40).png().toBuffer(), "really-png.jpg");
    assert.deepEqual(formatsOf(await figures.data({ src, formats: "auto" })), ["png"]);
  });

  test("BMP and ICO", async () => {
    for (const [name, height] of [
      ["quadrants.bmp", 16],
      ["quadrants.ico", 32],
    ]) {
      const [file] = filesOf(await make(fixture(name), { formats: "png" }));
      assert.deepEqual([file.width, file.height], [32, height]);
      await assertCorners(file.buffer);
    }
  });

  test("a JPEG with stray bytes, or without its end marker, builds", async () => {
    const scan = CAR.indexOf(Buffer.of(0xff, 0xda));
    for (const bytes of [
      Buffer.concat([CAR.subarray(0, scan), Buffer.of(1, 2, 3), CAR.subarray(scan)]),
      CAR.subarray(0, -2),
    ]) {
      await assert.rejects(sharp(bytes).raw().toBuffer());
      for (const { buffer } of filesOf(await make(bytes))) await assertCorners(buffer);
    }
  });

  test("what cannot be read gets a message that names it", async () => {
    const half = async (format) => {
      const bytes = await grainy(200, 200).toFormat(format, { effort: 1 }).toBuffer();
      return bytes.subarray(0, bytes.length / 2);
    };
    const twelveBit = Buffer.from(CAR);
    twelveBit[CAR.indexOf(Buffer.of(0xff, 0xc0)) + 4] = 12;
    const latin = (text) => Buffer.from(text.padEnd(64, "\0"), "latin1");
    const FILES = [
      ["", /is empty/],
      ...(await Promise.all(["jpeg", "png", "webp", "gif", "avif"].map(half))).map((bytes) => [bytes, /is truncated/]),
      ['<svg xmlns="http://www.w3.org/2000/svg"><g><rect', /is truncated/],
      ["<!DOCTYPE html>\n<html><body><svg></svg>404", /an HTML page/],
      ["version https://git-lfs.github.com/spec/v1\noid sha256:0", /Git LFS pointer.*git lfs pull/],
      ["just words", /not an image in any known format/],
      [twelveBit, /12-bit JPEG/],
      [latin("\xff\x0a"), /JPEG XL.*djxl/],
      [latin("\0\0\0\x0cjP  \r\n"), /JPEG 2000.*Export/],
      [latin("8BPS"), /PSD/],
      [latin("%PDF-1.7"), /PDF/],
      [latin("II*\0\x10\0\0\0CR"), /camera RAW/],
      [latin("II*\0\x08\0\0\0\x01\0\x12\xc6\x01\0\x04\0\0\0\x01\x04\0\0"), /camera RAW/],
      [latin("\0\0\0\x14ftypmp42\0\0\0\0isom"), /a video/],
    ];
    for (const [bytes, message] of FILES) await assert.rejects(plan(bytes), message);
  });

  test("limits refuse a source from its header alone", async () => {
    const bomb = Buffer.from(CAR);
    bomb.fill(0xf0, CAR.indexOf(Buffer.of(0xff, 0xc0)) + 5, CAR.indexOf(Buffer.of(0xff, 0xc0)) + 9);
    await assert.rejects(plan(bomb), /61680x61680, over the limit.*limits\.pixels/);
    await assert.rejects(workshop({ limits: { bytes: 100 } }).plan(CAR), /over the limit of 100 B.*limits\.bytes/);
    const animation = await painted(10, 30, (_, y) => [y * 8, 0, 0], { pageHeight: 10 })
      .gif()
      .toBuffer();
    await assert.rejects(workshop({ limits: { pixels: 299 } }).plan(animation), /10x10 in 3 frames/);
  });

  test("a 200-megapixel photo builds", async () => {
    const [file] = filesOf(
      await make(await flat(GREEN, 16_320, 12_240).jpeg({ optimiseCoding: false }).toBuffer(), { widths: [400] }),
    );
    assertNear(await colourAt(file.buffer, 0.5, 0.5), GREEN);
  });
});

test("a TIFF in a codec that sharp lacks is unsupported, not damaged", async () => {
  for (const codec of [6, 34_925]) {
    const tiff = await quadrants(16, 16).tiff({ compression: "none" }).toBuffer();
    tiff.writeUInt16LE(codec, tiff.lastIndexOf(Buffer.of(3, 1, 3, 0, 1, 0, 0, 0)) + 8);
    await assert.rejects(plan(tiff), { code: "unsupported-format" });
  }
});

test("a small JPEG is baseline, which is lighter there, and a large one is progressive", async () => {
  const { jpeg } = (await make(await grainy(900, 600).png().toBuffer(), { widths: [160, 800], formats: "jpeg" })).files;
  const headers = await Promise.all(jpeg.map(({ buffer }) => sharp(buffer).metadata()));
  assert.deepEqual(
    headers.map(({ isProgressive }) => isProgressive),
    [false, true],
  );
});
