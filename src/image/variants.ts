import sharp from "sharp";
import { FigureError } from "../common/errors.js";
import type { RasterFormat } from "../common/formats.js";
import type { Recipe } from "../common/recipe.js";
import { type SourceFile, sameSize } from "../common/source.js";
import { readUnchanged } from "../system/read.js";
import { compactProfile } from "./compact-profile.js";
import { judgeProfile } from "./containers/icc.js";
import { withGainMap } from "./containers/jpeg.js";
import { damaged } from "./containers/sniff.js";
import { exifWithRights, type Rights } from "./containers/tiff.js";
import { encode, encodeImage, type OutputMetadata, timingOf } from "./encode.js";
import { optionsFor, smallerFileOptions } from "./encoder-settings.js";
import { gainMapOf, mapFor } from "./gain-map.js";
import { gifDelays, needsRetiming, retimed } from "./gif-timing.js";
import { type Original, openOriginal } from "./original.js";
import { measurePixels, UNMEASURED } from "./photo-or-graphic.js";
import { runPipeline } from "./pipeline.js";
import { type Pixels, READ_OPTIONS, toPixels } from "./pixels.js";
import { keyOf, Resizer, type ResizeTarget, rasterise, type Schedule } from "./resizer.js";
import { stripRaster } from "./strip.js";
import type { Svg } from "./svg/document.js";

/** Has the main thread run the author's function with this fingerprint. The result is an uncompressed TIFF. */
export type RunTransform = (fingerprint: string, pixels: Pixels) => Promise<Uint8Array>;

/** Below this many bytes quality is not lowered, as headers and a profile alone can be larger than the source. */
const MIN_CAPPED_BYTES = 1500;

/** A JPEG takes about this share of the time of any other format. */
const JPEG_WORK = 0.2;

type EncodeAs = (recipe: Recipe) => Promise<Buffer>;

/** A source on disk, or one that is not stored yet. */
export type ImageInput = Pick<SourceFile, "digest" | "info"> &
  (Pick<SourceFile, "file" | "snapshot"> | { bytes: Buffer });

/** Makes the files of one source, sharing whatever work they have in common. */
export class VariantEncoder {
  readonly #source: ImageInput;
  readonly #schedule: Schedule;
  readonly #runTransform: RunTransform;
  readonly #shared = new Map<string, unknown>();

  constructor(source: ImageInput, schedule: Schedule, runTransform: RunTransform) {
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
      const original = this.#source.info.format === "svg" ? undefined : await this.original();
      const source = { bytes: original?.bytes ?? this.#bytes(), info: this.#source.info, original };
      return this.#schedule(() => runPipeline(source, pipeline, recipe));
    }
    const encodeAs = await (recipe.streamed ? this.#streamingEncoder(recipe) : this.#encoder(recipe));
    if (this.#isOwnSize(recipe)) return this.#noLargerThanSource(recipe, await this.outputMetadata(recipe), encodeAs);
    const encoded = await encodeAs(recipe);
    if (!recipe.capped) return encoded;
    const { info } = this.#source;
    // A narrower file gets a lower limit, so that it also stays below the wider ones.
    const share = Math.min(1, (recipe.width * recipe.height) / (info.width * info.height)) ** 0.25;
    return fitToBytes(encoded, (await this.#copy(recipe)).length * share + MIN_CAPPED_BYTES, recipe, encodeAs);
  }

  async pixels(target: ResizeTarget & Pick<Recipe, "master">, animated: boolean): Promise<Pixels> {
    const { info } = this.#source;
    if (info.format === "svg") {
      const drawing = await this.#once(
        "drawing",
        async () => new (await import("./svg/drawing.js")).SvgRasteriser(await this.#svg()),
      );
      return this.#once(keyOf(target), () => this.#schedule(() => rasterise(drawing, info, target)));
    }
    const resizer = await this.#resizer(animated, target.master);
    resizer.expect(target);
    // This lets the other files that were waiting for the source announce their targets first.
    await Promise.resolve();
    return resizer.take(target);
  }

  async outputMetadata({
    mode,
    keepRights,
    compact,
  }: Pick<Recipe, "mode" | "keepRights" | "compact">): Promise<OutputMetadata> {
    if (this.#source.info.format === "svg") return {};
    const { profile, metadata } = await this.original();
    const rights = keepRights ? await this.#rights() : undefined;
    // Animations are converted to sRGB on decoding, as their GIF fallback has to be.
    if (mode === "animated") return { rights, timing: timingOf(metadata ?? {}) };
    return { rights, profile: (compact && profile && (await compactProfile(profile))) || profile };
  }

  async #encoder(recipe: Recipe): Promise<EncodeAs> {
    const resized = await this.pixels(recipe, recipe.mode === "animated");
    const { transform } = recipe;
    const picture = `${transform} ${recipe.mode} ${recipe.master} ${keyOf(recipe)}`;
    const pixels = transform ? await this.#once(picture, () => this.#transformed(resized, transform)) : resized;
    const content = recipe.plain ? UNMEASURED : this.#once(`content ${picture}`, () => measurePixels(pixels));
    const outputMetadata = await this.outputMetadata(recipe);
    const [shown, timed] = needsRetiming(recipe) ? retimed(pixels, outputMetadata) : [pixels, outputMetadata];
    const work = recipe.width * recipe.height * pixels.frames * (recipe.format === "jpeg" ? JPEG_WORK : 1);
    return (settings) => this.#schedule(() => encode(shown, content, settings, timed), work);
  }

  /** The encoder settings for all frames are chosen from the first frame. */
  async #streamingEncoder(recipe: Recipe): Promise<EncodeAs> {
    const content = measurePixels(await this.pixels(recipe, false));
    const [resizer, outputMetadata] = [await this.#resizer(true), await this.outputMetadata(recipe)];
    if (needsRetiming(recipe))
      outputMetadata.timing = { ...outputMetadata.timing, delay: gifDelays(outputMetadata.timing?.delay) };
    return (settings) => {
      const options = optionsFor(settings, content);
      return this.#schedule(async () =>
        encodeImage(await resizer.stream(recipe), recipe, recipe.format as RasterFormat, options, outputMetadata),
      );
    };
  }

  #resizer(animated: boolean, master?: number): Promise<Resizer> {
    const { info } = this.#source;
    return this.#once(
      `resizer ${animated} ${master}`,
      async () => new Resizer(await this.original(), info, animated, this.#schedule, master),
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
      openOriginal(this.#bytes(), this.#source.info.format, undefined, Boolean(this.#source.info.lacks)).catch(
        (error: unknown) => {
          throw damaged(error);
        },
      ),
    );
  }

  #rights(): Promise<Rights | undefined> {
    return this.#once("rights", async () => (await import("./metadata/rights.js")).rightsOf(await this.original()));
  }

  async #copy({ keepRights, compact }: Recipe): Promise<Buffer> {
    const { format, lacks } = this.#source.info;
    if (format === "svg") return (await import("./svg/strip.js")).stripSvg(await this.#svg(), keepRights);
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
    const { info } = this.#source;
    if (recipe.plain && recipe.encoder) return false;
    const samePicture = !recipe.transform && recipe.mode === (info.frames > 1 ? "animated" : "still");
    return samePicture && recipe.format === info.format && sameSize(recipe, info);
  }

  async #noLargerThanSource(recipe: Recipe, outputMetadata: OutputMetadata, encodeAs: EncodeAs): Promise<Buffer> {
    const encoded = await encodeAs(recipe);
    const limit = this.#bytes().length;
    const copyLosesRights = outputMetadata.rights && recipe.format !== "jpeg" && recipe.format !== "png";
    if (!this.#source.info.needsCorrection && !copyLosesRights) {
      const copy = await this.#copy(recipe);
      if (copy.length <= limit) return copy.length <= encoded.length ? copy : encoded;
    }
    return fitToBytes(encoded, limit, recipe, encodeAs);
  }
}

async function fitToBytes(encoded: Buffer, limit: number, recipe: Recipe, encodeAs: EncodeAs): Promise<Buffer> {
  let smallest = encoded;
  for (const smallerOptions of smallerFileOptions(recipe)) {
    if (smallest.length <= limit) break;
    const attempt = await encodeAs({ ...recipe, encoder: { ...recipe.encoder, ...smallerOptions } });
    if (attempt.length < smallest.length) smallest = attempt;
  }
  return smallest;
}
