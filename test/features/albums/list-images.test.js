import assert from "node:assert/strict";
import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, test } from "node:test";
import { listImages } from "../../../dist/index.js";
import { parse } from "../../helpers/html.js";
import { CAR, flat, grainy, NEEDS_SHARED, RED, SHARED } from "../../helpers/images.js";
import { download, freePort } from "../../helpers/server.js";
import { built, Site, temporaryFolder, until } from "../../helpers/site.js";

process.chdir(temporaryFolder());

function save(files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(name), { recursive: true });
    writeFileSync(name, content);
  }
}

const alternatives = (tag, ...texts) =>
  `<${tag}><rdf:Alt>${texts.map(([lang, text]) => `<rdf:li xml:lang="${lang}">${text}</rdf:li>`).join("")}</rdf:Alt></${tag}>`;
const XMP = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
  <rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:Iptc4xmpCore="http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/"
    xmlns:photoshop="http://ns.adobe.com/photoshop/1.0/" photoshop:City="Secret City">
  ${alternatives("dc:description", ["fr", "Légende"], ["x-default", "富士山 &lt;b&gt;&amp; {{ x }}"])}
  ${alternatives("dc:title", ["x-default", "عنوان"])}${alternatives("Iptc4xmpCore:AltTextAccessibility", ["x-default", "Гора"])}
  </rdf:Description></rdf:RDF></x:xmpmeta>`;
const EXIF = {
  IFD0: { Make: "Maker", Model: "M1", ImageDescription: "Older" },
  IFD2: {
    DateTimeOriginal: "2024:05:01 09:30:00",
    OffsetTimeOriginal: "+09:00",
    FNumber: "28/10",
    ExposureTime: "1/250",
    ISOSpeedRatings: "200",
    FocalLength: "35/1",
    LensModel: "L",
    BodySerialNumber: "123",
  },
  IFD3: { GPSLatitudeRef: "N", GPSLatitude: "51/1 30/1 3230/100" },
};
const taken = (DateTimeOriginal, more) =>
  flat(RED, 9, 9)
    .withExif({ IFD2: { DateTimeOriginal, ...more } })
    .jpeg()
    .toBuffer();

/** A JPEG with IPTC's datasets, in a Photoshop resource block. */
function withIptc(datasets) {
  const length = ({ length: count }, extra = 0) => Buffer.from([(count + extra) >> 8, (count + extra) & 255]);
  const iptc = Buffer.concat(
    datasets.flatMap(([record, number, value]) => [Buffer.from([0x1c, record, number]), length(value), value]),
  );
  const block = Buffer.concat([
    Buffer.from("Photoshop 3.0\x008BIM\x04\x04\0\0\0\0"),
    length(iptc),
    iptc,
    Buffer.alloc(iptc.length % 2),
  ]);
  return Buffer.concat([CAR.subarray(0, 2), Buffer.from([0xff, 0xed]), length(block, 2), block, CAR.subarray(2)]);
}

describe("listImages", () => {
  for (const format of ["jpeg", "png", "webp", "avif"]) {
    test(`a ${format} gives its own words, date and camera, and no location`, async () => {
      // Large enough that metadata at its end is past the first read.
      const image = grainy(900, 600)
        .withExif(EXIF)
        .withXmp(XMP)
        .toFormat(format, { quality: 100, effort: 1, palette: false });
      const file = await image.toBuffer();
      save({ [`${format}/a #1 50%.${format}`]: file });
      const expected = {
        src: `/${format}/a #1 50%.${format}`,
        album: "",
        bytes: file.length,
        taken: "2024-05-01T09:30:00+09:00",
        alt: "Гора",
        caption: "富士山 <b>& {{ x }}",
        title: "عنوان",
        date: new Date("2024-05-01T00:30:00Z"),
        size: { width: 900, height: 600 },
        camera: { make: "Maker", model: "M1", lens: "L", focalLength: 35, aperture: 2.8, exposure: "1/250", iso: 200 },
      };
      assert.deepEqual(await listImages(format), [expected]);
      assert.deepEqual(await listImages(format), [expected], "from the cache");
    });
  }

  test("IPTC is read in either encoding, a camera's filler is not a caption, and the size is upright", async () => {
    save({
      "old/1.jpg": withIptc([
        [1, 90, Buffer.from("\x1b%G")],
        [2, 120, Buffer.from("Привет")],
        [2, 5, Buffer.from("Name")],
      ]),
      "old/2.jpg": withIptc([[2, 120, Buffer.from("José", "latin1")]]),
      "old/3.jpg": await flat(RED, 30, 20)
        .withMetadata({ orientation: 6 })
        .withExifMerge({ IFD0: { ImageDescription: "OLYMPUS DIGITAL CAMERA  " } })
        .jpeg()
        .toBuffer(),
    });
    const rows = await listImages("old");
    assert.deepEqual(
      rows.slice(0, 2).map(({ caption, title }) => [caption, title]),
      [
        ["Привет", "Name"],
        ["José", undefined],
      ],
    );
    assert.deepEqual(rows[2], {
      src: "/old/3.jpg",
      size: { width: 20, height: 30 },
      album: "",
      bytes: statSync("old/3.jpg").size,
    });
  });

  test("an iPhone's HEIC", NEEDS_SHARED, async () => {
    const [{ size, camera, date }] = await listImages(join(SHARED, "formats/metadata-extractor-images/*.heic"));
    assert.deepEqual(
      [size, camera.model, date.getUTCFullYear()],
      [{ width: 3024, height: 4032 }, "iPhone 11 Pro", 2020],
    );
  });

  test("listed images are in the order taken, then by name, and what is no image is skipped", async (context) => {
    const { mock } = context.mock.method(console, "warn", () => {});
    save({
      "[trip]/10.jpg": CAR,
      "[trip]/9.webp": await flat(RED).webp().toBuffer(),
      "[trip]/a.jpg": await taken("2024:01:01 10:00:00", { SubSecTimeOriginal: "9" }),
      "[trip]/b.jpg": await taken("2024:01:01 10:00:00", { SubSecTimeOriginal: "10" }),
      "[trip]/c.JPG": await taken("2024:01:01 11:00:00", { OffsetTimeOriginal: "+05:00" }),
      "[trip]/unset.jpg": await taken("0000:00:00 00:00:00"),
      "[trip]/deeper/d.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="4" height="2"/>',
      "[trip]/notes.txt": "Notes",
      "[trip]/._a.jpg": "\0\x05",
      "[trip]/raw.nef": await flat(RED).tiff().toBuffer(),
      "[trip]/page.jpg": "<html>",
      "[trip]/clip.mp4": "version https://git-lfs.github.com/spec/v1",
    });
    const namesIn = async (where) => (await listImages(where)).map(({ src }) => src.slice("/[trip]/".length));
    assert.deepEqual(await namesIn("[trip]"), ["b.jpg", "a.jpg", "c.JPG", "9.webp", "10.jpg", "unset.jpg"]);
    assert.deepEqual(
      mock.calls.map((call) => /\w+\.jpg: It is left out. .*HTML page/.exec(call.arguments[0])?.[0].slice(0, 8)),
      ["page.jpg"],
    );
    assert.deepEqual(await namesIn("./*rip*/**/{c,d}.{jpg,svg}"), ["c.JPG", "deeper/d.svg"]);
    save({ "[trip]/10.jpg": await taken("2000:01:01 00:00:00") });
    assert.equal((await namesIn("[trip]/"))[0], "10.jpg");
    for (const where of ["tirp", "tirp/*.jpg"])
      await assert.rejects(listImages(where), /listImages\("tirp.*The folder was not found/);
  });
});

const PHOTO = await flat(RED, 60, 40).withXmp(XMP).jpeg().toBuffer();
const GALLERY = {
  "photos/a #1 50%.jpg": PHOTO,
  "src/_data/album.js":
    'import { listImages } from "eleventy-plugin-figure"; export default await listImages("photos");',
  "src/index.njk": "{% for photo in album %}{% respfigure photo %}{% endrespfigure %}{% endfor %}",
  "src/deep/webc.webc": '<eleventy-figure webc:for="photo of album" @attributes="photo"></eleventy-figure>',
};
const SETUP = { webc: true, config: { dir: { input: "src" } } };

test("listed images are ready for a figure, their captions stay text, and one with no alt text gets the usual error", async () => {
  const site = await built(GALLERY, SETUP);
  for (const page of [site.page(), site.page("/deep/webc/")])
    assert.deepEqual(
      [page.one("figure").attrs, page.one("img").attrs.alt, page.one("figcaption").text],
      [{}, "Гора", "富士山 <b>& {{ x }}"],
    );
  site.write({ "photos/b.jpg": CAR });
  assert.match(await site.failure(), /photos\/b\.jpg: .*missing-alt/);
});

test("a dry run stores no listing, however the flag is written", async () => {
  const site = new Site(GALLERY, SETUP);
  for (const flag of ["--dryrun", "--dryrun=true"]) {
    await site.build(flag);
    assert.deepEqual(site.list(".cache"), [], flag);
  }
});

for (const flags of [[], ["--incremental"]]) {
  test(`under --serve ${flags}, a photo that is added appears, and one that is removed goes`, async (context) => {
    const site = new Site(GALLERY, SETUP);
    const port = await freePort();
    const server = site.start("--serve", `--port=${port}`, ...flags);
    context.after(() => server.child.kill("SIGKILL"));
    const shows = (count) =>
      until(
        async () => parse(`${await download(`http://localhost:${port}/`).catch(() => "")}`).all("img").length === count,
        () => server.log,
      );
    await shows(1);
    site.write({ "photos/b.jpg": PHOTO });
    await shows(2);
    site.remove("photos/b.jpg");
    await shows(1);
  });
}
