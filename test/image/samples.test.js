import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, test } from "node:test";
import sharp from "sharp";
import { filesOf, workshop } from "../helpers/figures.js";
import { describeFile, NEEDS_SHARED, SHARED } from "../helpers/images.js";

const REFUSED = {
  "bicycles.jxl": /JPEG XL/,
  "alpha_premultiplied.jxl": /JPEG XL/,
  "relax.jp2": /JPEG 2000/,
  "testorig12.jpg": /12-bit JPEG/,
};

/** sharp cannot read these, so there is nothing to compare with but their size. */
const SIZES = {
  "IMG_2927.HEIC": [300, 400],
  "rgb24.bmp": [127, 64],
  "rgba32.bmp": [127, 64],
  "png-32bpp-alpha.ico": [32, 32],
  "multiple_entries_with_different_bit_depth.ico": [48, 48],
  "star-8bpc-with-alpha.avifs": [159, 159],
  "colors-animated-8bpc.avif": [150, 150],
};

async function shown(bytes) {
  const upright = await sharp(bytes)
    .autoOrient()
    .flatten({ background: "#888" })
    .png({ compressionLevel: 0 })
    .toBuffer();
  return sharp(upright).resize(8, 8, { fit: "fill" }).raw().toBuffer();
}

describe("each sample file gives a correct figure, or an error that names the cause", NEEDS_SHARED, () => {
  const { figures } = workshop({ roots: SHARED, widths: [300] });
  const paths = ["formats", "screens"]
    .filter((folder) => existsSync(join(SHARED, folder)))
    .flatMap((folder) =>
      readdirSync(join(SHARED, folder), { recursive: true }).map((name) => join(SHARED, folder, name)),
    )
    .filter((path) => /\.\w+$/.test(basename(path)));

  for (const src of paths) {
    const name = basename(src);
    test(name, async () => {
      const making = figures.data({ src, ...(name.endsWith(".svg") && { formats: "png" }) }, { output: "buffers" });
      if (name in REFUSED) return assert.rejects(making, REFUSED[name]);
      const figure = await making;
      if (name in SIZES) return assert.deepEqual([figure.img.width, figure.img.height], SIZES[name]);

      const source = readFileSync(src);
      const { autoOrient, pages = 1, format } = await sharp(source).metadata();
      assert.ok(
        Math.abs((figure.img.width * autoOrient.height) / autoOrient.width - figure.img.height) <= 1,
        "the shape is wrong",
      );
      // sharp ignores gAMA, so test/browser/pixels.test.js compares these with Chromium instead.
      if (format === "png" && source.includes("gAMA")) return;
      const expected = await shown(source);
      for (const { buffer, type, width, height } of filesOf(figure)) {
        assert.deepEqual(await describeFile(buffer), { type, width, height });
        const metadata = await sharp(buffer).metadata();
        assert.equal(metadata.exif ?? metadata.xmp ?? metadata.iptc, undefined);
        assert.equal((metadata.pages ?? 1) > 1, pages > 1 && /gif|webp/.test(format));
        const error =
          (await shown(buffer)).reduce((sum, value, index) => sum + Math.abs(value - expected[index]), 0) /
          expected.length;
        assert.ok(error < 5, `${type} is off by ${error} levels`);
      }
    });
  }
});
