// Metadata as phones and editors write it. The right values are exiftool's, or a standard's.
import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import sharp from "sharp";
import { listImages } from "../../../dist/index.js";
import { filesOf, workshop } from "../../helpers/figures.js";
import { assertNear, flat, NEEDS_SHARED, RED, SHARED } from "../../helpers/images.js";
import { exiftool, NEEDS_EXIFTOOL } from "../../helpers/programs.js";
import { temporaryFolder } from "../../helpers/site.js";
import { importSource } from "../../helpers/source.js";
import { words } from "../../helpers/unusual-images.js";

process.chdir(temporaryFolder());
const { stripJpeg } = await importSource("image/containers/jpeg");
const PLAIN = await flat(RED, 9, 9).jpeg().toBuffer();
const WITH_BOTH = { skip: NEEDS_SHARED.skip || NEEDS_EXIFTOOL.skip };

const packet = (attributes, body = "") =>
  `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description
    xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmlns:exif="http://ns.adobe.com/exif/1.0/" xmlns:dc="http://purl.org/dc/elements/1.1/"
    xmlns:dm="http://ns.adobe.com/xmp/1.0/DynamicMedia/" xmlns:dk="http://www.digikam.org/ns/1.0/" ${attributes}>${body}</rdf:Description></rdf:RDF></x:xmpmeta>`;
const captioned = (text) => packet("", `<dc:description><rdf:Alt><rdf:li>${text}</rdf:li></rdf:Alt></dc:description>`);

let folders = 0;
/** Each is a sidecar, or a photo with its sidecar. Gives their rows in turn, each with its warning. */
async function rowsOf(context, cases) {
  const { mock } = context.mock.method(console, "warn", () => {});
  const folder = `case-${++folders}`;
  mkdirSync(folder);
  for (const [index, each] of cases.entries()) {
    const { photo = PLAIN, sidecar } = each.photo ? each : { sidecar: each };
    writeFileSync(`${folder}/${index}.jpg`, photo);
    if (sidecar) writeFileSync(`${folder}/${index}.xmp`, sidecar);
  }
  const rows = await listImages(folder, { location: true });
  const warnings = mock.calls.map((call) => call.arguments[0]);
  return cases.map((_, index) => ({
    ...rows.find(({ src }) => src.endsWith(`/${index}.jpg`)),
    warning: warnings.find((warning) => warning.includes(`/${index}.jpg`)),
  }));
}

/** A JPEG whose first Exif directory has these tags, each a number, a type and its bytes. */
function withTags(...tags) {
  let offset = 14 + tags.length * 12;
  const entries = tags.map(([tag, type, text]) => {
    offset += Buffer.byteLength(text);
    return words((tag << 16) | type, Buffer.byteLength(text), offset - Buffer.byteLength(text));
  });
  const values = tags.map(([, , text]) => Buffer.from(text));
  const header = Buffer.concat([Buffer.from("MM\0*"), words(8), Buffer.of(0, tags.length)]);
  return { photo: stripJpeg(PLAIN, false, Buffer.concat([header, ...entries, words(0), ...values])) };
}

test("listImages agrees with exiftool on every sample image", WITH_BOTH, async (context) => {
  context.mock.method(console, "warn", () => {});
  // The samples' gain-map photos say little, so copies of them are given what an editor would add.
  mkdirSync("edited");
  for (const name of ["libavif/apple_gainmap_new.jpg", "libavif/seine_sdr_gainmap_srgb.jpg", "sharp/gain-map.jpg"])
    cpSync(join(SHARED, "formats", name), `edited/${name.split("/")[1]}`);
  const edits = ["-MWG:Description=A pier", "-IPTC:Keywords=Sea", "-XMP:Rating=-1", "-IPTC:CopyrightNotice=Ann"];
  exiftool("-m", ...edits, "edited");

  const rows = [
    ...(await listImages(`${SHARED}/**`, { location: true })),
    ...(await listImages("edited", { location: true })),
  ];
  const paths = rows.map(({ src }) => (src.startsWith("/edited") ? `.${src}` : src));
  const names =
    "MWG:Description MWG:Keywords MWG:Rating MWG:Creator MWG:Copyright MWG:DateTimeOriginal MWG:CreateDate XMP:Title";
  const more =
    "IPTC:ObjectName PNG:Author PNG:Copyright Make Model ExifIFD:FNumber Composite:GPSLatitude Composite:GPSLongitude";
  const tags = `${names} ${more}`.split(" ").map((name) => `-${name}`);
  const theirs = JSON.parse(exiftool("-use", "MWG", "-json", "-n", "-m", ...tags, ...paths));
  assert.ok(rows.length > 120);
  const text = (value) => [value ?? []].flat().join(", ").trim() || undefined;
  const rounded = (value) => (value ? Number(Number(value).toPrecision(4)) : undefined);
  for (const [index, row] of rows.entries()) {
    const tool = theirs[index];
    // A drawing's metadata is not read.
    if (row.src.endsWith(".svg")) continue;
    const clock = text(tool.DateTimeOriginal ?? tool.CreateDate)?.replace(/^(\d+):(\d+):(\d+) /, "$1-$2-$3T");
    assert.deepEqual(
      [row.caption, row.title, text(row.keywords), row.rating, row.author, row.copyright, row.taken?.slice(0, 19)],
      [
        /^(OLYMPUS DIGITAL CAMERA|Created with GIMP)/.test(tool.Description) ? undefined : text(tool.Description),
        text(tool.Title ?? tool.ObjectName),
        text(tool.Keywords),
        tool.Rating || undefined,
        text(tool.Creator ?? tool.Author),
        // exiftool prefers Exif, where Lightroom spells the sign in ASCII.
        text(tool.Copyright)?.replace("(C)", "©"),
        clock?.slice(0, 19),
      ],
      row.src,
    );
    const { camera = {}, location = {} } = row;
    assert.deepEqual(
      [camera.make, camera.model, ...[camera.aperture, location.latitude, location.longitude].map(rounded)],
      [text(tool.Make), text(tool.Model), ...[tool.FNumber, tool.GPSLatitude, tool.GPSLongitude].map(rounded)],
      row.src,
    );
  }
});

describe("what editors write", () => {
  test("a face that Lightroom marked gives one crop, however the photo is stored", NEEDS_SHARED, async () => {
    const [upright, sideways] = await Promise.all(
      [1, 8].map(async (orientation) => {
        const source = readFileSync(join(SHARED, `formats/pigallery2/Portrait_${orientation}.jpg`));
        const [file] = filesOf(
          await workshop().make(source, { aspect: 4, focus: "subject", widths: [8], formats: "png" }),
        );
        return [...(await sharp(file.buffer).raw().toBuffer())];
      }),
    );
    assertNear(sideways, upright, 12);
  });

  test("degrees take their hemisphere from a tag of its own", async (context) => {
    const at = (latitude, more = "") =>
      packet(`exif:GPSLatitude="${latitude}" exif:GPSLongitude="70.66" exif:GPSLongitudeRef="W" ${more}`);
    const south = 'exif:GPSLatitudeRef="S"';
    for (const { location } of await rowsOf(context, [at("33.45", south), at("-33.45", south), at("33,27S")]))
      assert.deepEqual(location, { latitude: -33.45, longitude: -70.66 });
  });

  test("IPTC's zone of zero counts only if another tag has it", NEEDS_EXIFTOOL, async (context) => {
    const written = (...more) => {
      writeFileSync("zone.jpg", PLAIN);
      exiftool(
        "-overwrite_original",
        "-IPTC:DateCreated=2024:05:01",
        "-EXIF:DateTimeOriginal=2024:05:01 10:00:00",
        ...more,
        "zone.jpg",
      );
      return { photo: readFileSync("zone.jpg") };
    };
    const time = "-IPTC:TimeCreated=10:00:00";
    const cases = [
      written(`${time}+00:00`),
      written(`${time}+02:00`),
      written(`${time}+00:00`, "-OffsetTimeOriginal=+00:00"),
    ];
    assert.deepEqual(
      (await rowsOf(context, cases)).map(({ taken }) => taken.slice(19)),
      ["", "+02:00", "+00:00"],
    );
  });

  test("a reject flag gives the rating -1, and a sidecar can take it back", async (context) => {
    const photo = await flat(RED, 9, 9).withXmp(packet('dm:pick="-1" xmp:Rating="3"')).jpeg().toBuffer();
    const flags = ['dm:pick="-1"', 'dk:PickLabel="1"', 'dm:pick="1"', 'dk:PickLabel="3"'];
    const cases = [
      ...flags.map((flag) => packet(`xmp:Rating="4" ${flag}`)),
      { photo },
      { photo, sidecar: packet('dm:pick="0"') },
    ];
    assert.deepEqual(
      (await rowsOf(context, cases)).map(({ rating }) => rating),
      [-1, -1, 4, 4, -1, 3],
    );
  });

  test("Exif's text ends at its NUL, and may have the type for UTF-8", async (context) => {
    const [DESCRIPTION, ARTIST, COPYRIGHT] = [0x010e, 0x013b, 0x8298];
    const rows = await rowsOf(context, [
      withTags([DESCRIPTION, 2, "Pier\0ld text\xff\0"], [ARTIST, 2, "\0stale"], [COPYRIGHT, 2, "Ann\0Editor\0stale"]),
      withTags([DESCRIPTION, 129, "桟橋\0"], [ARTIST, 129, "José\0x"], [COPYRIGHT, 129, "© José\0"]),
    ]);
    assert.deepEqual(
      rows.map(({ caption, author, copyright }) => [caption, author, copyright]),
      [
        ["Pier", undefined, "Ann Editor"],
        ["桟橋", "José", "© José"],
      ],
    );
  });

  test("a caption that tells only of the equipment is left out", async () => {
    const { isFiller } = await importSource("features/albums/process/default-captions");
    // Most are from PhotoPrism's list, and from other galleries' reports of what cameras write.
    const CAMERAS = {
      "": "SAMSUNG CAMERA PICTURES|<Digimax i5, Samsung #1>|PENTAX IMAGE|SAMSUNG|NOVATEK CAMERA|DVC 10.1 HDMI|DCF 1.0|CAMERA|KONICA MINOLTA DIGITAL CAMERA|Exif_JPEG_420|DCIM\\100MEDIA\\DJI_0001.JPG|binary comment|IMG_1234.JPG|Digital StillCamera|VLUU L100, M100 / Samsung L100, M100",
      HUAWEI: "hdrpl|oznorWO|frontbhdp|fbthdr|mon|btfmdn|frem|sdr_HDRB|qrf|fshbty|mde_soft|ozedf",
      "LG Electronics": "LG Digital Camera",
      Motorola: "HELLOMOTO",
    };
    const PEOPLE = {
      "": "2024|Nikon camera|Leica M6|Photo 3|NASA|:)|Default settings|Image of a pier",
      HUAWEI: "sunset|sky|north|Mon|dog",
    };
    for (const [texts, expected] of [
      [CAMERAS, true],
      [PEOPLE, false],
    ])
      for (const [make, list] of Object.entries(texts))
        for (const text of list.split("|")) assert.equal(isFiller(text, { make }), expected, text);
  });
});

describe("a sidecar edited by hand", () => {
  test("is read as it was meant, with no warning", async (context) => {
    const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>`;
    const CASES = [
      [captioned("Lunch & the wall"), "Lunch & the wall"],
      [captioned("I <3 the wall &amp; R&D; 1 < 2"), "I <3 the wall & R&D; 1 < 2"],
      [captioned("Caf&eacute; <![CDATA[& <b>]]>"), "Café & <b>"],
      [captioned("A <b>bold</b> wall"), "A bold wall"],
      [packet('dc:description="Fish & chips"'), "Fish & chips"],
      [`\uFEFF\r\n${declared("ISO-8859-1")}${captioned("Café")}\r\n\0\0`, "Café"],
      [Buffer.from(declared("ISO-8859-1") + captioned("Café"), "latin1"), "Café"],
      [Buffer.from(declared("windows-1251") + captioned("\xcc\xe8\xf0"), "latin1"), "Мир"],
      [Buffer.from(captioned("Café"), "utf16le"), "Café"],
      [Buffer.from(`\uFEFF${captioned("Café")}`, "utf16le").swap16(), "Café"],
    ];
    const rows = await rowsOf(
      context,
      CASES.map(([sidecar]) => sidecar),
    );
    assert.deepEqual(
      rows.map(({ caption, warning }) => [caption, warning]),
      CASES.map(([, caption]) => [caption, undefined]),
    );
  });

  test("or a warning names it and the cause, and nothing in doubt is used", async (context) => {
    const rows = await rowsOf(context, [
      captioned("a <b> c").replace("xmlns:xmp=", 'xmp:Rating="-1" xmlns:xmp='),
      packet('dc:description="The "old" wall"'),
      Buffer.from(captioned("Café"), "latin1"),
    ]);
    assert.deepEqual(
      rows.map(({ caption, rating }) => [caption, rating]),
      [
        [undefined, -1],
        [undefined, undefined],
        [undefined, undefined],
      ],
    );
    for (const [index, cause] of [
      "line 3: unexpected close tag",
      "line 3: .*attribute",
      "is not valid UTF-8",
    ].entries())
      assert.match(rows[index].warning, new RegExp(`sidecar ${index}.xmp .*${cause}`));
  });

  test("past a limit it is refused by name, and below them a long one is read", async (context) => {
    const nested = (depth) => packet('xmp:Rating="2"', "<dc:x>".repeat(depth) + "</dc:x>".repeat(depth));
    const many = Array.from({ length: 30_000 }, (_, index) => `<rdf:li>${index}</rdf:li>`).join("");
    const list = (name) =>
      `<${name} xmlns:lr="http://ns.adobe.com/lightroom/1.0/"><rdf:Bag>${many}</rdf:Bag></${name}>`;
    const [deep, large, fine, long] = await rowsOf(context, [
      nested(2000),
      packet("", " ".repeat(33e6)),
      nested(90),
      packet("", list("dc:subject") + list("lr:hierarchicalSubject")),
    ]);
    assert.match(deep.warning, /sidecar 0.xmp is over the limit of 100 nested elements/);
    assert.match(large.warning, /sidecar 1.xmp is over the limit of 32.0 MB/);
    assert.deepEqual([deep.size.width, fine.rating, long.keywords.length], [9, 2, 30_000]);
    const photo = await flat(RED, 9, 9).withXmp(nested(2000)).jpeg().toBuffer();
    await assert.rejects(workshop().plan(photo, { aspect: 2, focus: "subject" }), { code: "over-limit" });
  });
});
