import assert from "node:assert/strict";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import Image from "eleventy-plugin-figure/eleventy-img";
import { filesOf, workshop } from "../../helpers/figures.js";
import { assertCorners, CAR, flat, GREEN } from "../../helpers/images.js";
import { temporaryFolder } from "../../helpers/site.js";

process.chdir(temporaryFolder());

const assertAll = (bytes, colour) => assertCorners(bytes, Array(4).fill(colour));

const ROUTES = {
  "a JPEG": ["jpeg", {}],
  "a PNG, which the engine has to inspect": ["png", {}],
  "a transform that looks later": [
    "png",
    { transform: async (image) => (await image.stats()).isOpaque && image.flip() },
  ],
};
for (const [name, [format, options]] of Object.entries(ROUTES)) {
  test(`a source is what it was at the call: ${name}`, async () => {
    const colours = Array.from({ length: 12 }, (_, index) => [index * 20, 90, name.length * 4]);
    const cards = await Promise.all(
      colours.map((colour) => flat(colour, 30, 20).toFormat(format, { compressionLevel: 0 }).toBuffer()),
    );
    const calls = cards.map((card) => writeFileSync("card", card) ?? Image("card", { formats: ["webp"], ...options }));
    rmSync("card");
    for (const [index, { webp }] of (await Promise.all(calls)).entries())
      await assertAll(readFileSync(webp[0].outputPath), colours[index]);
    assert.deepEqual(
      readdirSync(".cache", { recursive: true }).filter((file) => file.endsWith(".tmp")),
      [],
    );
  });
}

test("in the native API, a file that goes does not fail its twin", async () => {
  const { figures, save } = workshop({ widths: [20], formats: "png" });
  const twin = await flat(GREEN).jpeg().toBuffer();
  const paths = [save(twin), save(twin)];
  const [lost, healthy] = paths.map((src) => figures.data({ src }, { output: "buffers" }));
  writeFileSync(paths[0], CAR);
  await assert.rejects(lost, /image1\.bin: The source changed/);
  await assertAll(filesOf(await healthy)[0].buffer, GREEN);
});
