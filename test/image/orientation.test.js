import assert from "node:assert/strict";
import { describe, test } from "node:test";
import sharp from "sharp";
import { filesOf, workshop } from "../helpers/figures.js";
import {
  assertCorners,
  BLUE,
  colourAt,
  describeFile,
  fixture,
  GREEN,
  painted,
  RED,
  YELLOW,
} from "../helpers/images.js";

const { make } = workshop();

describe("orientation", () => {
  /** The stored corners under which each orientation shows red, green, blue, yellow. */
  const STORED = {
    1: [RED, GREEN, BLUE, YELLOW],
    2: [GREEN, RED, YELLOW, BLUE],
    3: [YELLOW, BLUE, GREEN, RED],
    4: [BLUE, YELLOW, RED, GREEN],
    5: [RED, BLUE, GREEN, YELLOW],
    6: [GREEN, YELLOW, RED, BLUE],
    7: [YELLOW, GREEN, BLUE, RED],
    8: [BLUE, RED, YELLOW, GREEN],
  };
  for (const [orientation, corners] of Object.entries(STORED)) {
    test(`EXIF ${orientation} applies before measuring and cropping`, async () => {
      const [width, height] = orientation > 4 ? [600, 2400] : [2400, 600];
      const stored = painted(width, height, (x, y) => corners[(x < width / 2 ? 0 : 1) + (y < height / 2 ? 0 : 2)]);
      const bytes = await stored
        .withMetadata({ orientation: Number(orientation) })
        .jpeg()
        .toBuffer();
      for (const file of filesOf(await make(bytes, { widths: [200, "auto"], formats: "jpeg" }))) {
        assert.equal(file.width / file.height, 4);
        assert.equal((await sharp(file.buffer).metadata()).orientation ?? 1, 1);
        await assertCorners(file.buffer);
      }
      // The small size comes from the intermediate, and the large one from the source.
      for (const file of filesOf(
        await make(bytes, { widths: [100, 600], aspect: 1, focus: "right", formats: "jpeg" }),
      )) {
        await assertCorners(file.buffer, [GREEN, GREEN, YELLOW, YELLOW]);
      }
      const [strip] = filesOf(await make(bytes, { widths: "auto", aspect: 12, focus: "bottom", formats: "jpeg" }));
      await assertCorners(strip.buffer, [BLUE, YELLOW, BLUE, YELLOW]);
    });
  }

  test("AVIF rotation applies, and auto keeps AVIF", async () => {
    const [file] = (await make(fixture("turned.avif"), { formats: "auto", widths: [32] })).files.avif;
    assert.deepEqual(await describeFile(file.buffer), { type: "image/avif", width: 32, height: 64 });
    await assertCorners(file.buffer, [GREEN, YELLOW, RED, BLUE]);
  });

  test("attention finds the subject, and every size gets the same crop", async () => {
    const scene = await painted(1200, 300, (x, y) =>
      x > 900 && y > 10 ? [230, 40 + ((x * y) % 90), 30] : [90, 90, 90],
    )
      .png()
      .toBuffer();
    for (const focus of ["attention", "entropy"]) {
      for (const { buffer } of filesOf(await make(scene, { aspect: 1, focus, widths: [50, 300] })))
        assert.ok((await colourAt(buffer, 0.7, 0.5))[0] > 180, focus);
    }
  });
});
