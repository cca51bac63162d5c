import type { Sharp } from "sharp";
import { type Facts, type Region, type Size, sameSize, turned, wholeOf } from "../common/source.js";
import { damaged } from "../engine/process/image/damage.js";
import { storedRegion, turnUpright } from "./orientation.js";
import type { Original } from "./original.js";
import { openPixels, type Pixels, toPixels } from "./pixels.js";
import type { Drawing } from "./svg/drawing.js";

export interface Cut extends Size {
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

/** Above this, a source is streamed for each of its large sizes rather than held in memory. */
const LARGEST_HELD = 64e6;

/**
 * Makes every size and crop of one source from a single decode. A cut's pixels depend only on the source and that cut,
 * never on which other cuts were asked for: the route is fixed by geometry, and sharing a decode changes no pixel.
 */
export class Resizer {
  readonly #original: Original;
  readonly #facts: Facts;
  readonly #frames: number;
  readonly #schedule: Schedule;
  readonly #master: Cut;
  /** The cuts that will be taken from the full-size image. */
  readonly #readers = new Set<string>();
  readonly #cuts = new Map<string, Promise<Pixels>>();
  #decoded?: Promise<Pixels>;

  constructor(original: Original, facts: Facts, animated: boolean, schedule: Schedule, masterWidth = MASTER_WIDTH) {
    if (facts.frames === 1 && !sameSize(turned(original, original.orientation), facts)) {
      throw damaged("its header and its metadata disagree about its size");
    }
    this.#original = original;
    this.#facts = facts;
    this.#frames = animated ? facts.frames : 1;
    this.#schedule = schedule;
    const width = Math.min(masterWidth, facts.width);
    this.#master = {
      region: wholeOf(facts),
      width,
      height: Math.max(1, Math.round(width / (facts.width / facts.height))),
    };
  }

  /** Announces a cut before any is taken, so that the decode is kept if more than one will need it. */
  expect(cut: Cut): void {
    const reader = this.#usesMaster(cut) ? this.#master : cut;
    if (!this.#shrinksOnLoad(reader)) this.#readers.add(keyOf(reader));
  }

  take(cut: Cut): Promise<Pixels> {
    const key = keyOf(cut);
    const pixels = this.#cuts.get(key) ?? (this.#usesMaster(cut) ? this.#fromMaster(cut) : this.#fromOriginal(cut));
    this.#cuts.set(key, pixels);
    return pixels;
  }

  /** The cut as a pipeline from the file, for an encoder to pull frame by frame. */
  async stream(cut: Cut): Promise<Sharp> {
    const image = await this.#original.open(true);
    if (!sameSize(cut.region, this.#facts)) image.extract(cut.region);
    if (!this.#facts.transparent) image.removeAlpha();
    return sameSize(cut, cut.region) ? image : this.#resized(image, cut);
  }

  #usesMaster(cut: Cut): boolean {
    if (keyOf(cut) === keyOf(this.#master)) return false;
    const scale = this.#master.width / this.#facts.width;
    return scale === 1 || cut.width * CLEAN_SHRINK <= cut.region.width * scale + 0.5;
  }

  #shrinksOnLoad(cut: Cut): boolean {
    const { format, width } = this.#facts;
    return format === "jpeg" && width >= this.#master.width * SHRINK_ON_LOAD && keyOf(cut) === keyOf(this.#master);
  }

  async #fromMaster(cut: Cut): Promise<Pixels> {
    const master = await this.take(this.#master);
    const region = scaledRegion(cut.region, this.#facts, master);
    return this.#schedule(
      () => this.#finish(this.#resized(openPixels(master).extract(region), cut)),
      cut.width * cut.height,
    );
  }

  async #fromOriginal(cut: Cut): Promise<Pixels> {
    const original = this.#original;
    const orientation = this.#facts.frames > 1 ? 1 : original.orientation;
    const shrinks = this.#shrinksOnLoad(cut);
    const holds = !shrinks && original.width * original.height * this.#frames <= LARGEST_HELD;
    if (holds && (this.#readers.size > 1 || !original.isSimple || this.#frames > 1)) {
      this.#decoded ??= this.#schedule(async () => this.#finish(await original.open(this.#frames > 1)));
    }
    const decoded = holds ? await this.#decoded : undefined;
    return this.#schedule(async () => {
      const image = decoded ? openPixels(decoded) : await original.open(this.#frames > 1);
      // Extracting, even everything, is what stops sharp from shrinking on load.
      if (!shrinks) image.extract(storedRegion(cut.region, original, orientation));
      const size = turned(cut, orientation);
      return this.#finish(turnUpright(this.#resized(image, size), orientation));
    });
  }

  #resized(image: Sharp, { width, height }: Size): Sharp {
    // Resizing multiplies colour by alpha, which in 8 bits darkens faint edges.
    if (this.#facts.transparent) image.pipelineColourspace("rgb16");
    return image.resize(width, height, { fit: "fill" });
  }

  #finish(image: Sharp): Promise<Pixels> {
    return toPixels(this.#facts.transparent ? image : image.removeAlpha(), this.#frames).catch((error: unknown) => {
      throw damaged(error);
    });
  }
}

/** Draws an SVG at the scale the cut needs, so that it is sharp at any width. */
export async function rasterise(drawing: Drawing, facts: Facts, cut: Cut): Promise<Pixels> {
  const canvas = {
    width: Math.max(cut.width, Math.round((facts.width * cut.width) / cut.region.width)),
    height: Math.max(cut.height, Math.round((facts.height * cut.height) / cut.region.height)),
  };
  const { left, top } = scaledRegion(cut.region, facts, canvas);
  const image = (await drawing.open(facts, canvas)).extract({
    left: Math.min(left, canvas.width - cut.width),
    top: Math.min(top, canvas.height - cut.height),
    width: cut.width,
    height: cut.height,
  });
  const pixels = await toPixels(drawing.withBackground(image));
  return facts.transparent ? pixels : toPixels(openPixels(pixels).removeAlpha());
}

export function keyOf({ region, width, height }: Cut): string {
  return [region.left, region.top, region.width, region.height, width, height].join();
}

export function scaledRegion(region: Region, from: Size, to: Size): Region {
  const [across, down] = [to.width / from.width, to.height / from.height];
  const width = Math.max(1, Math.round(region.width * across));
  const height = Math.max(1, Math.round(region.height * down));
  const left = Math.min(to.width - width, Math.round(region.left * across));
  return { left, top: Math.min(to.height - height, Math.round(region.top * down)), width, height };
}
