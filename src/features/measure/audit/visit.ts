/** Opens a page in the browser, for both measuring and auditing. */
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Browser } from "playwright-core";
import { fileAt, SITE } from "../built-site.js";
import { WINDOW_HEIGHT } from "../curve.js";
import { type FirstScreen, firstScreen, type RenderedPicture, readPictures } from "./in-page.js";
import { withIndexes } from "./pages.js";

/** Every page is read at these widths. Only a layout not seen before is then traced to the pixel. */
export const VIEWPORTS = [320, 360, 390, 480, 600, 768, 900, 1024, 1150, 1280, 1440, 1680, 1920, 2560];

const PHONE: Screen = [390, 844];
const DESKTOP: Screen = [1440, 900];

/** Reads the page on a screen, once for each screen. */
export type Reader<Output> = (width: number, height?: number, density?: number) => Promise<Output>;

export interface Visit {
  tab: Tab;
  firstScreens: FirstScreen[];
  readPictures: Reader<(RenderedPicture | undefined)[]>;
}

export async function visit(tab: Tab, path: string): Promise<Visit> {
  const firstScreens = await inTurn([PHONE, DESKTOP], async (screen) => {
    await tab.open(path, screen);
    return tab.run(firstScreen, undefined, screen);
  });
  return { tab, firstScreens, readPictures: readerOf(tab, readPictures, undefined) };
}

export function readerOf<Input, Output>(
  tab: Tab,
  script: (input: Input) => Output,
  input: Input,
): Reader<Awaited<Output>> {
  const results = new Map<string, Promise<Awaited<Output>>>();
  return (width, height = WINDOW_HEIGHT, density = 1) => {
    const screen: Screen = [width, height, density];
    const result = results.get(`${screen}`) ?? tab.run(script, input, screen);
    results.set(`${screen}`, result);
    return result;
  };
}

/** Runs the reads one after another, as a tab has one screen size at a time. */
export async function inTurn<Item, Output>(items: Item[], read: (item: Item) => Promise<Output>): Promise<Output[]> {
  const outputs: Output[] = [];
  for (const item of items) outputs.push(await read(item));
  return outputs;
}

export type Screen = [width: number, height: number, density?: number];

export interface Tab {
  open(path: string, screen: Screen): Promise<void>;
  /** Runs a function in the page. */
  run<Input, Output>(script: (input: Input) => Output, input: Input, screen: Screen): Promise<Awaited<Output>>;
  close(): Promise<void>;
}

/** The time limit for one step, such as loading a page. */
const TIMEOUT_SECONDS = 20;

/** Every request is answered from the output folder, even one that names the site's live address. */
export async function openTab(browser: Browser, root: string): Promise<Tab> {
  const context = await browser.newContext({ serviceWorkers: "block", viewport: null });
  await context.route("**/*", (route) => {
    const { origin, pathname } = new URL(route.request().url());
    const path = fileAt(root, pathname);
    if (!path?.endsWith(".html")) return path ? route.fulfill({ path }) : route.abort();
    const body = withIndexes(readFileSync(path, "utf8"));
    return origin === SITE ? route.fulfill({ body, contentType: "text/html; charset=utf-8" }) : route.abort();
  });
  const page = await context.newPage();
  const session = await context.newCDPSession(page);

  // Sets the screen through the DevTools protocol. Playwright's own calls need a new window for each density.
  function onScreen<Output>(
    [width, height, deviceScaleFactor = 1]: Screen,
    step: () => Promise<Output>,
  ): Promise<Output> {
    const metrics = { width, height, deviceScaleFactor, mobile: false, dontSetVisibleSize: true };
    const timeout = sleep(TIMEOUT_SECONDS * 1000, `it did not answer for ${TIMEOUT_SECONDS} seconds`, { ref: false });
    const result = session.send("Emulation.setDeviceMetricsOverride", metrics).then(step);
    return Promise.race([result, timeout.then((problem) => Promise.reject(new Error(problem)))]);
  }
  async function load(path: string): Promise<void> {
    await page.goto(SITE + path);
    // Lazy images and backgrounds may come after the load event. A page that polls is never idle.
    await page.waitForLoadState("networkidle", { timeout: 5000 }).catch(() => undefined);
  }
  return {
    open: (path, screen) => onScreen(screen, () => load(path)),
    run: (script, input, screen) => onScreen(screen, () => page.evaluate(script as never, input)) as never,
    close: () => context.close(),
  };
}
