import type { Sharp } from "sharp";
import {
  fullRegion,
  type ImageInfo,
  MOST_PIXELS_HELD,
  orientedSize,
  type Region,
  type Size,
  sameSize,
} from "../common/source.js";
import { damaged } from "./containers/sniff.js";
import { storedRegion, turnUpright } from "./orientation.js";
import type { Original } from "./original.js";
import { openPixels, type Pixels, toPixels } from "./pixels.js";
import type { SvgRasteriser } from "./svg/drawing.js";

export interface ResizeTarget extends Size {
  region: Region;
}

/** Runs one native step when a core is free. Of a source's steps, those with no `work` go first, and then the longest. */
export type Schedule = <T>(step: () => Promise<T>, work?: number) => Promise<T>;

/** The width of the one intermediate from which small sizes are made: the largest default width. */
const MASTER_WIDTH = 1920;

/** Resampling twice shows as softness unless the second step shrinks by at least this much. */
const CLEAN_SHRINK = 1.5;

/** From this ratio on, a JPEG decodes at a fraction of its size, which is cheaper than sharing a full decode. */
const SHRINK_ON_LOAD = 3;

/**
 * Makes every size and crop of one source from a single decode. A target's pixels depend only on the source and that
 * target, never on the other targets: its geometry fixes the route, and sharing a decode changes no pixel.
 */
export class Resizer {
  readonly #original: Original;
  readonly #info: ImageInfo;
  readonly #frames: number;
  readonly #schedule: Schedule;
  readonly #master: ResizeTarget;
  /** The targets that will be resized from the full-size image. */
  readonly #readers = new Set<string>();
  readonly #targets = new Map<string, Promise<Pixels>>();
  #decoded?: Promise<Pixels>;

  constructor(original: Original, info: ImageInfo, animated: boolean, schedule: Schedule, masterWidth = MASTER_WIDTH) {
    if (info.frames === 1 && !sameSize(orientedSize(original, original.orientation), info)) {
      throw damaged("its header and its metadata disagree about its size");
    }
    this.#original = original;
    this.#info = info;
    this.#frames = animated ? info.frames : 1;
    this.#schedule = schedule;
    const width = Math.min(masterWidth, info.width);
    this.#master = {
      region: fullRegion(info),
      width,
      height: Math.max(1, Math.round(width / (info.width / info.height))),
    };
  }

  /** Announces a target before any is taken, so that the decode is kept if more than one needs it. */
  expect(target: ResizeTarget): void {
    const reader = this.#usesMaster(target) ? this.#master : target;
    if (!this.#shrinksOnLoad(reader)) this.#readers.add(keyOf(reader));
  }

  take(target: ResizeTarget): Promise<Pixels> {
    const key = keyOf(target);
    const pixels =
      this.#targets.get(key) ?? (this.#usesMaster(target) ? this.#fromMaster(target) : this.#fromOriginal(target));
    this.#targets.set(key, pixels);
    return pixels;
  }

  /** Returns the target as a pipeline from the file, for an encoder to pull frame by frame. */
  async stream(target: ResizeTarget): Promise<Sharp> {
    const image = await this.#original.open(true);
    if (!sameSize(target.region, this.#info)) image.extract(target.region);
    if (!this.#info.transparent) image.removeAlpha();
    return sameSize(target, target.region) ? image : this.#resized(image, target);
  }

  #usesMaster(target: ResizeTarget): boolean {
    if (keyOf(target) === keyOf(this.#master)) return false;
    const scale = this.#master.width / this.#info.width;
    return scale === 1 || target.width * CLEAN_SHRINK <= target.region.width * scale + 0.5;
  }

  #shrinksOnLoad(target: ResizeTarget): boolean {
    const { format, width } = this.#info;
    return format === "jpeg" && width >= this.#master.width * SHRINK_ON_LOAD && keyOf(target) === keyOf(this.#master);
  }

  async #fromMaster(target: ResizeTarget): Promise<Pixels> {
    const master = await this.take(this.#master);
    const region = scaledRegion(target.region, this.#info, master);
    return this.#schedule(
      () => this.#finish(this.#resized(openPixels(master).extract(region), target)),
      target.width * target.height,
    );
  }

  async #fromOriginal(target: ResizeTarget): Promise<Pixels> {
    const original = this.#original;
    const orientation = this.#info.frames > 1 ? 1 : original.orientation;
    const shrinks = this.#shrinksOnLoad(target);
    const holds = !shrinks && original.width * original.height * this.#frames <= MOST_PIXELS_HELD;
    if (holds && (this.#readers.size > 1 || !original.isSimple || this.#frames > 1)) {
      this.#decoded ??= this.#schedule(async () => this.#finish(await original.open(this.#frames > 1)));
    }
    const decoded = holds ? await this.#decoded : undefined;
    return this.#schedule(async () => {
      const image = decoded ? openPixels(decoded) : await original.open(this.#frames > 1);
      // Extracting, even everything, is what stops sharp from shrinking on load.
      if (!shrinks) image.extract(storedRegion(target.region, original, orientation));
      if (!sameSize(target, target.region)) this.#resized(image, orientedSize(target, orientation));
      return this.#finish(turnUpright(image, orientation));
    });
  }

  #resized(image: Sharp, { width, height }: Size): Sharp {
    // Resizing multiplies colour by alpha, which in 8 bits darkens faint edges.
    if (this.#info.transparent) image.pipelineColourspace("rgb16");
    return image.resize(width, height, { fit: "fill" });
  }

  #finish(image: Sharp): Promise<Pixels> {
    return toPixels(this.#info.transparent ? image : image.removeAlpha(), this.#frames).catch((error: unknown) => {
      throw damaged(error);
    });
  }
}

/** Draws an SVG at the target's scale, so that it is sharp at any width. */
export async function rasterise(drawing: SvgRasteriser, info: ImageInfo, target: ResizeTarget): Promise<Pixels> {
  const canvas = {
    width: Math.max(target.width, Math.round((info.width * target.width) / target.region.width)),
    height: Math.max(target.height, Math.round((info.height * target.height) / target.region.height)),
  };
  const { left, top } = scaledRegion(target.region, info, canvas);
  const image = (await drawing.open(info, canvas)).extract({
    left: Math.min(left, canvas.width - target.width),
    top: Math.min(top, canvas.height - target.height),
    width: target.width,
    height: target.height,
  });
  const pixels = await toPixels(drawing.withBackground(image));
  return info.transparent ? pixels : toPixels(openPixels(pixels).removeAlpha());
}

export function keyOf({ region, width, height }: ResizeTarget): string {
  return [region.left, region.top, region.width, region.height, width, height].join();
}

export function scaledRegion(region: Region, from: Size, to: Size): Region {
  const [across, down] = [to.width / from.width, to.height / from.height];
  const width = Math.max(1, Math.round(region.width * across));
  const height = Math.max(1, Math.round(region.height * down));
  const left = Math.min(to.width - width, Math.round(region.left * across));
  return { left, top: Math.min(to.height - height, Math.round(region.top * down)), width, height };
}
