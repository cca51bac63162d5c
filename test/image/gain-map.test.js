import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import readExif from "exif-reader";
import sharp from "sharp";
import { lean } from "../../dist/index.js";
import { filesOf, workshop } from "../helpers/figures.js";
import { GAINS, gainMapOf, hdrPhoto } from "../helpers/hdr.js";
import { heicGrid } from "../helpers/heic-grid.js";
import {
  assertCorners,
  assertNear,
  BLUE,
  CAR,
  colourAt,
  fixture,
  GREEN,
  NEEDS_SHARED,
  quadrants,
  RED,
  SHARED,
  YELLOW,
} from "../helpers/images.js";
import { exiftool, NEEDS_EXIFTOOL } from "../helpers/programs.js";
import { importSource } from "../helpers/source.js";
import { words } from "../helpers/unusual-images.js";

const { make, plan } = workshop();
const hdrFiles = (figure) => filesOf(figure).filter(({ hdr }) => hdr);
const urlsOf = (figure) => filesOf(figure).flatMap(({ url, hdr }) => (hdr ? [] : url.replace(/image\d+/, "")));

describe("hdr", () => {
  for (const orientation of [1, 2, 3, 4, 5, 6, 7, 8]) {
    test(`the map stays under its picture through orientation ${orientation}, a crop and a resize`, async () => {
      for (const crop of [{}, { aspect: 8, focus: "top" }, { aspect: "1/8", focus: "right" }]) {
        const files = hdrFiles(await make(await hdrPhoto(orientation), { hdr: true, widths: [24, "auto"], ...crop }));
        assert.equal(files.length, 2);
        for (const { buffer } of files) {
          const { map, stops } = await gainMapOf(buffer);
          assertNear([stops], [2.5], 0.001);
          assert.ok(!buffer.includes("SECRET"));
          for (const [x, y] of [
            [0.1, 0.1],
            [0.9, 0.1],
            [0.1, 0.9],
            [0.9, 0.9],
          ]) {
            const colour = await colourAt(buffer, x, y);
            const quadrant = [RED, GREEN, BLUE, YELLOW].findIndex((each) =>
              each.every((value, at) => Math.abs(value - colour[at]) < 30),
            );
            assertNear(await colourAt(map, x, y), [GAINS[quadrant]], 12);
          }
        }
      }
    });
  }

  test("it adds a first source, and changes no other file and no ordinary photo", async () => {
    const photo = await hdrPhoto();
    const [bright, usual] = [await plan(photo, { hdr: true, link: true }), await plan(photo, { link: true })];
    assert.deepEqual([bright.sources[0].media, bright.sources[0].type], ["(dynamic-range: high)", "image/jpeg"]);
    assert.deepEqual([urlsOf(bright).sort(), bright.link.slice(-14)], [urlsOf(usual).sort(), usual.link.slice(-14)]);
    assert.deepEqual(urlsOf(await plan(CAR, { hdr: true })), urlsOf(await plan(CAR)));
    assert.equal((await plan(CAR, { hdr: true })).sources.length, 1);
    assert.equal(
      hdrFiles(await workshop({ ...lean, filename: "[width]" }).make(photo, { hdr: true }))[0].url,
      "/img/400-hdr.jpg",
    );
  });

  for (const [name, stops] of [
    ["sharp/gain-map.jpg", 6.64386],
    ["libavif/apple_gainmap_new.jpg", Math.log2(4.532783)],
  ]) {
    test(`${name} keeps its map and the headroom that its XMP gives, and nothing else`, NEEDS_SHARED, async () => {
      const source = readFileSync(join(SHARED, "formats", name));
      const [{ buffer }] = hdrFiles(await make(source, { hdr: true, widths: [300], formats: "jpeg" }));
      const [kept, { gainMap }, { exif, xmp }] = [
        await gainMapOf(buffer),
        await sharp(source).metadata(),
        await sharp(buffer).metadata(),
      ];
      const { data, info } = await sharp(kept.map).raw().toBuffer({ resolveWithObject: true });
      const whole = sharp(await sharp(gainMap.image).png().toBuffer());
      const expected = await whole.resize(info.width, info.height, { fit: "fill" }).raw().toBuffer();
      assert.ok(data.reduce((sum, level, at) => sum + Math.abs(level - expected[at]), 0) / data.length < 2);
      assertNear([kept.stops], [stops], 0.001);
      assert.deepEqual([exif, xmp], [undefined, undefined]);
    });
  }

  /** The terms of a file's map, as numbers, if they are the standard's fractions. */
  function termsOf(jpeg) {
    const at = jpeg.lastIndexOf("21496:-1") + 9;
    const terms = jpeg.subarray(at, at - 30 + jpeg.readUInt16BE(at - 30));
    assert.equal(terms.length, terms[4] & 0x80 ? 141 : 61);
    const count = (terms.length - 5) / 8;
    return Array.from(
      { length: count },
      (_, index) => terms.readInt32BE(5 + index * 8) / terms.readUInt32BE(9 + index * 8),
    );
  }
  const keptOf = async (source) =>
    hdrFiles(await make(source, { hdr: true, widths: [200], formats: "jpeg" }))[0].buffer;

  test(
    "a whole-number gain is written in full, and Camera Raw's gain for each channel is kept",
    NEEDS_SHARED,
    async () => {
      const sample = (name) => readFileSync(join(SHARED, "formats/libavif", name));
      assertNear(termsOf(await keptOf(sample("apple_gainmap_old.jpg"))), [0, 3, 0, 3], 0.001);
      const kept = await keptOf(sample("seine_sdr_gainmap_srgb.jpg"));
      // As its XMP has them.
      const channels = [
        [-0.256907, 1.277177, 0.953784],
        [-0.261365, 1.277203, 0.941095],
        [-0.280284, 1.277969, 0.919422],
      ];
      assertNear(termsOf(kept), [0, 1.3, ...channels.flatMap((terms) => [...terms, 1 / 64, 1 / 64])], 1e-5);
      assert.equal((await sharp((await sharp(kept).metadata()).gainMap.image).metadata()).channels, 3);
    },
  );

  test("a draft's terms are written in full, and a map in its own colour space keeps its profile", async () => {
    const { withGainMap } = await importSource("image/containers/jpeg");
    const map = await quadrants(40, 24).withIccProfile("p3").jpeg().toBuffer();
    for (const isInOwnSpace of [true, false]) {
      const terms = Buffer.concat([Buffer.of(0, 0, 0, 0, isInOwnSpace ? 0x08 : 0x48), words(2, 0, 4, 0, 4, 2, 0, 0)]);
      const kept = await keptOf(withGainMap(await quadrants(400, 240).jpeg().toBuffer(), map, terms));
      assert.deepEqual(termsOf(kept), [0, 2, 0, 2, 1, 0, 0]);
      const { icc } = await sharp((await sharp(kept).metadata()).gainMap.image).metadata();
      assert.deepEqual(icc, isInOwnSpace ? (await sharp(map).metadata()).icc : undefined);
    }
  });

  test("a photo whose map is cut off still builds, and says that it stays in standard range", async (context) => {
    const { mock } = context.mock.method(console, "warn", () => {});
    for (const lost of [2, 100, 400]) {
      const figure = await workshop().make((await hdrPhoto()).subarray(0, -lost), { hdr: true });
      for (const { buffer } of filesOf(figure)) await assertCorners(buffer);
    }
    assert.match(mock.calls.at(-1).arguments[0], /unreadable gain map/);
    await assert.rejects(make((await hdrPhoto()).subarray(0, -500)), { code: "damaged-image" });
  });

  test("what cannot be kept gets one warning for each kind", async (context) => {
    const { mock } = context.mock.method(console, "warn", () => {});
    const own = workshop({ hdr: true });
    const heic = heicGrid(256, 128);
    heic.write("tmap", heic.indexOf("mif1") + 4);
    for (const source of [heic, heic, fixture("pq.avif"), fixture("p3.heic")]) await own.plan(source);
    await own.plan(await hdrPhoto(), { transform: (image) => image.negate() });
    await workshop({ hdr: true, cdn: "netlify" }).plan(await hdrPhoto());
    assert.deepEqual(
      mock.calls.map((call) => /gain map in HEIC|PQ or HLG|a transform|image service/.exec(call.arguments[0])?.[0]),
      ["gain map in HEIC", "PQ or HLG", "a transform", "image service"],
    );
  });
});

const WITH_BOTH = { skip: NEEDS_SHARED.skip || NEEDS_EXIFTOOL.skip };

test("a photo with a gain map keeps its rights and its faces", WITH_BOTH, async () => {
  const { make, save } = workshop({ metadata: "rights", aspect: 4, widths: [40], formats: "png" });
  const photo = save(readFileSync(join(SHARED, "formats/libavif/apple_gainmap_new.jpg")), "photo.jpg");
  const face = "-RegionInfo={RegionList=[{Type=Face,Area={X=0.5,Y=0.05,W=0.05,H=0.05,Unit=normalized}}]}";
  exiftool("-m", "-XMP:Rights=CC BY", face, photo);
  const [[subject], [top]] = await Promise.all(
    ["subject", "top"].map((focus) => make(readFileSync(photo), { focus }).then(filesOf)),
  );
  assert.deepEqual(subject.buffer, top.buffer);
  assert.equal(readExif((await sharp(subject.buffer).metadata()).exif).Image.Copyright, "CC BY");
});
