import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { createFigures } from "../../dist/index.js";
import { workshop } from "../helpers/figures.js";
import { parse } from "../helpers/html.js";
import { CAR, flat } from "../helpers/images.js";

const shop = workshop();
const src = shop.save(CAR, "car.jpg");
const plan = (fields) => shop.figures.data({ src, ...fields }, { output: "none" });

describe("ways of typing one request give one plan", () => {
  const SAME = [
    ["widths", [320], [320, "320", "320px", "320w", " 320 px ", ["320"], "[320]", 320.2]],
    [
      "widths",
      [400, 800],
      ["400, 800", "400 800", "400,800", "800,400,800", ["800w", 400], { small: 400, large: "800" }],
    ],
    ["widths", [64, 128], ["64,128"]],
    ["widths", [900], ["auto", [null], [5000, 901]]],
    ["widths", undefined, [null, "", " ", [], {}]],
    ["formats", ["jpeg"], ["JPG", ".jpg", "image/jpeg", " jpeg ", "auto", ["jpg", "JPEG"]]],
    ["formats", ["avif", "webp"], ["webp avif", "image/webp, .AVIF"]],
    ["priority", true, ["true", " TRUE "]],
    ["priority", undefined, ["false", false, null, ""]],
    ["link", true, ["true"]],
    ["link", undefined, ["false", ""]],
    ["aspect", 16 / 9, ["16/9", "16:9", " 16 / 9 ", "16x9"]],
    ["className", "a b", [["a", "b"], " a  b ", ["a", null, false, "b a"]]],
    ["caption", "0", [0]],
    ["caption", "2024-05-01", [new Date("2024-05-01")]],
    ["quality", 70, ["70", { jpg: 70, webp: "70" }]],
    ["placeholder", "color", ["Colour"]],
    ["src", src, [` ${src}\n`]],
  ];
  for (const [field, canonical, spellings] of SAME) {
    test(`${field}: ${JSON.stringify(canonical)}`, async () => {
      const expected = await plan({ [field]: canonical });
      for (const spelling of spellings)
        assert.deepEqual(await plan({ [field]: spelling }), expected, JSON.stringify(spelling));
    });
  }

  test("focus", async () => {
    const srcAt = async (focus, aspect) => (await plan({ focus, aspect })).img.src;
    for (const aspect of [0.5, 5]) {
      for (const focus of ["top left", "left top", "top-left", "0 0", { x: 0, y: 0 }])
        assert.equal(await srcAt(focus, aspect), await srcAt("0% 0%", aspect));
      assert.equal(await srcAt("top 30%", aspect), await srcAt("30%, 0%", aspect));
      assert.equal(await srcAt("centre", aspect), await srcAt(undefined, aspect));
      assert.notEqual(await srcAt("top left", aspect), await srcAt(undefined, aspect));
    }
  });
});

describe("what is wrong or ambiguous gets a message", () => {
  const REFUSED = [
    [{ widths: "1,200" }, /"1,200" is ambiguous.*Write 1200/],
    [{ width: "1.200" }, /ambiguous/],
    [{ widths: "400, 1 200" }, /ambiguous/],
    [{ widths: "50%" }, /not a width in pixels.*sizes=/],
    [{ widths: [0] }, /0 is not a width/],
    [{ width: -5 }, /-5 is not a width/],
    [{ widths: [{ width: 1 }, { width: 2 }] }, /More than one entry.*no media/],
    [{ widths: [{ widht: 1, media: "print" }] }, /Did you mean "width"/],
    [{ formats: "tiff" }, /"tiff" is not an output format.*avif, webp/],
    [{ aspect: "wide" }, /not an aspect ratio.*16\/9/],
    [{ aspect: "4/0" }, /not an aspect ratio/],
    [{ aspect: 969 }, /YAML/],
    [{ focus: "30 60" }, /not a focal point/],
    [{ focus: "left right" }, /not a focal point/],
    [{ focus: "120% 0%" }, /not a focal point/],
    [{ quality: 101 }, /from 1 to 100/],
    [{ densities: "retina" }, /not a density/],
    [{ priority: "yes please" }, /Use true or false/],
    [{ effort: "slow" }, /fast, balanced, max/],
    [{ preset: "hero" }, /Unknown preset "hero"/],
    [{ caption: { text: "x" } }, /is not text/],
    [{ link: " Java\tScript:alert(1)" }, /would run as code/],
    [{ link: "data:text/html,x" }, /would run as code/],
    [{ attributes: { img: { 'x onload="y"': "" } } }, /cannot be an attribute name/],
    [{ attributes: { figure: { "a><script": "" } } }, /cannot be an attribute name/],
    [{ attributes: { img: { SRC: "x" } } }, /cannot set src/],
    [{ attributes: { image: {} } }, /Unknown element "image"/],
    [{ widths: Array.from({ length: 200 }, (_, index) => index + 1) }, /400 files, over the limit of 256/],
  ];
  for (const [fields, message] of REFUSED)
    test(JSON.stringify(fields).slice(0, 60), () => assert.rejects(plan(fields), message));

  const OPTIONS = [
    [{ filename: "../[name]" }, /not safe/],
    [{ filename: "/[name]" }, /not safe/],
    [{ filename: '[name]" x' }, /not safe/],
    [{ filename: "[nmae]" }, /Did you mean "name"/],
    [{ urlPath: "/a/%2e%2e/../b" }, /cannot leave the site/],
    [{ remote: { maxage: 1 } }, /Did you mean "maxAge"/],
    [{ remote: { maxAge: "soon" } }, /remote\.maxAge cannot be "soon"/],
    [{ concurrency: 0 }, /concurrency cannot be 0/],
    [{ presets: { hero: { widths: "x" } } }, /presets\["hero"\]: "x" is not a width/],
    [{ alt: "x" }, /Unknown option "alt"/],
  ];
  for (const [options, message] of OPTIONS)
    test(`option ${JSON.stringify(options)}`, () => assert.throws(() => createFigures(options), message));

  test("a filename function cannot leave the folder", () =>
    assert.rejects(workshop({ filename: () => "../x" }).plan(CAR), /"..\/x" is not safe/));
});

test("a request wins over its preset, and that over the site's defaults", async () => {
  const { figures, save } = workshop({
    widths: [100, 200],
    className: "site",
    aspect: 1,
    attributes: { img: { class: "a", id: "site" } },
    presets: { thumb: { width: 40, className: "thumb", attributes: { img: { class: "b" } } } },
  });
  const figure = parse(
    await figures.html({ src: save(CAR), alt: "", preset: "thumb", aspect: false, attributes: { img: { id: null } } }),
  ).one("figure");
  const { class: className, id, width, height, sizes } = figure.one("img").attrs;
  assert.deepEqual(
    [figure.attrs.class, className, id, width, height, sizes],
    ["thumb", "a b", undefined, "40", "27", undefined],
  );
});

test("the img shows the entry with no media, else the first of its own src, else its src at the first width", async () => {
  const other = shop.save(CAR, "other.jpg");
  const dark = { media: "(prefers-color-scheme: dark)", src: other, width: 100, aspect: 1 };
  const shown = async (...widths) => /(\w+-\d+)-\w+\.jpg$/.exec((await plan({ widths })).img.src)[1];
  assert.equal(await shown({ width: 300 }, dark, { media: "print", width: 200 }), "car-300");
  assert.equal(await shown(dark, { media: "print", width: 200 }), "car-200");
  assert.equal(await shown(dark), "car-100");
});

test("width with sizes gives the same files as w candidates, so that sizes applies", async () => {
  const { img } = await plan({ width: 300, sizes: "50vw" });
  assert.deepEqual([img.width, img.sizes, img.srcset.match(/\d+w\b/g)], [300, "50vw", ["300w", "600w"]]);
});

test("an entry's width gets a 2x file in the same box, up to 1920 px or the source's width", async () => {
  const { plan } = workshop({ formats: "jpeg" });
  const large = await flat([9, 9, 9], 3000, 2000).jpeg().toBuffer();
  const cases = [
    [{ width: "320" }, "320 1x, 640 2x"],
    [{ width: 1100 }, "1100 1x, 1920 1.75x"],
    [{ width: 1900 }, "1900"],
    [{ width: 2400 }, "2400"],
    [{ width: 320, densities: [1] }, "320"],
    [{ width: 1100, densities: [1, 2] }, "1100 1x, 2200 2x"],
    [{ width: 320, sizes: "50vw" }, "320 320w, 640 640w"],
    [{ width: 600 }, "600 1x, 900 1.5x", CAR],
  ];
  for (const [entry, expected, source = large] of cases) {
    const [{ srcset, width }] = (await plan(source, { widths: [{ media: "print", ...entry }] })).sources;
    assert.deepEqual([srcset.replace(/\S+-(\d+)-\w+\.jpg/g, "$1"), width], [expected, Number(entry.width)]);
  }
});

test("a blank entry of width data is unset", async () => {
  const { figures, save } = workshop();
  const src = save(CAR);
  const planOf = (widths) => figures.data({ src, widths }, { output: "none" });
  const phone = { media: "(max-width: 449px)", width: 320 };
  const blanks = [
    { width: "", media: "" },
    { _key: "a", width: null, widths: [], focus: { x: null }, note: " " },
  ];
  for (const blank of blanks) {
    for (const entries of [[], [phone], [phone, { width: 600 }]])
      assert.deepEqual(await planOf([blank, ...entries, blank]), await planOf(entries));
    assert.deepEqual(await planOf({ one: phone, two: blank }), await planOf([phone]));
  }
  assert.deepEqual(await planOf([{}, phone, { width: 600 }, {}]), await planOf([phone, { width: 600 }]));
  assert.equal((await planOf([phone, {}])).img.width, 900);
  assert.deepEqual(await planOf(["", ""]), await planOf(undefined));
});

test("an image with usemap or ismap keeps its own size, and takes no default crop", async () => {
  const { plan } = workshop({ aspect: 1 });
  for (const img of [{ usemap: "#areas" }, { ismap: true }]) {
    const { width, height } = (await plan(CAR, { attributes: { img } })).img;
    assert.deepEqual([width, height], [900, 600]);
  }
});

test("loading is read in any letter case, as HTML reads it", async () => {
  assert.match((await plan({ attributes: { img: { loading: "LAZY" } } })).img.sizes, /^auto, /);
});
