import type { Browser, Page } from "playwright-core";

export interface Tab {
  page: Page;
  setScreen(screen: { width: number; height: number; density?: number }): Promise<void>;
}

/** One tab plays every screen. Playwright's own calls resize the whole window, and need a new one for each density. */
export async function openTab(browser: Browser, origin: string): Promise<Tab> {
  const context = await browser.newContext({ serviceWorkers: "block", reducedMotion: "reduce", viewport: null });
  await context.route(
    (url) => url.origin !== origin,
    (route) => route.abort(),
  );
  const page = await context.newPage();
  const session = await context.newCDPSession(page);
  return {
    page,
    async setScreen({ width, height, density = 1 }) {
      const screen = { screenWidth: width, screenHeight: height, deviceScaleFactor: density, mobile: false };
      await session.send("Emulation.setDeviceMetricsOverride", { width, height, ...screen, dontSetVisibleSize: true });
    },
  };
}
