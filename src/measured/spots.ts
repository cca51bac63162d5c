/** Where each picture stands in a page. The build and the audit both work it out here, from the HTML alone. */

import { digest } from "../common/digest.js";
import { THEME_MARKER } from "../core/markup/theme-rules.js";
import { MARKER } from "../markup/html.js";
import type { Nested, Picture, Scan } from "../markup/scan.js";

/** One element on the way to a picture. It is child number `child` of `of`. */
export interface Step {
  name: string;
  attribs: Record<string, string>;
  child: number;
  of: number;
}

export interface Spot {
  /** The last is the `<img>`. */
  steps: Step[];
  lead: number;
  /** The image has a width of its own, rather than a free one. */
  isFixed: boolean;
}

export interface PageSpots {
  /** Tells apart layouts that have the same elements and other style sheets. */
  sheets: string;
  spots: Spot[];
}

/** A build's note on a page. Its spots are from before the site's own transforms, when measurements are applied. */
export interface PageNote extends PageSpots {
  template?: string;
  /** One for each spot. */
  sources: (string | null)[];
}

/** What measuring itself changes can be no part of a place. */
const MEASURED = ["srcset", "sizes", "loading", "decoding", "fetchpriority", `${MARKER}-size`, `${MARKER}-style`];

/** The pictures that have a spot, in order. */
export function picturesOnShow({ pictures }: Scan): Picture[] {
  return pictures.filter(({ inert, wrapper }) => !inert && wrapper?.[THEME_MARKER] !== "dark");
}

export function spotsIn(scan: Scan): PageSpots {
  const sheets = scan.sheets
    .map(({ href = "", css }) => css ?? URL.parse(href, "http://site/")?.pathname.split("/").at(-1) ?? "")
    .filter((text) => !/^(@layer figure\b|figure-[\da-f]{10}\.css$)/.test(text));
  const spots = picturesOnShow(scan).map(({ path, lead, img }) => {
    const marks = (img[MARKER] ?? "").split(" ");
    const isFixed = img.sizes === undefined ? !marks.includes("free") : marks.includes("width");
    return { steps: path.map(stepOf), lead, isFixed };
  });
  return { sheets: digest(sheets.join()).slice(0, 8), spots };
}

function stepOf({ name, attribs, child, parent }: Nested): Step {
  const lasting = Object.entries(attribs).filter(([attribute]) => !MEASURED.includes(attribute));
  return { name, attribs: Object.fromEntries(lasting), child, of: parent.children };
}
