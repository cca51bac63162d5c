import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import markdownIt from "markdown-it";
import { workshop } from "../helpers/figures.js";
import { parse } from "../helpers/html.js";
import { assertFilesMatch, CAR, flat, RED } from "../helpers/images.js";

const seed = 20261220;
const side = fc.oneof(
  fc.integer({ min: 1, max: 4 }),
  fc.integer({ min: 5, max: 400 }),
  fc.integer({ min: 1900, max: 2100 }),
);
const width = fc.integer({ min: 1, max: 500 });
const share = fc.integer({ min: 0, max: 100 }).map((percent) => `${percent}%`);
const framing = {
  width,
  aspect: fc.tuple(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 30 })).map((sides) => sides.join("/")),
  focus: fc.tuple(share, share).map((shares) => shares.join(" ")),
  densities: fc.subarray([1, 1.5, 2, 3], { minLength: 1 }),
};
const entry = fc.record(
  { ...framing, media: width.map((pixels) => `(height: ${pixels}px)`) },
  { requiredKeys: ["media", "width"] },
);
const fields = fc.record(
  {
    ...framing,
    widths: fc.oneof(fc.array(width, { minLength: 1, maxLength: 3 }), fc.array(entry, { minLength: 1, maxLength: 3 })),
  },
  { requiredKeys: [] },
);

test("planning never upscales, and every crop lies inside the image", async () => {
  const asked = [];
  const shop = workshop({ cdn: (image) => `/${asked.push(image)}${image.src}` });
  const plans = fc.asyncProperty(
    side,
    side,
    fc.array(fields, { minLength: 20, maxLength: 20 }),
    async (across, down, requests) => {
      const src = shop.save(await flat(RED, across, down).png().toBuffer());
      for (const request of requests) await shop.figures.data({ src, ...request }, { output: "none" });
      assert.ok(asked.length >= requests.length);
      for (const { width, height, crop = { left: 0, top: 0, width: across, height: down } } of asked.splice(0)) {
        assert.ok([width, height, ...Object.values(crop)].every(Number.isInteger));
        assert.ok(width >= 1 && height >= 1 && width <= crop.width && height <= crop.height, "upscaled");
        assert.ok(
          crop.left >= 0 && crop.top >= 0 && crop.left + crop.width <= across && crop.top + crop.height <= down,
          "outside",
        );
        assert.ok(crop.width === across || crop.height === down, "cropped more than needed");
      }
    },
  );
  await fc.assert(plans, { seed, numRuns: 60 });
});

test("every URL in the markup is a file of the declared size and type", async () => {
  const shop = workshop({ effort: "fast" });
  const files = fc.asyncProperty(
    side,
    side,
    fc.integer({ min: 1, max: 8 }),
    fields,
    async (across, down, orientation, request) => {
      const src = shop.save(await flat(RED, across, down).withMetadata({ orientation }).jpeg().toBuffer());
      const markup = parse(await shop.figures.html({ src, alt: "", ...request }));
      await assertFilesMatch(markup, (url) => readFileSync(join(shop.dir, "out", basename(url))));
      for (const { attrs } of markup.all("source")) {
        const descriptors = attrs.srcset.split(", ").map((candidate) => candidate.split(" ")[1]);
        assert.equal(new Set(descriptors).size, descriptors.length, "a descriptor is repeated");
      }
    },
  );
  await fc.assert(files, { seed, numRuns: 60 });
});

test("text stays text, in HTML and inside a Markdown table", async () => {
  const shop = workshop({ widths: [10] });
  const src = shop.save(CAR);
  const piece = fc.constantFrom(
    ..."<>&\"'`|*_[]\\{}%# \n~a😀",
    "&amp;",
    "</figcaption>",
    "<!--",
    "{{ x }}",
    "{% y %}",
    "\n\n",
    "](x)",
    "http://a.example",
  );
  const text = fc.array(piece, { maxLength: 12 }).map((pieces) => `a${pieces.join("")}z`);
  const markdown = markdownIt({ html: true, linkify: true });
  const survives = fc.asyncProperty(text, async (value) => {
    const html = await shop.figures.html({
      src,
      alt: value,
      caption: value,
      link: value,
      attributes: { figure: { title: value } },
    });
    assert.doesNotMatch(html, /\{[{%#]|\n/);
    for (const page of [html, markdown.render(`| a |\n| - |\n| ${html} |`)]) {
      const figure = parse(page).one("figure");
      assert.deepEqual(
        [figure.one("img").attrs.alt, figure.one("figcaption").text, figure.one("a").attrs.href, figure.attrs.title],
        Array(4).fill(value),
      );
      assert.deepEqual(figure.one("figcaption").children, []);
    }
  });
  await fc.assert(survives, { seed, numRuns: 300 });
});
