import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import Real from "@11ty/eleventy-img";
import Image from "eleventy-plugin-figure/eleventy-img";
import { grainy, NEEDS_SHARED, SHARED } from "../../helpers/images.js";

async function assertNoHeavier(sources, formats, sharpOptions = {}) {
  const options = { widths: [200, 500], formats, sharpOptions, formatFiltering: [], dryRun: true };
  const [theirs, ours] = await Promise.all(
    [Real, Image].map((make) => Promise.all(sources.map((src) => make(src, options)))),
  );
  for (const format of options.formats) {
    const total = (results) => results.flatMap((metadata) => metadata[format]).reduce((sum, { size }) => sum + size, 0);
    assert.ok(total(ours) <= total(theirs) * 1.05, `${format}: ${total(ours)} bytes against ${total(theirs)}`);
  }
}

// Even grain on a smooth ground is the exception for AVIF that docs/migration.md states.
test("WebP, JPEG and PNG are no heavier than eleventy-img's on grain", async () =>
  assertNoHeavier([await grainy(900, 600).jpeg().toBuffer()], ["webp", "jpeg", "png"]));

for (const folder of ["web-photos", "screens"]) {
  test(`no format is heavier than eleventy-img's on ${folder}`, NEEDS_SHARED, () =>
    assertNoHeavier(
      readdirSync(join(SHARED, folder))
        .slice(0, 3)
        .map((name) => join(SHARED, folder, name)),
      ["avif", "webp", "jpeg", "png"],
    ),
  );
}

test("a resized animation is no heavier than eleventy-img's", NEEDS_SHARED, () =>
  assertNoHeavier([join(SHARED, "formats/sharp/animated-loop-3.gif")], ["gif", "webp"], { animated: true }),
);

test("a transparent PNG is no heavier than eleventy-img's", NEEDS_SHARED, () =>
  assertNoHeavier([join(SHARED, "screens/dialog-transparent.png")], ["png"]),
);
