// What phones and screens put in a file besides its picture: gain maps, faces and display profiles.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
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
  painted,
  quadrants,
  RED,
  SHARED,
  YELLOW,
} from "../helpers/images.js";
import { importSource } from "../helpers/source.js";
import { words } from "../helpers/unusual-images.js";

const { stripPng } = await importSource("image/containers/png");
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

describe("focus on the subject", () => {
  /** Each area is a centre, a width and a height, in the stored picture's 600x200 pixels. */
  const regions = (areas, size = 'd:w="600" d:h="200"') =>
    `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description
      xmlns:m="http://www.metadataworkinggroup.com/schemas/regions/" xmlns:a="http://ns.adobe.com/xmp/sType/Area#"
      xmlns:d="http://ns.adobe.com/xap/1.0/sType/Dimensions#"><m:Regions rdf:parseType="Resource"><m:AppliedToDimensions ${size}/>
      <m:RegionList><rdf:Bag>${areas.map(([x, y, w, h]) => `<rdf:li><rdf:Description m:Name="SECRET" m:Type="Face"><m:Area a:x="${x / 600}" a:y="${y / 200}" a:w="${w / 600}" a:h="${h / 200}"/></rdf:Description></rdf:li>`).join("")}
      </rdf:Bag></m:RegionList></m:Regions></rdf:Description></rdf:RDF></x:xmpmeta>`;
  /** The areas are red, green and blue on grey, and a busy yellow patch at the far end draws attention. */
  const scene = (areas) =>
    painted(600, 200, (x, y) => {
      const index = areas.findIndex(
        ([cx, cy, w, h]) => Math.abs(x + 0.5 - cx) < w / 2 && Math.abs(y + 0.5 - cy) < h / 2,
      );
      return [RED, GREEN, BLUE][index] ?? (x > 520 && (x >> 2) % 2 ? YELLOW : [128, 128, 128]);
    });
  /** sharp cannot write this tag. The TIFF's first directory points to Exif's, whose one tag is these four numbers. */
  async function withSubjectArea(image, ...numbers) {
    const tiff = "4d4d002a00000008 0001 876900040000 0001 0000001a 00000000 0001 921400030000 0004 0000002c 00000000";
    const hex = tiff.replaceAll(" ", "") + numbers.map((number) => number.toString(16).padStart(4, "0")).join("");
    return stripPng(await image.png().toBuffer(), false, Buffer.from(hex, "hex"));
  }
  async function pixelsKept(image, focus = "subject") {
    const [{ buffer }] = filesOf(
      await make(Buffer.isBuffer(image) ? image : await image.png().toBuffer(), {
        aspect: 1,
        focus,
        widths: "auto",
        formats: "png",
      }),
    );
    assert.ok(!buffer.includes("SECRET"));
    const data = await sharp(buffer).removeAlpha().raw().toBuffer();
    return [RED, GREEN, BLUE].map(
      (colour) =>
        data.filter(
          (_, at) => at % 3 === 0 && colour.every((value, channel) => Math.abs(value - data[at + channel]) < 9),
        ).length,
    );
  }

  test("all faces that fit are kept, in any orientation", async () => {
    const faces = [
      [40, 50, 40, 40],
      [200, 150, 20, 20],
    ];
    for (const orientation of [1, 2, 3, 4, 5, 6, 7, 8])
      assert.deepEqual(
        await pixelsKept(scene(faces).withMetadata({ orientation }).withXmp(regions(faces))),
        [1600, 400, 0],
        `${orientation}`,
      );
  });

  test("otherwise the largest is, with those that fit beside it", async () => {
    const faces = [
      [30, 50, 30, 30],
      [300, 100, 60, 60],
      [440, 100, 20, 20],
    ];
    assert.deepEqual(await pixelsKept(scene(faces).withXmp(regions(faces))), [0, 3600, 400]);
  });

  test("Exif's SubjectArea serves too, and stale marks or none leave it to attention", async () => {
    const faces = [[40, 50, 40, 40]];
    assert.deepEqual(await pixelsKept(await withSubjectArea(scene(faces), 40, 50, 40, 40)), [1600, 0, 0]);
    const stale = regions([[300, 100, 9, 9]], 'd:w="600" d:h="600"');
    for (const image of [
      scene(faces),
      scene(faces).withXmp(stale),
      await withSubjectArea(scene(faces), 2000, 1500, 900, 900),
    ])
      assert.deepEqual(await pixelsKept(image), await pixelsKept(scene(faces), "attention"));
  });

  test("in an AVIF, whose container does the turning", async () => {
    const image = quadrants(600, 200)
      .withMetadata({ orientation: 6 })
      .withXmp(regions([[40, 50, 40, 40]]));
    const [{ buffer }] = filesOf(
      await make(await image.avif({ effort: 0 }).toBuffer(), {
        aspect: 1,
        focus: "subject",
        widths: [40],
        formats: "png",
      }),
    );
    await assertCorners(buffer, [BLUE, RED, BLUE, RED]);
  });
});

test("lean swaps a display profile for a small one, in copies too, with the same colours", async () => {
  const { profileFor } = await importSource("image/containers/icc");
  const { stripJpeg } = await importSource("image/containers/jpeg");
  // A screen's calibration tables follow its colours, and no browser reads them.
  const display = Buffer.concat([profileFor({ primaries: 12, transfer: 13 }), randomBytes(3000)]);
  display.writeUInt32BE(display.length);
  const picture = quadrants(64, 64);
  for (const source of [
    stripPng(await picture.clone().png().toBuffer(), display),
    stripJpeg(await picture.clone().jpeg().toBuffer(), display),
  ]) {
    const fields = { widths: [32, 64], formats: "webp, auto" };
    const [small, usual] = [
      filesOf(await make(source, { ...fields, compactProfile: lean.compactProfile })),
      filesOf(await make(source, fields)),
    ];
    for (const [index, { buffer, url }] of small.entries()) {
      assert.ok(buffer.length < usual[index].bytes - 2500, url);
      assertNear(
        await sharp(buffer).raw().toBuffer(),
        [...(await sharp(usual[index].buffer).raw().toBuffer())],
        1,
        url,
      );
    }
  }
  assert.deepEqual(urlsOf(await plan(CAR, { compactProfile: true })), urlsOf(await plan(CAR)));
});
