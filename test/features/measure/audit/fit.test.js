import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { importSource } from "../../../helpers/source.js";

const { traceCurve } = await importSource("features/measure/audit/fit");
const { printCurve } = await importSource("features/measure/curve");
const VIEWPORTS = [320, 360, 390, 480, 600, 768, 900, 1024, 1150, 1280, 1440, 1680, 1920, 2560];
const fit = (layout) =>
  traceCurve(VIEWPORTS, async (viewport) => Math.floor(layout(viewport) * 64) / 64).then(printCurve);

function widthFrom(sizes, viewport) {
  const part = sizes.split(", ").find((text) => viewport <= (/max-width: (\d+)/.exec(text)?.[1] ?? viewport));
  const length = part.replace(/^\(.*?\) /, "").replace("- ", "-");
  return (Number(/([\d.]+)vw/.exec(length)?.[1] ?? 0) * viewport) / 100 + Number(/(-?[\d.]+)px/.exec(length)?.[1] ?? 0);
}

test("a capped column gives exactly its two parts, wherever the cap falls", async () => {
  for (let cap = 400; cap <= 1700; cap += 7) {
    assert.equal(
      await fit((viewport) => Math.min(viewport - 32, cap)),
      `(max-width: ${cap + 32}px) calc(100vw - 32px), ${cap}px`,
    );
  }
});

test("the value is right at every viewport, for grids with breakpoints and grids that fill", async () => {
  const pixels = (min, max) => fc.integer({ min, max });
  const grids = fc.asyncProperty(
    pixels(0, 40),
    pixels(0, 32),
    pixels(900, 2000),
    pixels(400, 800),
    pixels(220, 400),
    fc.boolean(),
    async (padding, gap, cap, step, least, fills) => {
      const layout = (viewport) => {
        const room = Math.min(viewport - padding, cap);
        const columns = fills
          ? Math.max(1, Math.floor((room + gap) / (least + gap)))
          : Math.min(3, Math.ceil(viewport / step));
        return (room - gap * (columns - 1)) / columns;
      };
      const sizes = await fit(layout);
      for (let viewport = 320; viewport <= 2560; viewport++) {
        assert.ok(Math.abs(widthFrom(sizes, viewport) - layout(viewport)) <= 2, `${sizes} is wrong at ${viewport}`);
      }
    },
  );
  await fc.assert(grids, { seed: 20261220, numRuns: 200 });
});
