import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { NEEDS_BROWSER } from "../helpers/browser.js";
import { filesOf, workshop } from "../helpers/figures.js";
import { NEEDS_SHARED, painted, SHARED } from "../helpers/images.js";
import { useRendering } from "../helpers/rendering.js";
import { chunk, words } from "../helpers/unusual-images.js";

describe("every file looks like its source in Chromium", NEEDS_BROWSER, () => {
  const { errorBetween } = useRendering();
  const { make } = workshop();
  async function assertAlike(source, fields, tolerance) {
    const files = filesOf(await make(source, fields));
    for (const { buffer, width, height, format } of files) {
      const error = await errorBetween(source, buffer, width, height);
      assert.ok(error <= (tolerance[format] ?? tolerance), `${format} is off by ${error}`);
    }
    return files;
  }

  const gAMA = (value) => chunk("gAMA", words(value));
  const cHRM = (white, green) => chunk("cHRM", words(...white, 64000, 33000, ...green, 15000, 6000));
  const [D65, D50, SRGB, ADOBE] = [
    [31270, 32900],
    [34570, 35850],
    [30000, 60000],
    [21000, 71000],
  ];
  const CHUNKS = {
    "linear light": [gAMA(100_000)],
    "gamma 1.8": [gAMA(55_556)],
    "nearly 2.2": [gAMA(47_000)],
    "2.2 with sRGB's primaries": [gAMA(45_455), cHRM(D65, SRGB)],
    "wide primaries": [gAMA(45_455), cHRM(D65, ADOBE)],
    "a warm white": [gAMA(45_455), cHRM(D50, SRGB)],
    "cHRM alone": [cHRM(D65, ADOBE)],
    "gAMA beside sRGB": [chunk("sRGB", Buffer.of(0)), gAMA(100_000)],
    "gAMA of zero": [gAMA(0)],
  };
  for (const [name, chunks] of Object.entries(CHUNKS)) {
    test(`a PNG with ${name}`, async () => {
      const bands = painted(
        96,
        96,
        (x) =>
          [
            [20, 20, 20],
            [128, 128, 128],
            [200, 60, 30],
          ][x >> 5],
      );
      for (const space of ["srgb", "b-w"]) {
        const png = await bands.clone().toColourspace(space).png().toBuffer();
        await assertAlike(
          Buffer.concat([png.subarray(0, 33), ...chunks, png.subarray(33)]),
          { formats: "webp, jpeg, png" },
          1.6,
        );
      }
    });
  }

  test("PngSuite", NEEDS_SHARED, async () => {
    const folder = join(SHARED, "formats/pngsuite");
    for (const name of existsSync(folder) ? readdirSync(folder) : [])
      await assertAlike(readFileSync(join(folder, name)), { formats: "webp" }, 1);
  });

  test("a small icon of saturated colours", async () => {
    const COLOURS = [
      [255, 0, 0],
      [0, 255, 0],
      [0, 0, 255],
      [255, 255, 0],
      [255, 0, 255],
    ];
    for (const [side, format] of [
      [16, "png"],
      [48, "gif"],
      [100, "png"],
    ])
      await assertAlike(
        await painted(side, side, (x, y) => COLOURS[(x + y * 2) % 5])
          .toFormat(format)
          .toBuffer(),
        {},
        1,
      );
  });

  test("such an icon, scaled down", async () => {
    const icon = painted(
      32,
      32,
      (x, y) =>
        [
          [255, 0, 0],
          [0, 255, 0],
          [0, 0, 255],
        ][((x >> 1) + y) % 3],
    );
    const { files } = await make(await icon.png().toBuffer(), { widths: [24], formats: "webp, png" });
    assert.ok((await errorBetween(files.webp[0].buffer, files.png[0].buffer, 24, 24)) < 2);
  });

  test("faint and nearly opaque pixels, for which AVIF is left out unless it is the only format", async () => {
    const shadow = await painted(96, 32, (x) => [0, 0, 0, [15, 128, 240][x >> 5]])
      .png()
      .toBuffer();
    const files = await assertAlike(shadow, { formats: "avif, webp, jpeg" }, 1);
    assert.deepEqual(
      files.map(({ format }) => format),
      ["webp", "png"],
    );
    assert.deepEqual(Object.keys((await make(shadow, { formats: "avif" })).files), ["avif"]);
    const cutOut = await painted(96, 32, (x) => [0, 0, 0, x < 48 ? 0 : 255])
      .png()
      .toBuffer();
    assert.equal((await assertAlike(cutOut, { formats: "avif, png" }, 1))[0].format, "avif");
  });
});
