import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import sharp from "sharp";
import { inTab, NEEDS_BROWSER } from "../../helpers/browser.js";
import { parse } from "../../helpers/html.js";
import { assertCorners, assertNear, CAR, colourAt, fixture, GREEN, grainy } from "../../helpers/images.js";
import { built } from "../../helpers/site.js";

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
    ["Source", "Crop 1: 300×600 at 90% 20%, (min-width: 1px)"],
  );
  assert.equal(car.one("i").attrs.style, "left:90%;top:20%");
  const [warnings, pages] = car.all("ul").map((list) => list.children.map(({ text }) => text));
  assert.deepEqual(pages, ["/one/", "/two/"]);
  assert.deepEqual(warnings.map((text) => /unreachable|is a file name|too small/.exec(text)[0]).sort(), [
    "is a file name",
    "too small",
    "unreachable",
  ]);

  const shown = Object.fromEntries(
    car.one("tbody").children.map(({ children }) => [children[2].text, children[1].text]),
  );
  assert.deepEqual([shown["50×100"], shown["20×13"]], ["Crop 1", "Whole"]);

  const [name, , , bytes, share] = heavy.one("tbody").children[0].children;
  const { length } = site.file(`/img/${name.text}`);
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
      const visibleFor = async (text) => {
        await tab.fill("#filter", text);
        return [await tab.locator("article:visible").count(), await tab.textContent("#none")];
      };
      assert.deepEqual(await visibleFor("/ONE/"), [1, ""]);
      assert.deepEqual(await visibleFor("no such thing"), [0, "No image matches."]);
      const [file] = site.list("_site/img").filter((name) => name.includes("heavy"));
      assert.deepEqual(await visibleFor(file.split("/").at(-1)), [1, ""]);

      await tab.goto("about:blank");
      await tab.goBack();
      await tab.locator("article[hidden]").first().waitFor({ state: "attached" });
      assert.equal(await tab.locator("article:visible").count(), 1);
    }));
});

const reportOf = (owner, path = "report.html") => parse(readFileSync(owner.path(path), "utf8"));

test("the report lists the URL of every page that shows a picture, in pagination and listings too", async () => {
  const blog = await built(
    {
      "car.jpg": CAR,
      "cars.njk": `---\nall: [a, b, c]\npagination: { data: all, size: 1 }\n---\n{% picture "car.jpg", "Car", width=20 %}`,
      "post.njk": `---\ntags: post\n---\n{% picture "car.jpg", "Car", width=30 %}`,
      "index.njk": "{% for post in collections.post %}{{ post.content | safe }}{% endfor %}",
      "about.njk": "No picture.",
    },
    { options: { report: "report.html", filename: "[hash]/[width]" } },
  );
  const pages = reportOf(blog).one("details");
  assert.equal(pages.one("summary").text, "Used by 5 pages");
  assert.deepEqual(
    pages.all("li").map(({ text }) => text),
    ["/", "/cars/", "/cars/1/", "/cars/2/", "/post/"],
  );
});

test("a folder gets the report inside it, and the build says where", async () => {
  const files = { "car.jpg": CAR, "index.njk": '{% picture "car.jpg", "Car", width=20 %}', "old.html/keep.txt": "" };
  const own = await built(files);
  for (const [report, path] of [
    ["reports/", "reports/image-report.html"],
    ["more/reports", "more/reports/image-report.html"],
    ["_site/", "_site/image-report.html"],
  ]) {
    own.configure({ options: { report } });
    assert.ok((await own.build()).log.includes(`Report written to ${path}`));
    assert.equal(reportOf(own, path).all("article").length, 1);
  }
  assert.equal(own.page().all("img").length, 1);
  own.configure({ options: { report: "old.html" } });
  assert.match(await own.failure(), /A folder has that name/);
});

test("the report points out a heavy GIF, unless it could not be a clip", async () => {
  const gif = async (side) => {
    const { data, info } = await grainy(side, side * 4)
      .raw()
      .toBuffer({ resolveWithObject: true });
    return sharp(data, { raw: { ...info, pageHeight: side }, animated: true })
      .gif({ effort: 1 })
      .toBuffer();
  };
  const tags = ['"heavy.gif", "A"', '"light.gif", "A"', '"cropped.gif", "A", aspect=2'];
  const gifs = await built(
    {
      "heavy.gif": await gif(160),
      "light.gif": await gif(16),
      "cropped.gif": await gif(162),
      "index.njk": tags.map((tag) => `{% picture ${tag}, width=16 %}`).join(""),
    },
    { options: { report: "report.html" } },
  );
  const advised = reportOf(gifs)
    .all("article")
    .filter(({ text }) => text.includes("gifAsVideo"));
  assert.deepEqual(
    advised.map((row) => row.one("h2").text.split(" ")[0]),
    ["heavy.gif"],
  );
});

test("a report that is left behind when its option is turned off is not published", async () => {
  const files = { "car.jpg": CAR, "index.njk": '{% picture "car.jpg", "Car", width=20 %}' };
  const site = await built(files, { options: { report: "image-report.html" } });
  assert.match(readFileSync(site.path("image-report.html"), "utf8"), /car\.jpg/);
  site.configure({});
  await site.build();
  assert.deepEqual(
    site.list("_site").filter((name) => name.endsWith(".html")),
    ["_site/index.html"],
  );
});
