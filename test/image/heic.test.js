import assert from "node:assert/strict";
import { test } from "node:test";
import sharp from "sharp";
import { filesOf, workshop } from "../helpers/figures.js";
import { heicGrid } from "../helpers/heic-grid.js";
import { assertCorners, fixture } from "../helpers/images.js";
import { importSource } from "../helpers/source.js";

const { decodeHeic } = await importSource("image/heic");

test("a HEIC put together from its tiles has the pixels that libheif gives for the whole, however it is turned", async () => {
  const colours = ({ data, width, height, channels }) =>
    sharp(data, { raw: { width, height, channels } }).removeAlpha().raw().toBuffer();
  const turns = [0, 1, 2, 3].flatMap((turn) => [
    { irot: [turn] },
    { irot: [turn], imir: [0] },
    { imir: [1], irot: [turn] },
  ]);
  for (const transforms of turns) {
    for (const width of [300, 256]) {
      const file = heicGrid(width, 150, transforms);
      const [whole, tiled] = [await decodeHeic(file), await decodeHeic(file, 0)];
      assert.equal(tiled.channels, 3);
      assert.ok((await colours(tiled)).equals(await colours(whole)), JSON.stringify(transforms));
    }
  }
});

test("one of over 64 megapixels, which takes that route, shows its first tile where it belongs", async () => {
  const tile = { file: fixture("tile.heic"), width: 512, height: 512 };
  const { make } = workshop();
  const [{ buffer }] = filesOf(await make(heicGrid(8192, 8192, {}, tile), { widths: [256], formats: "png" }));
  await assertCorners(await sharp(buffer).extract({ left: 2, top: 2, width: 12, height: 12 }).toBuffer());
});
