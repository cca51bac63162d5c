// What a visitor downloads in Chromium, and how near to the source it looks in its box.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { launchChromium } from "../src/features/measure/audit/browser.ts";
import { serveFolder } from "../test/helpers/static-site.js";
import { distanceAt } from "./quality.js";

export const VISITORS = [
  { width: 390, density: 3 },
  { width: 1440, density: 2 },
  { width: 1920, density: 1 },
];

export const COLUMN = `<!doctype html><meta name="viewport" content="width=device-width">
<style>body{max-width:720px;margin:0 auto}img{display:block;width:100%;height:auto}</style>`;

/** Scrolls past every image. Gives the file that each one shows, its box, and the bytes of all image responses. */
export async function visit(site, { width, density }, path = "/") {
  const server = await serveFolder(join(site.dir, "_site"));
  const browser = await launchChromium();
  try {
    const tab = await browser.newPage({ viewport: { width, height: 900 }, deviceScaleFactor: density });
    const bodies = [];
    tab.on("response", (response) => response.request().resourceType() === "image" && bodies.push(response.body()));
    await tab.goto(server.origin + path);
    const shown = await tab.evaluate(async () => {
      for (const img of document.images) {
        img.scrollIntoView();
        if (!img.complete) await new Promise((resolve) => img.addEventListener("load", resolve));
      }
      return [...document.images].map((img) => ({ path: new URL(img.currentSrc).pathname, box: img.width }));
    });
    const bytes = (await Promise.all(bodies)).reduce((sum, { length }) => sum + length, 0);
    return { shown, kB: bytes / 1000 };
  } finally {
    await browser.close();
    server.close();
  }
}

/** The mean over the page's images, each scaled to `scale` times its box. */
export async function meanDistance(site, shown, scale) {
  const distances = await Promise.all(
    shown.map(({ path, box }, index) =>
      distanceAt(site.sources[index], readFileSync(join(site.dir, "_site", path)), box * scale),
    ),
  );
  return distances.reduce((sum, distance) => sum + distance) / distances.length;
}

export function markupOf(site) {
  const html = readFileSync(join(site.dir, "_site/index.html"));
  return { kB: html.length / 1000, gzipped: gzipSync(html).length / 1000 };
}
