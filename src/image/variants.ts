import sharp from "sharp";
import { FigureError } from "../common/errors.js";
import type { RasterFormat } from "../common/formats.js";
import type { Recipe } from "../common/recipe.js";
import { type SourceFile, sameSize } from "../common/source.js";
import { damaged } from "../engine/process/image/damage.js";
import { stripRaster } from "../engine/process/image/strip.js";
import { readUnchanged } from "../system/read.js";
import { compactProfile } from "./compact-profile.js";
import { judgeProfile } from "./containers/icc.js";
import { withGainMap } from "./containers/jpeg.js";
import { exifWithRights, type Rights } from "./containers/tiff.js";
import { type Extras, encode, encodeImage, timingOf } from "./encode.js";
import { candidatesFor, type EncoderOptions, thriftierOptions } from "./encoder-settings.js";
import { gainMapOf, mapFor } from "./gain-map.js";
import { gifDelays, retimed } from "./gif-timing.js";
import { type Original, openOriginal } from "./original.js";
import { measureContent, UNMEASURED } from "./photo-or-graphic.js";
import { runPipeline } from "./pipeline.js";
import { type Pixels, READ_OPTIONS, toPixels } from "./pixels.js";
import { type Cut, keyOf, Resizer, rasterise, type Schedule } from "./resizer.js";
import type { Svg } from "./svg/document.js";

/** Has the main thread run the author's function with this fingerprint. The result is an uncompressed TIFF. */
export type RunTransform = (fingerprint: string, pixels: Pixels) => Promise<Uint8Array>;

/** In bytes: headers and a profile can outweigh a tiny source at any quality. */
const NOT_WORTH_QUALITY = 1500;

/** A JPEG takes about this share of the time of any other format. */
const JPEG_WORK = 0.2;

type EncodeAs = (recipe: Recipe) => Promise<Buffer>;

/** A source on disk, or one that is not stored yet. */
export type Material = Pick<SourceFile, "digest" | "facts"> & (Pick<SourceFile, "file" | "spare"> | { bytes: Buffer });

/** Makes the files of one source, sharing whatever work they have in common. */
export class Variants {
  readonly #source: Material;
  readonly #schedule: Schedule;
  readonly #runTransform: RunTransform;
  readonly #shared = new Map<string, unknown>();

  constructor(source: Material, schedule: Schedule, runTransform: RunTransform) {
    this.#source = source;
    this.#schedule = schedule;
    this.#runTransform = runTransform;
  }

  async make(recipe: Recipe): Promise<Buffer> {
    const picture = await this.#picture(recipe);
    if (!recipe.hdr) return picture;
    const original = await this.original();
    const map = await this.#once("map", () => this.#schedule(() => gainMapOf(original)));
    return withGainMap(picture, await this.#schedule(() => mapFor(original, map, recipe)), map.terms);
  }

  async #picture(recipe: Recipe): Promise<Buffer> {
    if (recipe.mode === "copy") return this.#copy(recipe);
    const { pipeline } = recipe;
    if (pipeline) {
      const original = this.#source.facts.format === "svg" ? undefined : await this.original();
      const source = { bytes: original?.bytes ?? this.#bytes(), facts: this.#source.facts, original };
      return this.#schedule(() => runPipeline(source, pipeline, recipe));
    }
    const encodeAs = await (recipe.streamed ? this.#streamingEncoder(recipe) : this.#encoder(recipe));
    if (this.#isOwnSize(recipe)) return this.#noLargerThanSource(recipe, await this.extras(recipe), encodeAs);
    const encoded = await encodeAs(recipe);
    if (!recipe.capped) return encoded;
    const { facts } = this.#source;
    // A narrower file gets a lower limit, so that it also stays below the wider ones.
    const share = Math.min(1, (recipe.width * recipe.height) / (facts.width * facts.height)) ** 0.25;
    return thrifty(encoded, (await this.#copy(recipe)).length * share + NOT_WORTH_QUALITY, recipe, encodeAs);
  }

  async pixels(cut: Cut & Pick<Recipe, "master">, animated: boolean): Promise<Pixels> {
    const { facts } = this.#source;
    if (facts.format === "svg") {
      const drawing = await this.#once(
        "drawing",
        async () => new (await import("./svg/drawing.js")).Drawing(await this.#svg()),
      );
      return this.#once(keyOf(cut), () => this.#schedule(() => rasterise(drawing, facts, cut)));
    }
    const resizer = await this.#resizer(animated, cut.master);
    resizer.expect(cut);
    // Lets the other files that were waiting for the source announce their cuts first.
    await Promise.resolve();
    return resizer.take(cut);
  }

  async extras({ mode, keepRights, compact }: Pick<Recipe, "mode" | "keepRights" | "compact">): Promise<Extras> {
    if (this.#source.facts.format === "svg") return {};
    const { profile, metadata } = await this.original();
    const rights = keepRights ? await this.#rights() : undefined;
    // Animations are converted to sRGB on decoding, as their GIF fallback has to be.
    if (mode === "animated") return { rights, timing: timingOf(metadata ?? {}) };
    return { rights, profile: (compact && profile && (await compactProfile(profile))) || profile };
  }

  async #encoder(recipe: Recipe): Promise<EncodeAs> {
    const cut = await this.pixels(recipe, recipe.mode === "animated");
    const { transform } = recipe;
    const picture = `${transform} ${recipe.mode} ${recipe.master} ${keyOf(recipe)}`;
    const pixels = transform ? await this.#once(picture, () => this.#transformed(cut, transform)) : cut;
    const content = recipe.plain ? UNMEASURED : this.#once(`content ${picture}`, () => measureContent(pixels));
    const extras = await this.extras(recipe);
    const [shown, timed] = recipe.timed ? retimed(pixels, extras) : [pixels, extras];
    const work = recipe.width * recipe.height * pixels.frames * (recipe.format === "jpeg" ? JPEG_WORK : 1);
    return (settings) => this.#schedule(() => encode(shown, content, settings, timed), work);
  }

  /** The first frame stands for them all in choosing the settings. */
  async #streamingEncoder(recipe: Recipe): Promise<EncodeAs> {
    const content = measureContent(await this.pixels(recipe, false));
    const [resizer, extras] = [await this.#resizer(true), await this.extras(recipe)];
    if (recipe.timed) extras.timing = { ...extras.timing, delay: gifDelays(extras.timing?.delay) };
    return (settings) => {
      const options = candidatesFor(settings, content)[0] as EncoderOptions;
      return this.#schedule(async () =>
        encodeImage(await resizer.stream(recipe), recipe, recipe.format as RasterFormat, options, extras),
      );
    };
  }

  #resizer(animated: boolean, master?: number): Promise<Resizer> {
    const { facts } = this.#source;
    return this.#once(
      `resizer ${animated} ${master}`,
      async () => new Resizer(await this.original(), facts, animated, this.#schedule, master),
    );
  }

  async #svg(): Promise<Svg> {
    return (await import("./svg/document.js")).parseSvg(this.#bytes());
  }

  #once<T>(key: string, make: () => T): T {
    if (!this.#shared.has(key)) this.#shared.set(key, make());
    return this.#shared.get(key) as T;
  }

  #bytes(): Buffer {
    const source = this.#source;
    return this.#once("bytes", () => ("bytes" in source ? source.bytes : readUnchanged(source)));
  }

  original(): Promise<Original> {
    return this.#once("original", () =>
      openOriginal(this.#bytes(), this.#source.facts.format, undefined, Boolean(this.#source.facts.lacks)).catch(
        (error: unknown) => {
          throw damaged(error);
        },
      ),
    );
  }

  #rights(): Promise<Rights | undefined> {
    return this.#once("rights", async () =>
      (await import("../engine/process/metadata/rights.js")).rightsOf(await this.original()),
    );
  }

  async #copy({ keepRights, compact }: Recipe): Promise<Buffer> {
    const { format, lacks } = this.#source.facts;
    if (format === "svg")
      return (await import("../engine/process/svg/strip.js")).stripSvg(await this.#svg(), keepRights);
    if (format === "avif") return stripRaster(lacks ? (await this.original()).bytes : this.#bytes(), format, true);
    const { bytes, metadata } = await this.original();
    const rights = keepRights ? await this.#rights() : undefined;
    const keepProfile = metadata?.icc !== undefined && judgeProfile(metadata.icc) !== "plain";
    const smaller = compact && keepProfile ? await compactProfile(metadata.icc as Buffer) : undefined;
    return stripRaster(bytes, format, smaller ?? keepProfile, rights && exifWithRights(rights));
  }

  async #transformed(pixels: Pixels, fingerprint: string): Promise<Pixels> {
    const tiff = await this.#runTransform(fingerprint, pixels);
    const result = await toPixels(
      sharp(tiff, { ...READ_OPTIONS, unlimited: true, animated: pixels.frames > 1 }),
      pixels.frames,
    );
    if (sameSize(result, pixels)) return result;
    const problem = `The transform changed the dimensions from ${pixels.width}x${pixels.height} to ${result.width}x${result.height}.`;
    throw new FigureError(
      "transform-failed",
      problem,
      "Set the size with widths and aspect, and leave it alone in transform.",
    );
  }

  #isOwnSize(recipe: Recipe): boolean {
    const { facts } = this.#source;
    if (recipe.plain && recipe.encoder) return false;
    const samePicture = !recipe.transform && recipe.mode === (facts.frames > 1 ? "animated" : "still");
    return samePicture && recipe.format === facts.format && sameSize(recipe, facts);
  }

  async #noLargerThanSource(recipe: Recipe, extras: Extras, encodeAs: EncodeAs): Promise<Buffer> {
    const encoded = await encodeAs(recipe);
    const limit = this.#bytes().length;
    const copyLosesRights = extras.rights && recipe.format !== "jpeg" && recipe.format !== "png";
    if (!this.#source.facts.needsCorrection && !copyLosesRights) {
      const copy = await this.#copy(recipe);
      if (copy.length <= limit) return copy.length <= encoded.length ? copy : encoded;
    }
    return thrifty(encoded, limit, recipe, encodeAs);
  }
}

async function thrifty(encoded: Buffer, limit: number, recipe: Recipe, encodeAs: EncodeAs): Promise<Buffer> {
  let smallest = encoded;
  for (const thrift of thriftierOptions(recipe)) {
    if (smallest.length <= limit) break;
    const attempt = await encodeAs({ ...recipe, encoder: { ...recipe.encoder, ...thrift } });
    if (attempt.length < smallest.length) smallest = attempt;
  }
  return smallest;
}
