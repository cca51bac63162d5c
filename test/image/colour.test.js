import assert from "node:assert/strict";
import { describe, test } from "node:test";
import sharp from "sharp";
import { filesOf, workshop } from "../helpers/figures.js";
import { assertCorners, assertNear, colourAt, fixture, flat, painted } from "../helpers/images.js";

const { make, plan } = workshop();
const formatsOf = (figure) => Object.keys(figure.files);

describe("colour", () => {
  const stored = (bytes) => colourAt(bytes, 0.5, 0.5, { ignoreIcc: true });

  test("a wide-gamut source keeps its profile and its numbers, in every format that can", async () => {
    const p3 = await flat([255, 0, 0]).withIccProfile("p3").png().toBuffer();
    const deep = await flat([255, 0, 0]).withIccProfile("p3").toColourspace("rgb16").png().toBuffer();
    for (const source of [p3, deep]) {
      for (const { buffer, format } of filesOf(
        await make(source, { formats: "avif webp jpeg png gif", widths: [100] }),
      )) {
        assertNear(await colourAt(buffer, 0.5, 0.5), [255, 0, 0], 12, format);
        if (format === "gif") continue;
        assert.deepEqual((await sharp(buffer).metadata()).icc, (await sharp(source).metadata()).icc);
        assertNear(await stored(buffer), [234, 51, 35], 4, format);
      }
    }
  });

  test("CMYK, Lab, 16-bit, float, greyscale and sRGB sources become sRGB with no profile", async () => {
    const colour = [200, 100, 50];
    const SOURCES = {
      cmyk: [flat(colour).withIccProfile("cmyk").toColourspace("cmyk").jpeg(), colour, 14],
      lab: [flat(colour).toColourspace("lab").tiff({ compression: "none" }), colour],
      deep: [flat(colour).toColourspace("rgb16").png(), colour],
      float: [flat(colour).toColourspace("scrgb").tiff({ compression: "none" }), colour],
      grey: [flat([90, 90, 90]).toColourspace("b-w").jpeg(), [90, 90, 90]],
      grey16: [flat([90, 90, 90]).toColourspace("grey16").png(), [90, 90, 90]],
      srgb: [flat(colour).withIccProfile("srgb").jpeg(), colour],
    };
    for (const [name, [image, expected, tolerance = 4]] of Object.entries(SOURCES)) {
      for (const { buffer } of filesOf(await make(await image.toBuffer(), { widths: [100, "auto"] }))) {
        const { icc, space } = await sharp(buffer).metadata();
        assert.ok(icc === undefined && space !== "cmyk", name);
        assertNear(await colourAt(buffer, 0.5, 0.5), expected, tolerance, name);
      }
    }
  });

  test("a float TIFF follows its profile, and with none is linear", async () => {
    const FLOATS = {
      "float-p3.tif": [200, 100, 50],
      "float-linear.tif": [200, 100, 50],
      "float-grey.tif": [188, 188, 188],
    };
    for (const [name, expected] of Object.entries(FLOATS)) {
      for (const { buffer } of filesOf(await make(fixture(name))))
        assertNear(await colourAt(buffer, 0.5, 0.5), expected, 4, name);
    }
  });

  test("a colour space named by number is honoured", async () => {
    const [p3] = (await make(fixture("p3-by-number.avif"))).files.jpeg;
    assertNear(await stored(p3.buffer), [200, 100, 50], 3);
    assertNear(await colourAt(p3.buffer, 0.5, 0.5), [215, 93, 31], 4);
    const [hdr] = (await make(fixture("pq.avif"))).files.jpeg;
    assertNear(await colourAt(hdr.buffer, 0.1, 0.5), [125, 125, 125], 6);
    assertNear(await colourAt(hdr.buffer, 0.9, 0.5), [238, 238, 238], 6);
  });

  test("HEIC decodes in its own colours", async () => {
    for (const { buffer } of filesOf(await make(fixture("p3.heic")))) {
      assert.ok((await sharp(buffer).metadata()).icc);
      await assertCorners(buffer);
    }
  });
});

describe("transparency", () => {
  // Invisible black around the shape is what shows as a dark fringe.
  const logo = painted(400, 400, (x) => (x < 133 ? [0, 0, 0, 0] : [250, 120, 20, x < 266 ? 40 : 255]));

  test("PNG replaces JPEG, with no fringe or shifted colour", async () => {
    const figure = await make(await logo.clone().png().toBuffer(), { widths: [100] });
    assert.deepEqual(formatsOf(figure), ["webp", "png"]);
    for (const { buffer, format } of filesOf(figure)) {
      assertNear([(await colourAt(buffer, 0.1, 0.5))[3]], [0], 0);
      assertNear(await colourAt(buffer, 0.5, 0.5), [250, 120, 20, 40], 4, format);
      assertNear(await colourAt(buffer, 0.335, 0.5), [250, 120, 20], 14, `${format} edge`);
    }
  });

  test("JPEG alone is flattened on white", async () => {
    const [file] = filesOf(await make(await logo.clone().png().toBuffer(), { formats: "jpeg" }));
    assertNear(await colourAt(file.buffer, 0.1, 0.5), [255, 255, 255], 2);
  });

  test("an unused alpha channel is opaque, and one see-through pixel is not", async () => {
    const withAlpha = (corner) =>
      painted(500, 500, (x, y) => [9, 9, 9, x + y === 998 ? corner : 255])
        .png()
        .toBuffer();
    assert.deepEqual(formatsOf(await plan(await withAlpha(255))), ["webp", "jpeg"]);
    assert.deepEqual(formatsOf(await plan(await withAlpha(200))), ["webp", "png"]);
  });
});
