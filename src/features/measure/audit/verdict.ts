/** Judges the file that one device takes for one picture. */
import { parseSrcset } from "srcset";
import { hasAuto } from "../../../plan/candidates.js";
import { statOf } from "../../../system/stamp.js";
import type { PictureNote } from "../notes.js";
import type { RenderedPicture } from "./in-page.js";

type Device = { viewport: number; density: number };

const DENSITIES = { 360: 2, 390: 3, 768: 2, 1024: 2, 1280: 1, 1440: 2, 1920: 1 };
export const DEVICES = Object.entries(DENSITIES).map(([width, density]) => ({ viewport: Number(width), density }));

export interface Verdict extends Device {
  /** The size of the file that a browser without `sizes="auto"` takes. It is unknown for a file on another host. */
  bytes?: number;
  /** The bytes beyond those of the smallest adequate file. */
  wastedBytes?: number;
  /** The waste as a share of the file: by bytes if they are known, else by area. */
  waste: number;
  /** How many pixels of width the file lacks for this screen. */
  lackingPixels: number;
  /** The share of the needed width that a larger file in the `srcset` would have supplied. */
  lack: number;
  /** The share of the needed width that no file in the `srcset` supplies, though the source could. */
  soft: number;
  /** The width of the file that would supply it. */
  wantedWidth: number;
}

interface VerdictContext extends Pick<PictureNote, "available" | "maxDensity"> {
  isLazy: boolean;
  isReshaped: boolean;
  /** No other `sizes` would waste less. */
  isBest: boolean;
  fileOf(url: string): string | undefined;
}

/** Few eyes can tell a denser picture from one at 2x. */
const SHARP_DENSITY = 2;

export function filesOf({ srcset, ownWidth }: RenderedPicture): { url: string; width: number }[] {
  return parseSrcset(srcset)
    .map(({ url, width, density = 1 }) => ({ url, width: width ?? density * ownWidth }))
    .sort((a, b) => a.width - b.width);
}

export function verdictOn(picture: RenderedPicture, device: Device, context: VerdictContext): Verdict {
  const { isLazy, isReshaped, isBest, available, maxDensity = SHARP_DENSITY, fileOf } = context;
  const { width, promisedWidth, ownWidth, ownHeight } = picture;
  const [files, drawn] = [filesOf(picture), isReshaped ? width : picture.drawnWidth];
  const largest = files.at(-1) as (typeof files)[0];
  const fileFor = (length: number): typeof largest =>
    files.find((file) => file.width + 0.5 >= length * device.density) ?? largest;
  // A hidden lazy image is never fetched, and a vector is right at any size.
  if ((width === 0 && isLazy) || largest.url.split("#")[0]?.endsWith(".svg"))
    return { ...device, waste: 0, lackingPixels: 0, lack: 0, soft: 0, wantedWidth: 0 };

  const [taken, best] = [fileFor(promisedWidth), fileFor(isBest ? promisedWidth : drawn)];
  const [bytes, bestBytes] = [taken, best].map(({ url }) => statOf(fileOf(url) ?? "")?.size);
  const wastedBytes = bytes && bestBytes && Math.max(0, bytes - bestBytes);
  const waste = bytes && bestBytes ? 1 - bestBytes / bytes : 1 - (best.width / taken.width) ** 2;
  const narrowest = Math.min(taken.width, hasAuto(picture) ? fileFor(width).width : Infinity);
  const lackingPixels = Math.max(0, Math.round(drawn * device.density - narrowest));
  const lack = Math.max(0, 1 - narrowest / Math.min(drawn * device.density, largest.width));
  const sharpWidth = Math.ceil(drawn * Math.min(device.density, maxDensity, SHARP_DENSITY));
  const wantedWidth = Math.min(sharpWidth, available[`${ownWidth}x${ownHeight}`] ?? 0);
  const soft = Math.max(0, 1 - largest.width / wantedWidth);
  return { ...device, bytes, wastedBytes, waste: Math.max(0, waste), lackingPixels, lack, soft, wantedWidth };
}
