import { after } from "node:test";
import { importSource } from "./source.js";

export const { findChromium, launchChromium } = await importSource("features/measure/audit/browser");
export { serveFolder } from "./static-site.js";

export const NEEDS_BROWSER = {
  skip:
    !findChromium() &&
    !process.env.REQUIRE_BROWSER &&
    "browser tests skipped: no Chromium on the PATH or in CHROMIUM_PATH",
};

let launched;

/** One browser serves a whole file. */
export function sharedBrowser() {
  launched ??= launchChromium();
  return launched;
}
after(async () => (await launched)?.close());

/** By density, as a new window costs more than most tests. */
const tabs = new Map();

async function openTab(deviceScaleFactor) {
  const context = await (await sharedBrowser()).newContext({ deviceScaleFactor });
  const tab = await context.newPage();
  const session = await context.newCDPSession(tab);
  await session.send("Network.enable");
  return { tab, session };
}

/** Runs a test in a blank tab with an empty cache. It also gets the names of the images requested, less their hashes. */
export async function inTab({ width = 1280, height = 800, density = 1, scheme = "light" }, use) {
  if (!tabs.has(density)) tabs.set(density, await openTab(density));
  const { tab, session } = tabs.get(density);
  // Turning the cache off is what empties the one in memory.
  for (const cacheDisabled of [true, false]) await session.send("Network.setCacheDisabled", { cacheDisabled });
  await session.send("Network.clearBrowserCache");
  await tab.setViewportSize({ width, height });
  await tab.emulateMedia({ colorScheme: scheme });
  const images = [];
  const note = (request) => {
    const [, name] = /\/img\/(?:.*\/)?(.*)/.exec(request.url()) ?? [];
    if (name) images.push(name.replace(/-[\da-f]{10}/, ""));
  };
  tab.on("request", note);
  try {
    return await use(tab, images);
  } finally {
    tab.off("request", note);
    await tab.unrouteAll({ behavior: "ignoreErrors" });
    await tab.goto("about:blank");
  }
}

/** Holds every image back until the returned function is called. */
export async function holdImages(tab) {
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  await tab.route("**/img/**", (route) => held.then(() => route.continue()));
  return release;
}

export function imagesShown(tab) {
  return tab.evaluate(() =>
    Promise.all(
      [...document.images].filter((img) => img.getBoundingClientRect().top < innerHeight).map((img) => img.decode()),
    ),
  );
}
