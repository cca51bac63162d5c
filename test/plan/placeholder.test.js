import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { workshop } from "../helpers/figures.js";
import { parse } from "../helpers/html.js";
import { assertNear, BLUE, CAR, colourAt, flat, grainy, painted, RED } from "../helpers/images.js";

describe("placeholders", () => {
  const { figures, save } = workshop({ widths: [50] });
  const html = async (bytes, fields) => figures.html({ src: save(bytes, "same.bin"), alt: "", ...fields });
  const styleOf = async (bytes, fields) =>
    /background.*/.exec(parse(await html(bytes, fields)).one("img").attrs.style)?.[0];

  test("color is the crop's mean, and blur a preview of the crop in at most 600 bytes", async () => {
    const [, svg] = /base64,([^)]+)/.exec(await styleOf(CAR, { placeholder: "color", aspect: "1/2", focus: "left" }));
    assertNear(await colourAt(Buffer.from(svg, "base64"), 0.5, 0.5), [125, 45, 125], 4);
    const blur = Buffer.from(
      /base64,([^)]+)/.exec(await styleOf(CAR, { placeholder: "blur", aspect: "1/2", focus: "left" }))[1],
      "base64",
    );
    assertNear(await colourAt(blur, 0.9, 0.1), RED, 20);
    assertNear(await colourAt(blur, 0.9, 0.9), BLUE, 20);

    const busy = await painted(20, 20, (x, y) => [(x * y * 97) % 256, (x * 211) % 256, (y * x * x * 53) % 256])
      .png()
      .toBuffer();
    for (const bytes of [busy, await grainy(900, 900).jpeg().toBuffer()]) {
      assert.ok((await html(bytes, { placeholder: "blur" })).length - (await html(bytes)).length <= 600);
    }
  });

  test("none shows through transparency, or previews the wrong crop", async () => {
    assert.equal(
      await styleOf(
        await painted(9, 9, () => [...RED, 9])
          .png()
          .toBuffer(),
        { placeholder: "blur" },
      ),
      undefined,
    );
    const directed = (entry) =>
      styleOf(CAR, { placeholder: "blur", widths: [{ media: "print", width: 20, ...entry }, { width: 50 }] });
    assert.match(await directed({}), /url\(data:image\/webp/);
    assert.match(await directed({ aspect: 1 }), /^background-color:#\w{6}$/);
    assert.equal(await directed({ src: save(await flat([0, 0, 0]).png().toBuffer()) }), undefined);
  });
});
