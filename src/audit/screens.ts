import { DEVICES } from "../core/measure/room.js";
import { NARROWEST, WIDEST } from "../features/measure/curve.js";
import { firstScreen, type Paint } from "./in-page.js";
import type { Tab } from "./tab.js";

/** Every page is measured at these. Only a layout not seen before is then traced to the pixel. */
export const VIEWPORTS = [
  NARROWEST,
  480,
  600,
  900,
  1150,
  1680,
  WIDEST,
  ...DEVICES.map(({ viewport }) => viewport),
].sort((a, b) => a - b);

/** A phone's and a desktop's. */
const FIRST_SCREENS = [
  { width: 390, height: 844 },
  { width: 1440, height: 900 },
];

/** The page is left open. */
export async function firstScreensOf(path: string, { page, open, setScreen }: Tab): Promise<Paint[][]> {
  const screens: Paint[][] = [];
  for (const screen of FIRST_SCREENS) {
    await setScreen(screen);
    await open(path);
    screens.push(await page.evaluate(firstScreen));
  }
  return screens;
}
