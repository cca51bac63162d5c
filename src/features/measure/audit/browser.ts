import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import type { Browser } from "playwright-core";
import { globSync } from "tinyglobby";
import { statOf } from "../../../system/stamp.js";

const COMMANDS =
  "chromium chromium-browser google-chrome google-chrome-stable chrome microsoft-edge chrome.exe msedge.exe";
const ON_WINDOWS = ["Google/Chrome/Application/chrome.exe", "Microsoft/Edge/Application/msedge.exe"];
const ON_MACOS = ["Chromium", "Google Chrome", "Microsoft Edge", "Google Chrome for Testing"].map(
  (name) => `${name}.app/Contents/MacOS/${name}`,
);
const OF_PLAYWRIGHT = "chromium*/chrome*/{chrome,chrome-headless-shell,headless_shell,*.app/Contents/MacOS/*}{,.exe}";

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

/**
 * Lists the paths where a browser may be, best first. Playwright's own lookup finds only the build it was released
 * with.
 */
export function browserPaths(env: NodeJS.ProcessEnv): string[] {
  const within = (folders: (string | undefined)[], paths: string[]): string[] =>
    folders.flatMap((folder) => (folder ? paths.map((path) => join(folder, path)) : []));
  const caches = [env.XDG_CACHE_HOME, env.LOCALAPPDATA, ...within([homedir()], [".cache", "Library/Caches"])];
  const downloads = [env.PLAYWRIGHT_BROWSERS_PATH ?? [], within(caches, ["ms-playwright"])].flat();
  return [
    ...within(env.PATH?.split(delimiter) ?? [], COMMANDS.split(" ")),
    ...within(["/Applications", join(homedir(), "Applications")], ON_MACOS),
    ...within([env.PROGRAMFILES, env["PROGRAMFILES(X86)"], env.LOCALAPPDATA], ON_WINDOWS),
    ...downloads.flatMap((cwd) => within([cwd], globSync(OF_PLAYWRIGHT, { cwd }).sort().reverse())),
  ];
}

export function findChromium(named: string | undefined = process.env.CHROMIUM_PATH): string | undefined {
  return (named ? [named] : browserPaths(process.env)).find((path) => statOf(path)?.isFile());
}

export async function launchChromium(named?: string, furtherFlags: string[] = []): Promise<Browser> {
  const executablePath = findChromium(named);
  if (!executablePath)
    throw new Error("Chromium was not found. Install it, Chrome or Edge, or name one with --browser or CHROMIUM_PATH.");
  const playwright = await import("playwright-core").catch(() => {
    throw new Error('The audit needs playwright-core. Run "npm install --save-dev playwright-core".');
  });
  return playwright.chromium.launch({ executablePath, args: [...FLAGS, ...furtherFlags] });
}
