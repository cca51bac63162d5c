import { delimiter, join } from "node:path";
import type { Browser } from "playwright-core";
import { statOf } from "../../../system/stamp.js";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "chrome.exe"];

/** Installers on these systems leave the PATH alone. */
const USUAL_PLACES = [
  "/Applications/Chromium.app/Contents/MacOS/Chromium",
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  "C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe",
];

const FLAGS = [
  // No name resolves, so that nothing a page or the browser itself starts can reach another host.
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  "--disable-quic",
  `--disable-features=${[
    // Each costs a process or a frame's set-up for every window or page, and changes nothing that a page shows.
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,PreloadTopChromeWebUI,SpareRendererForSitePerProcess,RenderDocument",
    // This list replaces Playwright's own.
    "PaintHolding,HttpsUpgrades,MediaRouter,OptimizationHints,Translate",
  ]}`,
];

export function findChromium(named: string | undefined = process.env.CHROMIUM_PATH): string | undefined {
  const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  return (named ? [named] : [...onPath, ...USUAL_PLACES]).find((path) => statOf(path)?.isFile());
}

export async function launchChromium(named?: string, furtherFlags: string[] = []): Promise<Browser> {
  const executablePath = findChromium(named);
  if (!executablePath)
    throw new Error("Chromium was not found. Install it, or name it with --browser or CHROMIUM_PATH.");
  const playwright = await import("playwright-core").catch(() => {
    throw new Error('The audit needs playwright-core. Run "npm install --save-dev playwright-core".');
  });
  return playwright.chromium.launch({ executablePath, args: [...FLAGS, ...furtherFlags] });
}
