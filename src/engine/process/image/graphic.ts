/**
 * Scaling a screenshot or a diagram down blends its few colours into many, and often makes it heavier. Pages need their
 * widths before any file exists, so a sample is encoded each way, and the weights are worked out from that.
 */
import { FORMATS } from "../../../common/formats.js";
import type { Recipe } from "../../../common/recipe.js";
import { type Graphic, type Way, wholeOf } from "../../../common/source.js";
import { CARD, COLUMN } from "../../../core/plan/lean-graphics.js";
import { candidatesFor, type EncoderOptions, RUINS, SMEARS } from "../../../image/encoder-settings.js";
import { type Content, countColours, measureContent } from "../../../image/photo-or-graphic.js";
import { openPixels, type Pixels, toPixels } from "../../../image/pixels.js";
import { DEFAULT_WIDTHS, LARGEST_SRC } from "../../../plan/candidates.js";
import { ascending } from "../../../request/values.js";

interface Weight {
  width: number;
  bytes: number;
}

const WIDEST = Math.max(...DEFAULT_WIDTHS);
const TILE = 64;
const TILES_ACROSS = 5;
const ICON_PIXELS = 64 * 64;
const FEW_COLOURS = 256;

/** A smaller width is made only if it saves this much, which also leaves room for the sample's error. */
const WORTH_MAKING = 0.62;

/** Whatever the sample says, a width above this share of the next cannot save that much. */
const NEXT_WIDTH = 0.7;

/** The real settings are too slow for a sample. Near-lossless files weigh about this share of what these give. */
export const QUICK_LOSSLESS = { lossless: true, effort: 1, quality: 25 };
export const NEAR_LOSSLESS = 0.55;

/** The slower ways have to be this much lighter than the lossy one. */
const WORTH_THE_TIME = 0.85;

/** Such a file seldom weighs more than this share of a PNG or GIF. A sample cannot see repeats, so it guesses high. */
const SHARE_OF_SOURCE = 0.5;

/** The largest that is served at its own size when that is above the default widths. */
const LARGEST_OWN = 20e6;

/** `sourceBytes` is infinite for a source that browsers cannot show. Nothing, for a photo. */
export async function judgeGraphic(pixels: Pixels, sourceBytes: number): Promise<Graphic | undefined> {
  const { width, height } = pixels;
  const sample = sampleOf(pixels);
  const content = measureContent(pixels);
  const colours = countColours(sample, FEW_COLOURS + 1);
  const isIcon = width * height <= ICON_PIXELS;
  if (!content.isGraphic && !isIcon && colours > FEW_COLOURS) return undefined;

  const scaleUp = (width * height) / (sample.width * sample.height);
  const weigh = async (image: Pixels, format: "webp" | "jpeg", options: EncoderOptions): Promise<number> => {
    const { length } = await openPixels(image).toFormat(format, options).toBuffer();
    // What a file has once must not be multiplied.
    const header = Math.min(length, format === "jpeg" ? 300 : 40);
    return header + (length - header) * scaleUp;
  };
  const optionsFor = (format: Recipe["format"], looks: Content, way?: Way): EncoderOptions => {
    const recipe: Recipe = {
      ...sample,
      region: wholeOf(pixels),
      format,
      mode: "still",
      effort: "balanced",
      keepRights: false,
      way,
    };
    return candidatesFor({ ...recipe, width: 0 }, looks)[0] as EncoderOptions;
  };
  const shrunk = (to: number): Promise<Pixels> => {
    const side = (length: number): number => Math.max(1, Math.round((length * to) / width));
    return to >= width
      ? Promise.resolve(sample)
      : toPixels(openPixels(sample).resize(side(sample.width), side(sample.height), { fit: "fill" }));
  };

  const isExact = isIcon || (content.isGraphic && colours <= FEW_COLOURS);
  const mayBeLossy = !isExact && content.chromaLoss < RUINS * (content.isGraphic ? 1 : 2);
  // Scaling down crowds coloured edges together, which the sample may miss. In doubt a smaller width counts as heavy.
  const weighScaled = async (image: Pixels, isWidest: boolean): Promise<number> => {
    const looks = measureContent(image);
    const isHeavy = !isWidest && (looks.chromaLoss >= RUINS || content.chromaLoss >= SMEARS);
    return isHeavy
      ? (await weigh(image, "webp", QUICK_LOSSLESS)) * NEAR_LOSSLESS
      : weigh(image, "webp", optionsFor("webp", looks, "lossy"));
  };
  const smallerWidths = DEFAULT_WIDTHS.filter((to) => to <= width * NEXT_WIDTH || (to < width && to === WIDEST));
  const [quickLossless, lossy, smaller, jpeg] = await Promise.all([
    weigh(sample, "webp", QUICK_LOSSLESS),
    mayBeLossy ? weigh(sample, "webp", optionsFor("webp", content, "lossy")) : Number.POSITIVE_INFINITY,
    Promise.all(
      smallerWidths.map(async (to) => ({ width: to, bytes: await weighScaled(await shrunk(to), to === WIDEST) })),
    ),
    shrunk(LARGEST_SRC).then((image) => weigh(image, "jpeg", optionsFor("jpeg", content))),
  ]);
  const isFew = colours <= FEW_COLOURS;
  const exactBytes = Math.min(quickLossless * (isFew ? 1 : NEAR_LOSSLESS), sourceBytes * SHARE_OF_SOURCE);
  const exactWay: Way = isIcon || isFew ? "lossless" : "near-lossless";
  const own =
    exactBytes < lossy * WORTH_THE_TIME
      ? { way: exactWay, bytes: exactBytes }
      : { way: "lossy" as const, bytes: lossy };
  // Above the default widths its own size is slow to encode, so it has to be surely lighter, or the only light one.
  const widest = smaller.find((weight) => weight.width === WIDEST);
  const fits = width * height <= LARGEST_OWN && Math.max(width, height) <= FORMATS.webp.maxSide;
  const offersOwn = !widest || (fits && widest.bytes > (isExact ? own.bytes : sourceBytes) * 0.7);
  const widthsBy = (weights: Weight[]): number[] =>
    lighterWidths(offersOwn ? [...weights, { width, bytes: own.bytes }] : weights);
  const sampled = widthsBy(smaller);
  const isInDoubt = smallerWidths.includes(COLUMN) && !(sampled.includes(CARD) && sampled.includes(COLUMN));
  const checked = isInDoubt ? widthsBy(await withRealCard(smaller, pixels, content)) : [];
  return {
    way: own.way,
    isBusyIcon: isIcon && content.flatness < 0.1 && content.chromaLoss >= SMEARS,
    widths: ascending([...sampled, ...checked]),
    // A kilobyte or so is not worth changing format for.
    needsPng:
      jpeg > (Number.isFinite(sourceBytes) || !isExact ? sourceBytes * 0.7 : own.bytes * 2) + 1500 ||
      (isIcon && content.chromaLoss >= SMEARS),
  };
}

/** A scaled file's bytes grow about so with its width. */
const GROWTH = 1.25;

/** The seams between a sample's tiles are edges too, which outweigh the few of a plain picture once it is small. */
async function withRealCard(weights: Weight[], pixels: Pixels, whole: Content): Promise<Weight[]> {
  const card = await toPixels(openPixels(pixels).resize(CARD));
  const isHeavy = measureContent(card).chromaLoss >= RUINS || whole.chromaLoss >= SMEARS;
  const { length } = await openPixels(card)
    .webp(isHeavy ? QUICK_LOSSLESS : { quality: 80, effort: 0 })
    .toBuffer();
  const real = (width: number): number => length * (isHeavy ? NEAR_LOSSLESS : 1) * (width / CARD) ** GROWTH;
  return weights.map(({ width, bytes }) => ({ width, bytes: width > COLUMN ? bytes : Math.min(bytes, real(width)) }));
}

function lighterWidths(weights: Weight[]): number[] {
  const kept: number[] = [];
  let limit = Number.POSITIVE_INFINITY;
  for (const { width: candidate, bytes } of weights.toReversed()) {
    if (bytes > limit || candidate > (kept[0] ?? Number.POSITIVE_INFINITY) * NEXT_WIDTH) continue;
    kept.unshift(candidate);
    limit = bytes * WORTH_MAKING;
  }
  return kept;
}

/** Tiles from all over the picture, side by side. Each row's are offset, so that no column of the layout is missed. */
function sampleOf(pixels: Pixels): Pixels {
  const { data, width, height, channels } = pixels;
  if (width * height <= (TILE * TILES_ACROSS) ** 2) return pixels;
  const tile = { width: Math.min(TILE, width), height: Math.min(TILE, height) };
  const [across, down] = [width / tile.width, height / tile.height].map((room) =>
    Math.min(TILES_ACROSS, Math.floor(room)),
  ) as [number, number];
  const size = { width: across * tile.width, height: down * tile.height };
  const sample = new Uint8Array(size.width * size.height * channels);
  for (let row = 0; row < down; row++) {
    for (let column = 0; column < across; column++) {
      const left = Math.floor(((width - tile.width) * (column + (((row * 2) % down) + 0.5) / down)) / across);
      const top = Math.floor(((height - tile.height) * (row + (((column * 2) % across) + 0.5) / across)) / down);
      for (let y = 0; y < tile.height; y++) {
        const from = ((top + y) * width + left) * channels;
        sample.set(
          data.subarray(from, from + tile.width * channels),
          ((row * tile.height + y) * size.width + column * tile.width) * channels,
        );
      }
    }
  }
  return { ...size, data: sample, channels, frames: 1 };
}
