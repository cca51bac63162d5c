import { parseSrcset } from "srcset";
import type { Device } from "../core/measure/room.js";
import type { Sighting } from "./in-page.js";

/** What one figure costs on one device. */
export interface Verdict extends Device {
  /** Of the file that the browser takes. Absent for a file on another host. */
  bytes?: number;
  /** Beyond the smallest file that would do. */
  wastedBytes?: number;
  /** The same as a share of the file, by bytes where they are known, else by area. */
  waste: number;
  /** Across the picture, against what the screen can show. */
  lackingPixels: number;
  /** The share of that which a larger file on offer would have supplied. */
  lack: number;
}

export interface FigureFinding {
  page: string;
  /** The page's own file and the picture's, where the build's cache tells them. */
  template?: string;
  source?: string;
  src: string;
  alt: string;
  /** It is lazy, and the page's largest paint. */
  wantsPriority: boolean;
  devices: Verdict[];
}

/** Figures that are laid out alike, and so need the same `sizes`. */
export interface Group {
  /** `null` for figures of a fixed width, which have no `sizes`. */
  currentSizes: string | null;
  sizes: string;
  /** The crop with which `sizes` is right for every picture, where CSS crops them to their boxes. */
  aspect?: string;
  figures: FigureFinding[];
}

export interface Thresholds {
  maxWaste: number;
  maxLack: number;
  allowLazyLcp: boolean;
}

/** A file is no waste if it is the one for `allowedWidth`. */
export function judge(
  sighting: Sighting,
  device: Device,
  bytesAt: (url: string) => number | undefined,
  allowedWidth: number,
): Verdict {
  const files = parseSrcset(sighting.srcset)
    .map(({ url, width, density = 1 }) => ({ url, width: width ?? density * sighting.declaredWidth }))
    .sort((a, b) => a.width - b.width);
  const smallestFor = (pixels: number): (typeof files)[number] =>
    files.find(({ width }) => width + 0.5 >= pixels) ?? (files.at(-1) as (typeof files)[number]);
  const needed = sighting.drawnWidth * device.density;
  // A hidden lazy image is never fetched, and a vector is right at any size.
  if ((needed === 0 && sighting.isLazy) || sighting.src.endsWith(".svg"))
    return { ...device, waste: 0, lackingPixels: 0, lack: 0 };

  const [taken, best] = [smallestFor(sighting.promisedWidth * device.density), smallestFor(needed)];
  const allowed = smallestFor(Math.max(needed, allowedWidth * device.density));
  const [bytes, bestBytes] = [bytesAt(taken.url), bytesAt(allowed.url)];
  const wastedBytes = bytes === undefined || bestBytes === undefined ? undefined : Math.max(0, bytes - bestBytes);
  return {
    ...device,
    bytes,
    wastedBytes,
    waste:
      bytes && wastedBytes !== undefined ? wastedBytes / bytes : Math.max(0, 1 - (allowed.width / taken.width) ** 2),
    lackingPixels: Math.max(0, Math.round(needed - taken.width)),
    // One sizes serves every shape of picture, so it answers for the box alone.
    lack: Math.max(0, 1 - taken.width / Math.min(sighting.width * device.density, best.width)),
  };
}

/** A crop no wider than any of the boxes, so that their widths alone decide what is needed. */
export function aspectFor(ratios: number[]): string | undefined {
  if (ratios.length === 0) return undefined;
  const narrowest = ratios.reduce((a, b) => Math.min(a, b));
  for (let down = 1; down <= 10; down++) {
    const across = Math.round(narrowest * down);
    if (Math.abs(across / down / narrowest - 1) < 0.005) return `${across}/${down}`;
  }
  return narrowest.toFixed(2);
}

export function worst(group: Group, measure: "waste" | "wastedBytes" | "lack" | "lackingPixels"): Verdict | undefined {
  let found: Verdict | undefined;
  for (const verdict of group.figures.flatMap(({ devices }) => devices))
    if ((verdict[measure] ?? 0) > (found?.[measure] ?? 0)) found = verdict;
  return found;
}

/** The names of the thresholds that a group is past. */
export function failuresOf(group: Group, { maxWaste, maxLack, allowLazyLcp }: Thresholds): string[] {
  const failures: string[] = [];
  if ((worst(group, "waste")?.waste ?? 0) * 100 > maxWaste) failures.push("waste");
  if ((worst(group, "lack")?.lack ?? 0) * 100 > maxLack) failures.push("lack");
  if (!allowLazyLcp && group.figures.some(({ wantsPriority }) => wantsPriority)) failures.push("lazy-lcp");
  return failures;
}
