import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { inTab, NEEDS_BROWSER } from "./helpers/browser.js";
import { parse } from "./helpers/html.js";
import { assertCorners, assertNear, CAR, colourAt, fixture, GREEN, grainy } from "./helpers/images.js";
import { built } from "./helpers/site.js";

const site = await built(
  {
    "a&b's.jpg": CAR,
    "heavy.jpg": await grainy(900, 600).jpeg().toBuffer(),
    "moving.avif": fixture("animated.avif"),
    "one.njk": `{% picture "a&b's.jpg", "<script>.jpg", widths=[
      { media: "(min-width: 1px)", width: 50, aspect: "1/2", focus: "90% 20%" }, { media: "(min-width: 2px)", width: 2000 }] %}`,
    "two.njk": `{% picture "a&b's.jpg", "Car", width=20 %}{% picture "heavy.jpg", "Grain" %}{% picture "moving.avif", "Colours" %}`,
  },
  { options: { report: "reports/images.html" } },
);

test("the report shows each source, heaviest first, with its crops, bytes, pages and warnings", async () => {
  const html = readFileSync(site.path("reports/images.html"), "utf8");
  const [heavy, car, moving] = parse(html).all("article");
  assert.deepEqual(
    [heavy, car, moving].map((row) => row.one("h2").text.split(" ")[0]),
    ["heavy.jpg", "a&b's.jpg", "moving.avif"],
  );
  assert.doesNotMatch(html, /\s(src|href)=|<script>\.jpg/);

  await assertCorners(Buffer.from(/base64,([^)]+)/.exec(car.attrs.style)[1], "base64"));
  assert.deepEqual(
    car.all("figcaption").map(({ text }) => text),
    ["Source", "300×600 at 90% 20%, (min-width: 1px)"],
  );
  assert.equal(car.one("i").attrs.style, "left:90%;top:20%");
  const [warnings, pages] = car.all("ul").map((list) => list.children.map(({ text }) => text));
  assert.deepEqual(pages, ["./one.njk", "./two.njk"]);
  assert.deepEqual(warnings.map((text) => /unreachable|is a file name|too small/.exec(text)[0]).sort(), [
    "is a file name",
    "too small",
    "unreachable",
  ]);

  const [format, , bytes, share] = heavy.one("tbody").children[0].children;
  const { length } = site.file(format.attrs.title);
  assert.equal(bytes.text, `${(length / 1000).toFixed(1)} kB`);
  assertNear([Number.parseFloat(share.text)], [(100 * length) / readFileSync(site.path("heavy.jpg")).length], 0.06);

  await site.build();
  assert.deepEqual([readFileSync(site.path("reports/images.html"), "utf8"), site.list("_site/reports")], [html, []]);
});

describe("the report in Chromium", NEEDS_BROWSER, () => {
  test("a crop's thumbnail shows that crop, and the filter narrows the list", () =>
    inTab({}, async (tab) => {
      await tab.goto(pathToFileURL(site.path("reports/images.html")).href);
      assertNear(await colourAt(await tab.getByRole("img", { name: "300×600" }).screenshot(), 0.15, 0.2), GREEN, 20);
      await tab.fill("#filter", "ONE.njk");
      assert.equal(await tab.locator("article:visible").count(), 1);
    }));
});
