// The rule for flawed files, with Chromium as the judge of what shows.
import assert from "node:assert/strict";
import { before, describe, test } from "node:test";
import fc from "fast-check";
import { NEEDS_BROWSER, sharedBrowser } from "../helpers/browser.js";
import { filesOf, workshop } from "../helpers/figures.js";
import { FLAWS } from "../helpers/flaws.js";
import { fixture, painted } from "../helpers/images.js";
import { apng } from "../helpers/unusual-images.js";

const still = () => painted(64, 48, (x, y) => [200 + ((x * 7) % 50), y * 4, (x ^ y) & 63]);
const moving = () => painted(24, 72, (x, y) => [200 + x, y * 3, 9], { pageHeight: 24 });
const secret = { IFD0: { Make: "SECRET" } };
const SOURCES = {
  jpeg: [
    await still().withExif(secret).jpeg().toBuffer(),
    await still().jpeg({ progressive: true }).toBuffer(),
    fixture("restarts.jpg"),
  ],
  png: [await still().png().toBuffer(), await still().png({ progressive: true }).toBuffer(), apng("SECRET")],
  gif: [
    await still().gif().toBuffer(),
    await still().gif({ progressive: true }).toBuffer(),
    await moving().gif().toBuffer(),
  ],
  webp: [
    await still().webp().toBuffer(),
    await still().webp({ lossless: true }).toBuffer(),
    await moving().webp().toBuffer(),
  ],
  avif: [await still().withExif(secret).avif({ effort: 0 }).toBuffer()],
  bmp: [fixture("quadrants.bmp")],
  ico: [fixture("quadrants.ico")],
};

describe(
  "a flawed file builds and looks the same if Chromium shows it whole, and otherwise fails",
  NEEDS_BROWSER,
  () => {
    const { make } = workshop({ widths: "auto", formats: "auto", effort: "fast" });
    let tab;
    before(async () => {
      tab = await (await sharedBrowser()).newPage();
    });

    /** Nothing, if it does not load, or if any part is left blank: every source is opaque. */
    async function shown(bytes) {
      const levels = await tab.evaluate(async (base64) => {
        const img = Object.assign(new Image(), { src: `data:image/png;base64,${base64}` });
        if (!(await new Promise((done) => Object.assign(img, { onload: done, onerror: () => done() })))) return;
        const context = new OffscreenCanvas(img.width, img.height).getContext("2d");
        context.drawImage(img, 0, 0);
        return new Uint8Array(context.getImageData(0, 0, img.width, img.height).data).toBase64();
      }, bytes.toString("base64"));
      const pixels = levels && Buffer.from(levels, "base64");
      return pixels?.every((level, at) => at % 4 < 3 || level === 255) ? pixels : undefined;
    }
    const errorBetween = (a, b) => a.reduce((sum, level, at) => sum + Math.abs(level - b[at]), 0) / a.length;

    for (const [format, sources] of Object.entries(SOURCES)) {
      test(format, async (context) => {
        const { mock } = context.mock.method(console, "warn", () => {});
        const names = Object.keys(FLAWS[format]);
        const outcomes = new Set();
        const check = async (index, flaws, amount) => {
          const bytes = flaws.reduce((file, name) => FLAWS[format][name](file, amount), sources[index]);
          const [expected, sound] = [await shown(bytes), await shown(sources[index])];
          mock.resetCalls();
          const figure = await make(bytes).catch((error) =>
            assert.match(error.message, /\[(damaged-image|not-an-image)\]$/),
          );
          outcomes.add(Boolean(figure));
          if (expected) assert.ok(figure, "it was refused");
          for (const { buffer } of figure ? filesOf(figure) : []) {
            // Chromium also gives up on some files that lack no pixel. Those may build, and must then look as they should.
            const error = errorBetween(await shown(buffer), expected ?? sound);
            assert.ok(error < 6, `it is off by ${error}`);
            assert.ok(
              !buffer.includes("Make\0") && !buffer.includes("Note\0") && !/SECRET\0/.test(buffer.toString("latin1")),
            );
          }
          if (figure && !expected && !flaws.includes("strayBeforeEnd"))
            assert.equal(mock.callCount(), 0, "data is missing from a blank picture");
          if (expected && flaws.includes("cut") && errorBetween(expected, sound) > 0.1)
            assert.equal(mock.callCount(), 1, "it gave no warning");
        };
        const singly = sources.flatMap((_, index) => names.map((name) => [index, [name], 4]));
        const property = fc.asyncProperty(
          fc.nat(sources.length - 1),
          fc.subarray(names, { minLength: 1, maxLength: 3 }),
          fc.integer({ min: 1, max: 40 }),
          check,
        );
        const runs = Number(process.env.FLAW_RUNS ?? 20);
        await fc.assert(property, { seed: runs, numRuns: singly.length + runs, examples: singly, endOnFailure: true });
        assert.equal(outcomes.size, 2, "the flaws were all of one kind");
      });
    }
  },
);
