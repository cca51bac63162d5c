import assert from "node:assert/strict";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, test } from "node:test";
import { listImages } from "../../../dist/index.js";
import { assertColours, BLUE, CAR, flat, RED } from "../../helpers/images.js";
import { built, REPO, temporaryFolder } from "../../helpers/site.js";

process.chdir(temporaryFolder());

function save(files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(name), { recursive: true });
    writeFileSync(name, content);
  }
}
const withExif = (IFD0, IFD2 = {}) => flat(RED, 9, 9).withExif({ IFD0, IFD2 }).jpeg().toBuffer();
const sourcesIn = async (where) => (await listImages(where)).map(({ src }) => src);
const sidecar = (attributes, body = "") =>
  `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description
    xmlns:xap="http://ns.adobe.com/xap/1.0/" xmlns:exif="http://ns.adobe.com/exif/1.0/" xmlns:dc="http://purl.org/dc/elements/1.1/"
    xmlns:lr="http://ns.adobe.com/lightroom/1.0/" ${attributes}>${body}</rdf:Description></rdf:RDF></x:xmpmeta>`;
const bag = (tag, ...items) =>
  `<${tag}><rdf:Bag>${items.map((item) => `<rdf:li>${item}</rdf:li>`).join("")}</rdf:Bag></${tag}>`;

test("a glob finds a name with a line break", { skip: process.platform === "win32" }, async () => {
  save({ "breaks/a\nb/\nc\r.jpg": CAR });
  for (const glob of ["breaks/**", "breaks/*/*.jpg", "breaks/a\nb/*"])
    assert.deepEqual(await sourcesIn(glob), ["/breaks/a\nb/\nc\r.jpg"]);
});

describe("the values", () => {
  test("are those that exiftool wrote", async () => {
    cpSync(join(REPO, "test/fixtures/album"), "album", { recursive: true });
    const inXmp = {
      keywords: ["2024", "a & b"],
      rating: -1,
      author: "Creator",
      copyright: "Rights",
      taken: "2024-05-01T10:00:00+02:00",
    };
    const EXPECTED = {
      "tokyo.jpg": {
        caption: "Grandpa with his first digital camera",
        author: "Artist",
        copyright: "© Café",
        taken: "2024-01-01T00:30:00+09:00",
        camera: { exposure: "1/3", iso: 16125 },
        location: { latitude: -33.8568, longitude: -70.6483 },
      },
      "iptc.jpg": {
        keywords: ["Café", "Rome, Italy"],
        author: "One, Two",
        copyright: "“Mine”",
        taken: "2024-03-01T10:00:00-03:30",
        camera: { make: "EASTMAN KODAK COMPANY" },
      },
      "windows.jpg": {
        title: "Title",
        keywords: ["sea", "山"],
        rating: 4,
        author: "Author",
        taken: "2024-04-01T10:00:00-05:00",
        camera: { exposure: "0.6", iso: 102400 },
      },
      "xmp.png": inXmp,
      "xmp.tif": inXmp,
      "xmp.webp": inXmp,
      // Its only offset is that of the day it was edited.
      "edited.jpg": {
        caption: "Sidecar",
        title: "Kept",
        keywords: ["new"],
        rating: 5,
        taken: "2024-06-01T10:00:00",
        location: { latitude: 41.9, longitude: 12.5 },
      },
      "raw-profile.png": { caption: "Caption", keywords: ["raw"] },
    };
    const rows = await listImages("album", { location: true });
    assert.deepEqual(
      rows.map(({ src, album: _album, bytes: _bytes, size: _size, date: _date, ...values }) => [
        src.slice("/album/".length),
        values,
      ]),
      Object.entries(EXPECTED),
    );
    assert.deepEqual(rows[0].date, new Date("2023-12-31T15:30:00Z"));
    assert.doesNotMatch(JSON.stringify(await listImages("album")), /latitude/);
  });

  test("a caption is a camera's only by its whole text and the file's make", async () => {
    const CASES = [
      [" ", "KODAK Digital Still Camera", false],
      ["OM Digital Solutions", "OLYMPUS DIGITAL CAMERA", false],
      ["Acme Corp", "Acme Digital Camera", false],
      ["HUAWEI", "dav", false],
      ["Canon", "dav", true],
      ["Canon", "Olympus", true],
      ["Canon", "Canon in D", true],
      ["Canon", "MY OLD DIGITAL CAMERA", true],
      ["Canon", "HDR", true],
    ];
    for (const [index, [Make, ImageDescription]] of CASES.entries())
      save({ [`filler/${index}.jpg`]: await withExif({ Make, ImageDescription }) });
    assert.deepEqual(
      (await listImages("filler")).map(({ caption }) => caption),
      CASES.map(([, text, isMeant]) => (isMeant ? text : undefined)),
    );
  });

  test("a camera with no zone is ordered among the phone's photos of each trip", async () => {
    const SHOTS = [
      ["01 09:00", "+09:00"],
      ["01 10:00"],
      ["01 11:00", "+09:00"],
      ["20 09:00", "-08:00"],
      ["20 10:00"],
      ["20 11:00", "-08:00"],
    ];
    for (const [index, [time, OffsetTimeOriginal]] of SHOTS.entries()) {
      const tags = { DateTimeOriginal: `2024:01:${time}:00`, ...(OffsetTimeOriginal && { OffsetTimeOriginal }) };
      save({ [`trips/${9 - index}.jpg`]: await withExif({}, tags) });
    }
    assert.deepEqual(
      await sourcesIn("trips"),
      SHOTS.map((_, index) => `/trips/${9 - index}.jpg`),
    );
  });

  test("darktable's sidecar wins over Lightroom's, and a change to one is noticed", async (context) => {
    const { mock } = context.mock.method(console, "warn", () => {});
    const notes =
      bag("dc:subject", "darktable", "format", "jpg", "Rome") +
      bag("lr:hierarchicalSubject", "darktable|format|jpg", "places|Rome");
    save({
      "cars/a.jpg": await withExif({}, { DateTimeOriginal: "2024:01:01 10:00:00", OffsetTimeOriginal: "+01:00" }),
      "cars/a.XMP": sidecar('xap:Rating="2"'),
      "cars/a.jpg.xmp": sidecar('xap:Rating="3" exif:DateTimeOriginal="2024:01:01 10:00:00.000"', notes),
    });
    const read = async () =>
      (await listImages("cars/*.jpg")).map(({ rating, keywords, taken }) => [rating, keywords, taken])[0];
    assert.deepEqual(await read(), [3, ["Rome"], "2024-01-01T10:00:00+01:00"]);
    save({
      "cars/a.jpg.xmp": Buffer.from(
        `\ufeff${sidecar('xap:Rating="0" exif:DateTimeOriginal="2023-02-03T04:05Z"')}`,
        "utf16le",
      ),
    });
    assert.deepEqual(await read(), [undefined, undefined, "2023-02-03T04:05:00Z"]);
    assert.equal(mock.callCount(), 0);
    save({ "cars/a.jpg.xmp": "Not XML" });
    assert.equal((await read())[0], 2);
    assert.match(mock.calls[0].arguments[0], /a\.jpg: Its sidecar a\.jpg\.xmp is not whole XMP/);
  });
});

describe("the files", () => {
  test("a glob takes a folder's name as written, starts at the project root, and skips leftovers", async (context) => {
    const { mock } = context.mock.method(console, "warn", () => {});
    const leftovers = [
      "@eaDir/a.jpg/SYNOPHOTO_THUMB_M.jpg",
      "a.jpg_original",
      "a.jpg~",
      "#recycle/b.jpg",
      "__MACOSX/a.jpg",
      "a.jpg.bak",
    ];
    const names = ["a.jpg", "[day 1]/b.jpg", ...leftovers];
    save(Object.fromEntries(names.map((name) => [`media/Rome (2024)/${name}`, CAR])));
    const albumsIn = async (where) => (await listImages(where)).map(({ album }) => album).sort();
    assert.deepEqual(await albumsIn("media/Rome (2024)/**"), ["", "[day 1]"]);
    assert.deepEqual(await albumsIn("/media/**"), ["Rome (2024)", "Rome (2024)/[day 1]"]);
    assert.deepEqual(await albumsIn("media/*/[day 1]/*.jpg"), ["Rome (2024)/[day 1]"]);
    assert.deepEqual(await sourcesIn("/media/Rome (2024)"), ["/media/Rome (2024)/a.jpg"]);
    assert.equal(mock.callCount(), 0);
    assert.deepEqual(await sourcesIn("media/*.png"), []);
    assert.match(mock.calls[0].arguments[0], /listImages\("media\/\*\.png"\): No image matches/);
  });

  test("a Git LFS pointer stops the build, each time", async () => {
    save({ "lfs/a.jpg": "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n" });
    for (const _ of [1, 2])
      await assert.rejects(listImages("lfs"), /listImages\("lfs"\): \/lfs\/a\.jpg: .*git lfs pull/);
  });

  test("a data item shows its own file, even after JSON, where the input folder has another of that name", async () => {
    const site = await built(
      {
        "photos/a.jpg": await flat(RED).jpeg().toBuffer(),
        "src/photos/a.jpg": await flat(BLUE).jpeg().toBuffer(),
        "src/_data/album.js": `import { listImages } from "eleventy-plugin-figure";
          export default JSON.parse(JSON.stringify(await listImages("photos")));`,
        "src/index.njk": `{% picture album[0], alt="" %}{% picture album[0].src, "", relativeTo="/" %}{% picture "/photos/a.jpg", "" %}`,
        "src/webc.webc": '<eleventy-figure @attributes="album[0]" alt=""></eleventy-figure>',
      },
      { webc: true, options: { width: 9 }, config: { dir: { input: "src" } } },
    );
    await assertColours(site, "/", [RED, RED, BLUE]);
    await assertColours(site, "/webc/", [RED]);
  });
});
