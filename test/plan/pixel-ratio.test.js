import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { workshop } from "../helpers/figures.js";
import { flat, NEEDS_SHARED, RED, SHARED } from "../helpers/images.js";
import { chunk, words } from "../helpers/unusual-images.js";

describe("a screenshot's dpi", () => {
  const { plan } = workshop({ pixelRatio: "auto" });

  test("counts from 96 on Windows, and from 72 on a Mac", NEEDS_SHARED, async () => {
    for (const [name, width] of [
      ["formats/windows-terminal/tab-color.png", 980],
      ["formats/windows-terminal/settings-app-execution-aliases.png", 794],
      ["graphics/mac-screenshot2.png", 712],
    ])
      assert.equal((await plan(readFileSync(join(SHARED, name)))).img.width, width);
  });

  test("is one of the scales that Windows offers", async () => {
    const png = await flat(RED, 600, 40).png().toBuffer();
    const data = png.subarray(png.indexOf("IDAT") - 4);
    for (const [perMetre, width] of [
      [3779, 600],
      [4724, 480],
      [5669, 400],
      [11_811, 600],
    ]) {
      const chunks = [
        chunk("sRGB", Buffer.of(0)),
        chunk("gAMA", words(45_455)),
        chunk("pHYs", words(perMetre, perMetre), Buffer.of(1)),
      ];
      assert.equal((await plan(Buffer.concat([png.subarray(0, 33), ...chunks, data]))).img.width, width);
    }
  });
});
