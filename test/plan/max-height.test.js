import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { filesOf, workshop } from "../helpers/figures.js";
import { assertCorners, CAR, grainy } from "../helpers/images.js";
import { built } from "../helpers/site.js";

const pick = ({ attrs }, ...names) => names.map((name) => attrs[name]);
const LARGE = await grainy(3000, 2000).jpeg().toBuffer();
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"><path d="M0 0h9v9z"/></svg>';

describe("maxHeight", () => {
  const { plan, make } = workshop({ formats: "jpeg" });
  for (const [fields, size, widths] of [
    [{ maxHeight: 200 }, [300, 200], [300, 400, 600]],
    [{ maxHeight: "200px", maxDensity: 1 }, [300, 200], [300]],
    [{ maxHeight: 200, width: 900 }, [300, 200], [300, 600]],
    [{ maxHeight: 200, width: 150 }, [150, 100], [150, 300]],
    [{ maxHeight: 200, widths: [200, 500, 2000] }, [300, 200], [200, 500, 600]],
    [{ maxHeight: 200, widths: [150] }, [150, 100], [150]],
    [{ maxHeight: 300, aspect: "1/3" }, [100, 300], [100, 200]],
    [{ maxHeight: 5000 }, [1280, 853], [400, 800, 1280, 1920]],
  ]) {
    test(JSON.stringify(fields), async () => {
      const { img, files } = await plan(LARGE, fields);
      assert.deepEqual([[img.width, img.height], files.jpeg.map(({ width }) => width)], [size, widths]);
    });
  }

  test("it scales each art direction, an SVG and an authored box, and crops nothing", async () => {
    const { sources, img } = await plan(LARGE, { maxHeight: 100, widths: [{ media: "print", aspect: 1 }, {}] });
    assert.deepEqual([sources[0].width, sources[0].height, img.width, img.height], [100, 100, 150, 100]);
    assert.equal((await plan(SVG, { maxHeight: 10 })).img.width, 20);
    const wrapped = await built(
      {
        "a.svg": SVG,
        "index.njk":
          '<img src="a.svg" alt="" figure:formats="png" figure:max-height="10">{{ "a.svg" | figureUrl({ format: "png" }) }}',
      },
      { options: { html: true, maxHeight: 5 } },
    );
    assert.deepEqual(pick(wrapped.page().one("img"), "width", "height"), ["20", "10"]);
    assert.match(wrapped.text(), /a-40-\w+\.png$/, "a site's default is for figures");
    for (const { buffer } of filesOf(await make(CAR, { maxHeight: 50 }))) await assertCorners(buffer);
    const site = await built(
      {
        "car.jpg": CAR,
        "index.njk":
          '<img src="car.jpg" alt="" width="600" height="400" figure:max-height="40">{{ "car.jpg" | figureUrl({ maxHeight: 20 }) }}',
      },
      { options: { html: true } },
    );
    assert.deepEqual(pick(site.page().one("img"), "width", "height"), ["60", "40"]);
    assert.match(site.text(), /car-30-\w+\.jpg$/);
    await assert.rejects(plan(CAR, { maxHeight: "50vh" }), /"50vh" is not a height in pixels/);
  });
});

test("a height that gives a whole width is not rounded down by floating point", async () => {
  // 100 * (57 / 100) is 56.99999999999999.
  const { img } = await workshop().plan(CAR, { maxHeight: 100, aspect: "57/100" });
  assert.deepEqual([img.width, img.height], [57, 100]);
});
