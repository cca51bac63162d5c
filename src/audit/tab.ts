import type { Browser, Page } from "playwright-core";
import { settleStyles } from "./in-page.js";
import type { StaticSite } from "./static-site.js";

export interface Tab {
  page: Page;
  open(path: string): Promise<void>;
  setScreen(screen: { width: number; height: number; density?: number }): Promise<void>;
}

/** One tab plays every screen. Playwright's own calls resize the whole window, and need a new one for each density. */
export async function openTab(browser: Browser, site: StaticSite): Promise<Tab> {
  const context = await browser.newContext({ serviceWorkers: "block", reducedMotion: "reduce", viewport: null });
  await context.route(
    (url) => url.origin !== site.origin,
    (route) => {
      const path = site.fileFor(route.request().url());
      return path ? route.fulfill({ path }) : route.abort();
    },
  );
  await context.addInitScript(settleStyles);
  const page = await context.newPage();
  const session = await context.newCDPSession(page);
  return {
    page,
    open: async (path) => void (await page.goto(site.origin + path)),
    async setScreen({ width, height, density = 1 }) {
      const screen = { screenWidth: width, screenHeight: height, deviceScaleFactor: density, mobile: false };
      await session.send("Emulation.setDeviceMetricsOverride", { width, height, ...screen, dontSetVisibleSize: true });
    },
  };
}
