import assert from "node:assert/strict";
import { describe, test } from "node:test";
import readExif from "exif-reader";
import sharp from "sharp";
import { filesOf, workshop } from "../../helpers/figures.js";
import { assertNear, colourAt, describeFile, flat, grainy, RED } from "../../helpers/images.js";

const { make } = workshop();
const formatsOf = (figure) => Object.keys(figure.files);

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

test("metadata: rights writes what listImages reads", async () => {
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
  for (const source of [await photo(languages, ""), await photo(languages.slice(0, 1), "\n  ")]) {
    const [file] = filesOf(await workshop({ metadata: "rights" }).make(source, { widths: [8], formats: "webp" }));
    const { Artist, Copyright } = readExif((await sharp(file.buffer).metadata()).exif).Image;
    assert.deepEqual([Artist, Copyright], ["Ann; Bob", "CC BY"]);
  }
});
