import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { gzipSync } from "node:zlib";
import readExif from "exif-reader";
import sharp from "sharp";
import { listImages } from "../../dist/index.js";
import { filesOf, workshop } from "../helpers/figures.js";
import {
  assertCorners,
  assertNear,
  BLUE,
  CAR,
  colourAt,
  describeFile,
  fixture,
  flat,
  GREEN,
  grainy,
  painted,
  quadrants,
  RED,
  YELLOW,
} from "../helpers/images.js";
import { importSource } from "../helpers/source.js";
import { apng } from "../helpers/unusual-images.js";

const { make, plan, save, figures } = workshop();
const formatsOf = (figure) => Object.keys(figure.files);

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

describe("animation", () => {
  const frames = [
    [RED, GREEN],
    [BLUE, YELLOW],
    [GREEN, RED],
  ];
  const timing = { delay: [50, 120, 300], loop: 3 };
  const strip = painted(200, 300, (x, y) => frames[Math.floor(y / 100)][x < 100 ? 0 : 1], { pageHeight: 100 });

  for (const format of ["gif", "webp"]) {
    test(`${format} keeps frames, timing and loops through a resize and a crop`, async () => {
      const figure = await make(await strip.clone().toFormat(format, timing).toBuffer(), {
        widths: [40],
        aspect: "4/5",
        focus: "right",
        formats: "avif, jpeg",
      });
      assert.deepEqual(formatsOf(figure), ["webp", "gif"]);
      for (const { buffer } of filesOf(figure)) {
        const { width, height, pages, delay, loop } = await sharp(buffer).metadata();
        assert.deepEqual({ width, height, pages, delay, loop }, { width: 40, height: 50, pages: 3, ...timing });
        for (const page of [0, 1, 2]) assertNear(await colourAt(buffer, 0.5, 0.5, { page }), frames[page][1], 12);
      }
    });
  }

  test("APNG and animated AVIF are served as they are, with dimensions and without metadata", async () => {
    const clean = apng();
    const [png, ...others] = filesOf(await make(apng("SECRET"), { widths: [10] }));
    assert.deepEqual([png.buffer, png.width, png.height, others], [clean, 30, 20, []]);

    const source = fixture("animated.avif");
    const [avif] = filesOf(await make(source));
    assert.deepEqual([avif.format, avif.width, avif.height, avif.bytes], ["avif", 64, 48, source.length]);
    assert.ok(source.includes("SECRET") && !avif.buffer.includes("SECRET"));
  });

  test("a multi-page TIFF is a still", async () => {
    const figure = await make(await strip.clone().tiff().toBuffer());
    assert.deepEqual([formatsOf(figure), figure.img.height], [["webp", "jpeg"], 100]);
  });
});

describe("SVG", () => {
  const svg = (
    attributes,
    body = '<rect width="5" height="10" fill="#dc1e1e"/><rect x="5" width="15" height="10" fill="#1e3cdc"/>',
  ) => `<svg xmlns="http://www.w3.org/2000/svg" ${attributes}>${body}</svg>`;
  const plain = svg('viewBox="0 0 20 10"');

  test("stays SVG, with the size a browser gives it", async () => {
    const SIZES = [
      [plain, 20, 10],
      [svg('width="2in" height="72pt"'), 192, 96],
      [svg('width="100%" height="100%" viewBox="-5,-5,30,60"'), 30, 60],
      [svg("height='5e1' viewBox='0 0 20 10'"), 100, 50],
      [
        `\uFEFF<?xml version="1.0"?>\n<!-- <html> <svg width="1"> -->\n<!DOCTYPE svg [<!ENTITY a "b">]>\n${plain}`,
        20,
        10,
      ],
    ];
    for (const [text, width, height] of SIZES) {
      const [file, ...others] = filesOf(await make(text));
      assert.deepEqual(
        [file.format, file.width, file.height, file.buffer.toString(), others],
        ["svg", width, height, text, []],
      );
    }
    for (const bytes of [
      gzipSync(plain),
      Buffer.from(`\uFEFF${plain}`, "utf16le"),
      plain.replace(/ xmlns="[^"]*"/, ""),
    ]) {
      assert.equal(filesOf(await make(bytes))[0].buffer.toString(), plain);
    }
    assert.deepEqual(formatsOf(await workshop({ formats: "avif, jpeg" }).plan(plain)), ["svg"]);
  });

  test("is rasterised sharply when the request names raster formats, or crops", async () => {
    const [large] = filesOf(await make(plain, { formats: "png", widths: [2000] }));
    assert.deepEqual(await describeFile(large.buffer), { type: "image/png", width: 2000, height: 1000 });
    assertNear(await colourAt(large.buffer, 499.5 / 2000, 0.5), RED, 2);
    assertNear(await colourAt(large.buffer, 500.5 / 2000, 0.5), BLUE, 2);
    const cropped = await make(plain, { aspect: "2/5", focus: "left", widths: [200] });
    assert.deepEqual([formatsOf(cropped), cropped.img.height], [["webp", "jpeg"], 500]);
    await assertCorners(cropped.files.jpeg[0].buffer, [RED, RED, RED, RED]);
  });

  test("in a legacy encoding becomes UTF-8", async () => {
    const text = `<?xml version="1.0" encoding="GBK"?>${svg('viewBox="0 0 20 10"', "<title>\xd6\xd0</title>")}`;
    assert.equal(
      String(filesOf(await make(Buffer.from(text, "latin1")))[0].buffer),
      svg('viewBox="0 0 20 10"', "<title>中</title>"),
    );
  });

  test("may hold more than 10 MB in one attribute", async () => {
    const huge = svg(`viewBox="0 0 20 10" data-layer="${"a".repeat(11e6)}"`);
    assertNear(await colourAt(filesOf(await make(huge, { formats: "png", widths: [40] }))[0].buffer, 0.9, 0.5), BLUE);
  });

  test("loses its metadata, its editor's paths and its photos' Exif", async () => {
    const photo = await flat(RED, 8, 8)
      .withExif({ IFD0: { Make: "SECRET" } })
      .jpeg()
      .toBuffer();
    const text = svg(
      'viewBox="0 0 8 8" xmlns:sodipodi="s" sodipodi:docname="SECRET.svg"',
      `<metadata>SECRET</metadata><image width="8" height="8" href="data:image/jpeg;base64,${photo.toString("base64")}"/>`,
    );
    const [{ buffer }] = filesOf(await make(text));
    assert.ok(
      !buffer.includes("SECRET") && !Buffer.from(/base64,([^"]+)/.exec(buffer)[1], "base64").includes("SECRET"),
    );
    assertNear(await colourAt(buffer, 0.5, 0.5), RED);
  });
});

describe("metadata and size", () => {
  const tagged = (format, options) =>
    grainy(300, 200)
      .withExif({ IFD0: { Artist: "Ann", Copyright: "CC BY", Make: "SECRET" }, IFD3: { GPSMapDatum: "SECRET" } })
      .withXmp("<x:xmpmeta>SECRET</x:xmpmeta>")
      .toFormat(format, options)
      .toBuffer();
  const SOURCES = {
    jpeg: { quality: 20 },
    png: { palette: true, colours: 4 },
    webp: { quality: 10 },
    avif: { quality: 10, effort: 0 },
  };

  for (const [format, options] of Object.entries(SOURCES)) {
    test(`${format}: nothing private is kept, and its own size is never larger than the source`, async () => {
      const source = Buffer.concat([
        await tagged(format, options),
        Buffer.from(format === "jpeg" ? "SECRET trailer" : ""),
      ]);
      assert.ok(source.includes("SECRET"));
      for (const metadata of ["none", "rights"]) {
        const [small, own] = filesOf(
          await workshop({ metadata }).make(source, { widths: [100, "auto"], formats: "auto", effort: "fast" }),
        );
        assert.ok(own.bytes <= source.length, `${metadata}: ${own.bytes} against ${source.length}`);
        assertNear(await colourAt(own.buffer, 0.5, 0.5), await colourAt(source, 0.5, 0.5), 25);
        for (const { buffer } of [small, own]) {
          const { exif, xmp } = await sharp(buffer).metadata();
          assert.ok(!buffer.includes("SECRET") && !xmp);
          assert.equal(Boolean(exif?.includes("Ann") && exif.includes("CC BY")), metadata === "rights");
        }
      }
    });
  }

  test("a turned JPEG of its own size is upright and no larger", async () => {
    const source = await grainy(300, 200).withMetadata({ orientation: 6 }).jpeg({ quality: 30 }).toBuffer();
    const [file] = (await make(source)).files.jpeg;
    assert.deepEqual(await describeFile(file.buffer), { type: "image/jpeg", width: 200, height: 300 });
    assert.ok(file.bytes <= source.length);
  });

  test("extreme shapes work, and a format is left out past its limit", async () => {
    for (const [width, height, formats] of [
      [1, 1, ["webp", "jpeg"]],
      [3000, 1, ["webp", "jpeg"]],
      [40, 17_000, ["jpeg"]],
      [2, 70_000, ["png"]],
    ]) {
      const figure = await make(await flat(RED, width, height).png().toBuffer());
      assert.deepEqual(formatsOf(figure), formats);
      for (const file of filesOf(figure))
        assert.deepEqual(await describeFile(file.buffer), { type: file.type, width: file.width, height: file.height });
    }
  });

  test("a file's bytes do not depend on which other sizes were made with it", async () => {
    const source = await grainy(2400, 600).withMetadata({ orientation: 3 }).jpeg().toBuffer();
    const made = async (widths) => filesOf(await workshop().make(source, { widths, formats: "jpeg" }));
    for (const widths of [
      [1000, 1600, 1920],
      [100, 300],
    ]) {
      for (const file of await made(widths)) assert.deepEqual((await made(file.width))[0].buffer, file.buffer);
    }
    // Thumbnails alone take a shorter route, and so have names of their own.
    assert.notEqual((await made([300, 1920]))[0].url, (await made(300))[0].url);
  });
});

describe("encoding by content", () => {
  test("JPEG is progressive, and quality and raw options are obeyed", async () => {
    const source = await grainy(400, 300).png().toBuffer();
    const [usual] = (await make(source)).files.jpeg;
    assert.equal((await sharp(usual.buffer).metadata()).isProgressive, true);
    assert.ok((await make(source, { quality: { jpeg: 30 } })).files.jpeg[0].bytes < usual.bytes / 2);
    const [raw] = (await workshop({ sharp: { jpg: { progressive: false } } }).make(source)).files.jpeg;
    assert.equal((await sharp(raw.buffer).metadata()).isProgressive, false);
  });

  test("thin coloured lines stay crisp, and a flat graphic gets a palette", async () => {
    const chart = painted(400, 200, (x, y) => (y < 80 && x % 4 === 1 ? [255, 0, 0] : [0, 0, 255]));
    const figure = await make(await chart.png({ compressionLevel: 0 }).toBuffer(), { formats: "webp, jpeg, png" });
    for (const { buffer, format } of filesOf(figure))
      assertNear(await colourAt(buffer, 41.5 / 400, 0.2), [255, 0, 0], 30, format);
    assert.equal((await sharp(figure.files.png[0].buffer).metadata()).isPalette, true);
  });
});

describe("other files", () => {
  test("the type comes from the content", async () => {
    const src = save(await quadrants(60, 40).png().toBuffer(), "really-png.jpg");
    assert.deepEqual(formatsOf(await figures.data({ src, formats: "auto" })), ["png"]);
  });

  test("BMP and ICO", async () => {
    for (const [name, height] of [
      ["quadrants.bmp", 16],
      ["quadrants.ico", 32],
    ]) {
      const [file] = filesOf(await make(fixture(name), { formats: "png" }));
      assert.deepEqual([file.width, file.height], [32, height]);
      await assertCorners(file.buffer);
    }
  });

  test("a JPEG with stray bytes, or without its end marker, builds", async () => {
    const scan = CAR.indexOf(Buffer.of(0xff, 0xda));
    for (const bytes of [
      Buffer.concat([CAR.subarray(0, scan), Buffer.of(1, 2, 3), CAR.subarray(scan)]),
      CAR.subarray(0, -2),
    ]) {
      await assert.rejects(sharp(bytes).raw().toBuffer());
      for (const { buffer } of filesOf(await make(bytes))) await assertCorners(buffer);
    }
  });

  test("what cannot be read gets a message that names it", async () => {
    const half = async (format) => {
      const bytes = await grainy(200, 200).toFormat(format, { effort: 1 }).toBuffer();
      return bytes.subarray(0, bytes.length / 2);
    };
    const twelveBit = Buffer.from(CAR);
    twelveBit[CAR.indexOf(Buffer.of(0xff, 0xc0)) + 4] = 12;
    const latin = (text) => Buffer.from(text.padEnd(64, "\0"), "latin1");
    const FILES = [
      ["", /is empty/],
      ...(await Promise.all(["jpeg", "png", "webp", "gif", "avif"].map(half))).map((bytes) => [bytes, /is truncated/]),
      ['<svg xmlns="http://www.w3.org/2000/svg"><g><rect', /is truncated/],
      ["<!DOCTYPE html>\n<html><body><svg></svg>404", /an HTML page/],
      ["version https://git-lfs.github.com/spec/v1\noid sha256:0", /Git LFS pointer.*git lfs pull/],
      ["just words", /not an image in any known format/],
      [twelveBit, /12-bit JPEG/],
      [latin("\xff\x0a"), /JPEG XL.*djxl/],
      [latin("\0\0\0\x0cjP  \r\n"), /JPEG 2000.*Export/],
      [latin("8BPS"), /PSD/],
      [latin("%PDF-1.7"), /PDF/],
      [latin("II*\0\x10\0\0\0CR"), /camera RAW/],
      [latin("II*\0\x08\0\0\0\x01\0\x12\xc6\x01\0\x04\0\0\0\x01\x04\0\0"), /camera RAW/],
      [latin("\0\0\0\x14ftypmp42\0\0\0\0isom"), /a video/],
    ];
    for (const [bytes, message] of FILES) await assert.rejects(plan(bytes), message);
  });

  test("limits refuse a source from its header alone", async () => {
    const bomb = Buffer.from(CAR);
    bomb.fill(0xf0, CAR.indexOf(Buffer.of(0xff, 0xc0)) + 5, CAR.indexOf(Buffer.of(0xff, 0xc0)) + 9);
    await assert.rejects(plan(bomb), /61680x61680, over the limit.*limits\.pixels/);
    await assert.rejects(workshop({ limits: { bytes: 100 } }).plan(CAR), /over the limit of 100 B.*limits\.bytes/);
    const animation = await painted(10, 30, (_, y) => [y * 8, 0, 0], { pageHeight: 10 })
      .gif()
      .toBuffer();
    await assert.rejects(workshop({ limits: { pixels: 299 } }).plan(animation), /10x10 in 3 frames/);
  });

  test("a 200-megapixel photo builds", async () => {
    const [file] = filesOf(
      await make(await flat(GREEN, 16_320, 12_240).jpeg({ optimiseCoding: false }).toBuffer(), { widths: [400] }),
    );
    assertNear(await colourAt(file.buffer, 0.5, 0.5), GREEN);
  });
});

test("a GIF may hold the largest loop count and delay that its format allows", async () => {
  const gif = await painted(8, 16, (_, y) => (y < 8 ? RED : BLUE), { pageHeight: 8 })
    .gif({ loop: 5 })
    .toBuffer();
  gif.writeUInt16LE(65_535, gif.indexOf("NETSCAPE2.0") + 13);
  gif.writeUInt16LE(65_535, gif.indexOf(Buffer.of(0x21, 0xf9, 4)) + 4);
  for (const { buffer } of filesOf(await make(gif, { widths: [4] }))) {
    const { loop, delay, pages } = await sharp(buffer).metadata();
    assert.ok(pages === 2 && loop >= 65_535 && delay[0] > 65_000, `${pages} ${loop} ${delay}`);
  }
});

test("a TIFF in a codec that sharp lacks is unsupported, not damaged", async () => {
  for (const codec of [6, 34_925]) {
    const tiff = await quadrants(16, 16).tiff({ compression: "none" }).toBuffer();
    tiff.writeUInt16LE(codec, tiff.lastIndexOf(Buffer.of(3, 1, 3, 0, 1, 0, 0, 0)) + 8);
    await assert.rejects(plan(tiff), { code: "unsupported-format" });
  }
});

test("metadata: rights keeps any text exactly, in every format that holds it", async () => {
  const RIGHTS = "© José 山田 (Studio)";
  const inExif = async (bytes) => {
    const jpeg = await grainy(60, 40)
      .withExif({ IFD0: { Copyright: "x".repeat(bytes.length) } })
      .jpeg()
      .toBuffer();
    bytes.copy(jpeg, jpeg.indexOf("xxxx"));
    return jpeg;
  };
  const xmp = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><dc:rights xmlns:dc="d">${RIGHTS}</dc:rights></x:xmpmeta>`;
  const SOURCES = [
    [await inExif(Buffer.from(RIGHTS)), RIGHTS],
    [await inExif(Buffer.from("© José", "latin1")), "© José"],
    [await inExif(Buffer.from("Ann (Studio)")), "Ann (Studio)"],
    [
      await grainy(60, 40)
        .withExif({ IFD0: { Copyright: RIGHTS } })
        .withXmp(xmp)
        .jpeg()
        .toBuffer(),
      RIGHTS,
    ],
  ];
  for (const [source, text] of SOURCES) {
    const figure = await workshop({ metadata: "rights" }).make(source, {
      widths: [30, 60],
      formats: "avif, webp, jpeg, png",
    });
    for (const { buffer, format, width } of filesOf(figure)) {
      assert.equal(
        String(readExif((await sharp(buffer).metadata()).exif).Image.Copyright).replace(/\0+$/, ""),
        text,
        format,
      );
      assert.equal((await sharp(buffer).raw().toBuffer({ resolveWithObject: true })).info.width, width);
    }
  }
});

test("metadata: rights writes what listImages reads, and renames only the files for which that is new", async () => {
  const items = (kind, texts, gap) =>
    `<rdf:${kind}>${texts.map(([text, more = ""]) => `${gap}<rdf:li${more}>${text}</rdf:li>`).join("")}${gap}</rdf:${kind}>`;
  const photo = (rights, gap) =>
    flat(RED, 16, 16)
      .withXmp(`<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
        <rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:creator>${items("Seq", [["Ann"], ["Bob"]], gap)}</dc:creator>
        <dc:rights>${items("Alt", rights, gap)}</dc:rights></rdf:Description></rdf:RDF></x:xmpmeta>`)
      .jpeg()
      .toBuffer();
  const languages = [
    ["CC BY", ' xml:lang="x-default"'],
    ["CC BY", ' xml:lang="en"'],
  ];
  const { digest } = await importSource("common/digest");
  for (const [source, isRenamed] of [
    [await photo(languages, ""), true],
    [await photo(languages.slice(0, 1), "\n  "), false],
  ]) {
    const [file] = filesOf(await workshop({ metadata: "rights" }).make(source, { widths: [8], formats: "webp" }));
    const { Artist, Copyright } = readExif((await sharp(file.buffer).metadata()).exif).Image;
    assert.deepEqual([Artist, Copyright], ["Ann; Bob", "CC BY"]);
    const released = digest(`1 ${digest(source)} 8x8 0,0,16,16 webp still balanced true undefined undefined `);
    assert.equal(file.url.includes(released.slice(0, 10)), !isRenamed);
  }
});

test("every format plays as long as the source does in a browser", async () => {
  const played = async (bytes) =>
    (await sharp(bytes).metadata()).delay.reduce((sum, delay) => sum + (delay <= 10 ? 100 : delay), 0);
  const frames = (run) => painted(20, 240, (x, y) => [Math.floor(y / 20 / run) * 20, x * 9, 9], { pageHeight: 20 });
  const sources = [
    ...[0, 10].map((delay) => frames(3).gif({ delay: Array(12).fill(delay), keepDuplicateFrames: true })),
    ...[12, 17, 33].map((delay) => frames(1).webp({ delay: Array(12).fill(delay), lossless: true })),
  ];
  for (const source of await Promise.all(sources.map((image) => image.toBuffer())))
    for (const { buffer, format } of filesOf(await workshop().make(source, { widths: [10], formats: "webp, gif" })))
      assertNear([await played(buffer)], [await played(source)], 12, format);
});

test("an SVG's root may follow any amount of comment", async () => {
  const svg = `<?xml version="1.0"?><!-- <p> ${"x".repeat(200_000)} --><svg xmlns="http://www.w3.org/2000/svg" width="30" height="20"/>`;
  const { figures, save } = workshop();
  const src = save(svg);
  assert.equal((await figures.data({ src })).img.width, 30);
  assert.equal((await listImages(src, { cacheDir: false }))[0].size.width, 30);
});
