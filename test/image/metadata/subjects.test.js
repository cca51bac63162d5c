import assert from "node:assert/strict";
import { describe, test } from "node:test";
import sharp from "sharp";
import { filesOf, workshop } from "../../helpers/figures.js";
import { assertCorners, BLUE, GREEN, painted, quadrants, RED, YELLOW } from "../../helpers/images.js";
import { importSource } from "../../helpers/source.js";

const { stripPng } = await importSource("image/containers/png");
const { make } = workshop();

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
