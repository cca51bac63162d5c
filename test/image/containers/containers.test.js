import assert from "node:assert/strict";
import { describe, test } from "node:test";
import fc from "fast-check";
import sharp from "sharp";
import { filesOf, workshop } from "../../helpers/figures.js";
import { fixture, grainy, painted } from "../../helpers/images.js";
import { importSource } from "../../helpers/source.js";
import { apng, words } from "../../helpers/unusual-images.js";

const modules = await Promise.all(
  ["gif", "icc", "isobmff", "jpeg", "png", "sniff", "webp"].map((name) => importSource(`image/containers/${name}`)),
);
const readers = Object.assign({}, ...modules);
const { stripRaster } = await importSource("image/strip");

const tagged = (image) =>
  image
    .withExif({ IFD0: { Make: "SECRET" } })
    .withXmp("<x>SECRET</x>")
    .withIccProfile("p3");
const frames = () => painted(12, 24, (x, y) => [x * 20, y * 10, 9, x ? 255 : 0], { pageHeight: 8 });
const SAMPLES = {
  jpeg: [await tagged(grainy(24, 16)).jpeg().toBuffer(), await grainy(24, 16).jpeg({ progressive: true }).toBuffer()],
  png: [await tagged(grainy(24, 16)).png().toBuffer(), apng("SECRET")],
  gif: [await frames().gif().toBuffer()],
  webp: [await tagged(grainy(24, 16)).webp().toBuffer(), await tagged(frames()).webp({ lossless: true }).toBuffer()],
  avif: [
    await tagged(grainy(24, 16).ensureAlpha(0.5)).avif().toBuffer(),
    fixture("turned.avif"),
    fixture("animated.avif"),
  ],
};
const READERS = {
  jpeg: ["describeJpeg", "plainJpegInfo"],
  png: ["describePng"],
  gif: ["isWholeGif", "clearsFrames"],
  webp: ["isWholeWebp", "isLosslessWebp"],
  avif: ["brandsOf", "isWholeIsobmff", "colourCodeOf", "describeSequence"],
};

/** A sample that is cut, or has bytes or whole lengths overwritten. */
const altered = (samples) =>
  fc
    .record({
      sample: fc.constantFrom(...samples),
      cut: fc.option(fc.nat()),
      changes: fc.array(
        fc.tuple(
          fc.nat(),
          fc.oneof(
            fc.uint8Array({ minLength: 1, maxLength: 2 }),
            fc.constantFrom(0, 1, 8, 2 ** 31, 2 ** 32 - 1).map(words),
          ),
        ),
        { maxLength: 3 },
      ),
    })
    .map(({ sample, cut, changes }) => {
      const bytes = Buffer.from(sample);
      for (const [at, values] of changes) Buffer.from(values).copy(bytes, at % bytes.length);
      return cut === null ? bytes : bytes.subarray(0, 1 + (cut % bytes.length));
    });

function outcomeOf(read) {
  try {
    return read();
  } catch (error) {
    assert.ok(error instanceof Error && !(error instanceof TypeError), String(error));
    return undefined;
  }
}

const decoded = (bytes) =>
  sharp(bytes, { animated: true, failOn: "warning", limitInputPixels: 1e6 })
    .raw()
    .toBuffer()
    .catch(() => undefined);

for (const [format, samples] of Object.entries(SAMPLES)) {
  describe(format, () => {
    // A reader that looped on a length from the file would never let this test end.
    test("every reader returns or refuses on cut or altered input, and no copy grows", () => {
      const property = fc.property(altered(samples), (bytes) => {
        for (const name of ["sniff", ...READERS[format]]) outcomeOf(() => readers[name](bytes));
        assert.ok((outcomeOf(() => stripRaster(bytes, format, true))?.length ?? 0) <= bytes.length + 16);
      });
      fc.assert(property, { seed: 1, numRuns: 20_000 });
    });

    test("stripping never changes decoded pixels", async () => {
      let compared = 0;
      const property = fc.asyncProperty(altered(samples), async (bytes) => {
        const stripped = outcomeOf(() => stripRaster(bytes, format, true));
        const before = stripped && (await decoded(bytes));
        if (!before) return;
        compared += 1;
        assert.deepEqual(await decoded(stripped), before);
      });
      await fc.assert(property, { seed: 2, numRuns: 2500, examples: samples.map((sample) => [sample]) });
      assert.ok(compared > 50, `only ${compared} could be decoded`);
    });
  });
}

test("a profile's readers return on cut or altered input", async () => {
  const { icc } = await sharp(SAMPLES.png[0]).metadata();
  const property = fc.property(altered([icc]), (bytes) => {
    assert.match(readers.judgeProfile(bytes), /^(plain|convert|keep)$/);
    outcomeOf(() => readers.withSrgbCurveIfLinear(bytes));
  });
  fc.assert(property, { seed: 3, numRuns: 20_000 });
});

describe("a copy keeps only what it knows", () => {
  const box = (type, text) => Buffer.concat([words(8 + text.length), Buffer.from(type + text)]);
  const { make } = workshop();

  test("AVIF, still or animated: no unknown box, second file or trailing bytes", async () => {
    const still = await grainy(200, 100).avif({ quality: 10, effort: 0 }).toBuffer();
    const tails = [
      box("mpvd", "SECRET video"),
      Buffer.from("SECRET"),
      Buffer.concat([box("ftyp", "mp42"), box("moov", "SECRET"), box("mdat", "SECRET")]),
      box("mdat", "SECRET, which no item uses"),
    ];
    for (const source of [still, fixture("animated.avif")]) {
      const [clean] = filesOf(await make(source, { formats: "auto" }));
      for (const tail of tails)
        assert.deepEqual(
          filesOf(await make(Buffer.concat([source, tail]), { formats: "auto" }))[0].buffer,
          clean.buffer,
        );
    }
  });

  test("JPEG and WebP: no unknown segment, and no unknown chunk inside a frame", () => {
    const [jpeg] = SAMPLES.jpeg;
    for (const marker of [0xe0, 0xee, 0xf5]) {
      const odd = Buffer.concat([
        jpeg.subarray(0, 2),
        Buffer.of(0xff, marker, 0, 16),
        Buffer.from("SECRET12345678"),
        jpeg.subarray(2),
      ]);
      assert.ok(!stripRaster(odd, "jpeg", true).includes("SECRET"));
    }
    const plain = stripRaster(SAMPLES.webp[1], "webp", false);
    const odd = Buffer.concat([plain, Buffer.from("note\x06\0\0\0SECRET")]);
    for (const at of [4, odd.lastIndexOf("ANMF") + 4]) odd.writeUInt32LE(odd.readUInt32LE(at) + 14, at);
    assert.deepEqual(stripRaster(odd, "webp", false), plain);
  });
});
