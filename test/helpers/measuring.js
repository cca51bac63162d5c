import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inTab, serveFolder } from "./browser.js";
import { REPO, start } from "./site.js";

export const audit = (site, ...args) =>
  start(process.execPath, [join(REPO, "dist/cli.js"), "audit", ...args], { cwd: site.dir });

export const measurementsOf = (site) => readFileSync(site.path("figure-measurements.json"), "utf8");

const SCREENS = [
  { width: 390, height: 844, density: 3 },
  { width: 820, height: 1180, density: 2 },
  { width: 1280, height: 800, density: 1 },
  { width: 1440, height: 900, density: 2 },
];

/** Each picture that shows on these pages, as Chromium lays it out and loads it on each screen. */
export async function seenOn(site, paths, screens = SCREENS) {
  const server = await serveFolder(site.path("_site"));
  const seen = [];
  try {
    for (const { width, height, density } of screens)
      for (const path of paths)
        await inTab({ width, height, density }, async (tab) => {
          await tab.goto(server.origin + path);
          const images = await tab.evaluate(loadPictures);
          seen.push(...images.map((image, index) => ({ ...image, density, label: `${path} ${index} at ${width} px` })));
        });
  } finally {
    server.close();
  }
  return seen;
}

async function loadPictures() {
  const found = [];
  for (const img of [...document.images].filter((each) => each.offsetWidth && each.offsetHeight)) {
    img.scrollIntoView();
    while (!img.currentSrc || !img.complete) await new Promise(requestAnimationFrame);
    const { width, height } = img.getBoundingClientRect();
    const atHeight = (height * img.getAttribute("width")) / img.getAttribute("height");
    const drawn =
      { cover: Math.max(width, atHeight), contain: Math.min(width, atHeight) }[getComputedStyle(img).objectFit] ??
      width;
    found.push({ width, height, drawn, file: Number(/-(\d+)-/.exec(img.currentSrc)[1]), src: img.currentSrc });
  }
  return found;
}

/** Every box is the same. A file may be narrower only if it still has a pixel for each of the screen's. */
export function assertNoSofter(unmeasured, measured, context = "") {
  assert.equal(measured.length, unmeasured.length);
  for (const [index, { width, height, drawn, file, density, label }] of measured.entries()) {
    const was = unmeasured[index];
    assert.ok(Math.abs(width - was.width) < 1 && Math.abs(height - was.height) < 1, `the box of ${label} ${context}`);
    assert.ok(
      file + density >= Math.min(was.file, drawn * density),
      `${label} takes ${file} px, and took ${was.file} ${context}`,
    );
  }
}

/** Builds the site without its measurements and then with them, and compares the two in Chromium. */
export async function compareWithUnmeasured(site, paths, context, screens) {
  const stored = measurementsOf(site);
  site.remove("figure-measurements.json");
  await site.build();
  const unmeasured = await seenOn(site, paths, screens);
  site.write({ "figure-measurements.json": stored });
  const { log } = await site.build();
  const measured = await seenOn(site, paths, screens);
  assertNoSofter(unmeasured, measured, context);
  return { log, unmeasured, measured };
}
