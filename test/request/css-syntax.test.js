// Chromium says which values it ignores. Each of those must be refused, and no other.
import assert from "node:assert/strict";
import { test } from "node:test";
import { inTab, NEEDS_BROWSER } from "../helpers/browser.js";
import { workshop } from "../helpers/figures.js";
import { CAR } from "../helpers/images.js";
import { built } from "../helpers/site.js";

const linesOf = (text) => text.split(/\s*[|\n]\s*/);

const MEDIA = linesOf(`max-width: 500px | (max-width: 500) | (max-width 500px) | (max-width: 50%) | (max-width: 500 px)
  (max-width: 500xp) | (max-with: 500px) | (maxWidth: 500px) | (max_width: 500px) | (max-width = 500px) | (max-width)
  (max-width: 500px); | @media (max-width: 500px) | 500px | <500px | mobile | screen and(max-width: 500px)
  (min-width: 1px) (max-width: 500px) | (min-width: 1px) && (max-width: 500px) | (max-width: 500px) and screen
  (min-width < 500px) | (orientation: vertical) | (prefers-color-scheme: night) | (min-resolution: 2) | (width < 500)
  (min-resolution: 2px) | (max-width: var(--phone)) | (--phone) | (max-width: calc(500px-1px)) | (400 < width < 700px)
  (max-width: 500px) | (MAX-WIDTH:31.25EM) | (min-width: 0) | (width < 500px) | (400px <= width < 700px) | print | all
  only screen and (max-width: 500px) | not print | not (hover) | (hover) or (pointer: fine) | (min-resolution: 2x)
  (min-aspect-ratio: 16/9) | (-webkit-min-device-pixel-ratio: 2) | (max-width: calc(30em + 1px)) | (min-resolution: 192dpi)
  ((min-width: 1px) and (orientation: portrait)) | (prefers-contrast: more) | (forced-colors: active) | (scripting)
  (display-mode: standalone) | (update: fast) | (grid: 0) | (scan: progressive) | (overflow-block: scroll)`);

// A valid one gives 400 px in a window of 800, and an ignored one the default of 100vw.
const SIZES = linesOf(`50% | 400 | 400 px | 400xp | -400px | half | calc(100% - 400px) | calc(100vw-400px) | var(--half)
  calc(100vw -400px) | min(50%, 400px) | (min-width: 1px): 400px | min-width: 1px 400px | (min-width: 1) 400px
  (min-width: 1px) | (min-width: 1px) 400px 50vw | screen and (min-width: 1px) 400px | (min-width: 1px) 50% | 400px;
  400px | 50VW | 25rem | 50dvw | calc(100vw - 400px) | calc((100vw - 0px) / 2) | min(100vw, 400px) | 400px,
  clamp(1px, 50vw, 900px) | (min-width: 1px) 400px, 9px | (max-width: 1px) 9px, 400px | (width > 1px) and (color) 50vw`);

async function refusedOf(values, fieldsOf) {
  const { plan } = workshop();
  const refusals = await Promise.all(
    values.map((value) =>
      plan(CAR, fieldsOf(value)).then(
        () => false,
        ({ code, message }) => code === "invalid-field" && message.includes(`${JSON.stringify(value)} is not valid`),
      ),
    ),
  );
  return values.filter((_, index) => refusals[index]);
}

test("a media query is refused if Chromium ignores it", NEEDS_BROWSER, async () => {
  const ignored = await inTab({}, (tab) =>
    tab.evaluate((queries) => {
      const opposites = (query) => [`not (${query})`, `not ${query.replace(/^only /, "")}`];
      const isKnown = (query) =>
        /^(mobile)$/.test(query) ? false : [query, ...opposites(query)].some((each) => matchMedia(each).matches);
      return queries.filter((query) => matchMedia(query).media === "not all" || !isKnown(query));
    }, MEDIA),
  );
  assert.equal(ignored.length, 30);
  assert.deepEqual(await refusedOf(MEDIA, (media) => ({ widths: [{ media, width: 40 }] })), ignored);
});

test("sizes is refused if Chromium ignores it", NEEDS_BROWSER, async () => {
  const ignored = await inTab({ width: 800 }, (tab) =>
    tab.evaluate(async (values) => {
      const canvas = Object.assign(document.createElement("canvas"), { width: 800, height: 1 });
      const images = values.map((sizes) => Object.assign(new Image(), { sizes, srcset: `${canvas.toDataURL()} 800w` }));
      await Promise.all(images.map((img) => img.decode()));
      return values.filter((_, index) => images[index].naturalWidth !== 400);
    }, SIZES),
  );
  assert.equal(ignored.length, 19);
  assert.deepEqual(await refusedOf(SIZES, (sizes) => ({ sizes })), ignored);
  assert.deepEqual(await refusedOf(SIZES, (sizes) => ({ widths: [{ media: "print", sizes }] })), ignored);
});

test("one error names each mistake of a figure, and content's own only warn", async () => {
  await assert.rejects(
    workshop().plan(CAR, { sizes: "50%", widths: [{ media: "max-width: 500px" }] }),
    /"max-width: 500px" is not valid\. Put each condition in brackets.*\n.*"50%" is not valid\. Write 50vw/,
  );
  const files = { "car.jpg": CAR, "index.html": '<img src="car.jpg" alt="" sizes="50%" figure:widths="20">' };
  const site = await built(files, { options: { html: true } });
  assert.match(site.log, /Warning: \.\/index\.html: car\.jpg: The sizes "50%" is not valid/);
  assert.equal(site.page().one("source").attrs.type, "image/webp");
});
