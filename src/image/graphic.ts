/**
 * Scaling down a screenshot or a diagram blends its few colours into many, and often makes the file larger. Pages need
 * their widths before any file exists, so sizes are estimated here: the largest from a sample, the rest from a small copy.
 */
import { FORMATS } from "../common/formats.js";
import type { Recipe } from "../common/recipe.js";
import type { GraphicInfo, Size, WebpMode } from "../common/source.js";
import { DEFAULT_WIDTHS, LARGEST_SRC } from "../plan/candidates.js";
import { CARD, COLUMN, DENSE_COLUMN } from "../plan/choose-formats.js";
import { type EncoderOptions, optionsFor, SEVERE_CHROMA_LOSS, VISIBLE_CHROMA_LOSS } from "./encoder-settings.js";
import { countColours, measurePixels, type PixelStats } from "./photo-or-graphic.js";
import { openPixels, type Pixels, toPixels } from "./pixels.js";

/** The best mode at the image's own size, that file's bytes, and the bytes of a lossy one. */
interface OwnSize {
  webpMode: WebpMode;
  bytes: number;
  lossy: number;
}

const WIDEST = Math.max(...DEFAULT_WIDTHS);
const TILE = 64;
const TILES_ACROSS = 5;
const ICON_PIXELS = 64 * 64;
const FEW_COLOURS = 256;

/** A smaller width is made only if it saves this much, which also leaves room for the estimate's error. */
const MAX_SHARE_OF_NEXT = 0.62;

/** Whatever the estimate says, a width above this share of the next cannot save that much. */
const NEXT_WIDTH = 0.7;

/** The real settings are too slow for an estimate. A near-lossless file weighs about this share of a quick lossless one. */
const QUICK_LOSSLESS = { lossless: true, effort: 1, quality: 25 };
const QUICK_LOSSY = { quality: 80, effort: 2 };
const NEAR_LOSSLESS = 0.55;

/** An AVIF weighs about this share of a lossy WebP. */
const AVIF_SHARE = 0.55;

/** The bytes of a lossy file, and of an exact one, grow with about these powers of its width. */
const [GROWTH, EXACT_GROWTH] = [1.25, 1.15];

/** The seams between a sample's tiles make a lossy file this much heavier. */
const SEAMS = 1.3;

/** Of a lossy and an exact file, the extra or slower one is used only below this share of the other's size. */
const CLEARLY_LIGHTER = 0.85;

/** A lossless WebP is seldom above this share of its PNG or GIF. It caps the estimate, as a sample cannot see repeats. */
const SHARE_OF_SOURCE = 0.5;

/** The most pixels at which a graphic wider than the default widths is still served at its own size. */
const LARGEST_OWN = 20e6;

/** `sourceBytes` is infinite for a source that browsers cannot show. Returns undefined for a photo. */
export async function analyseGraphic(pixels: Pixels, sourceBytes: number): Promise<GraphicInfo | undefined> {
  const { width, height } = pixels;
  const [content, sample] = [measurePixels(pixels), sampleOf(pixels)];
  const isIcon = width * height <= ICON_PIXELS;
  if (!content.isGraphic && !isIcon && !hasFewColours(sample)) return undefined;

  const isExact = isIcon || (content.isGraphic && hasFewColours(sample));
  const hasFineColour = content.chromaLoss >= VISIBLE_CHROMA_LOSS;
  const [own, bytesAt, jpeg] = await Promise.all([
    ownSizeOf(pixels, sample, content, isExact, sourceBytes * SHARE_OF_SOURCE),
    scaledSizesOf(pixels, hasFineColour),
    weigh(pixels, sample, "jpeg", optionsFor({ width, height, format: "jpeg", effort: "balanced" } as Recipe, content)),
  ]);
  const scaleTo = (to: number): number => Math.min(1, to / width) ** GROWTH;
  const smaller = DEFAULT_WIDTHS.filter((to) => to <= width * NEXT_WIDTH || (to < width && to === WIDEST));
  // Its own size is slow to encode above the default widths, so it must be clearly smaller, or the only small file.
  const fits = width * height <= LARGEST_OWN && Math.max(width, height) <= FORMATS.webp.maxSide;
  const includesOwnSize =
    width <= WIDEST || (fits && own.lossy * scaleTo(WIDEST) > (isExact ? own.bytes : sourceBytes) * 0.7);
  const exactBytes = includesOwnSize && own.webpMode !== "lossy" ? own.bytes : Number.POSITIVE_INFINITY;
  // Scaling with alpha takes several times as long, so there a smaller file has to save more of an exact one.
  const ownBytes = own.bytes * (pixels.channels === 4 && own.webpMode !== "lossy" ? 0.7 : 1);
  // AVIF cannot be trusted with alpha, and scaling makes any transparency partial.
  const isAvifLighter = pixels.channels === 3 && own.lossy * AVIF_SHARE * scaleTo(DENSE_COLUMN) < exactBytes;
  return {
    webpMode: own.webpMode,
    isBusyIcon: isIcon && content.flatness < 0.1 && hasFineColour,
    widths: lighterWidths(includesOwnSize ? [...smaller, width] : smaller, (to) =>
      to === width ? ownBytes : bytesAt(to),
    ),
    // A kilobyte or so is not worth changing format for.
    needsPng:
      jpeg * scaleTo(LARGEST_SRC) >
        (Number.isFinite(sourceBytes) || !isExact ? sourceBytes * 0.7 : own.bytes * 2) + 1500 ||
      (isIcon && hasFineColour),
    leanFormat: isAvifLighter
      ? "avif"
      : smaller.includes(COLUMN) && bytesAt(COLUMN) < exactBytes * CLEARLY_LIGHTER && "webp",
  };
}

/** Returns the mode for a graphic's WebP that planning left open: a scaled one, a transformed one, or one from a JPEG. */
export async function webpModeOf(pixels: Pixels, content: PixelStats, { width, region }: Recipe): Promise<WebpMode> {
  if (width === region.width) return (await ownSizeOf(pixels, sampleOf(pixels), content)).webpMode;
  // Scaling blends a graphic's few colours into many, so an exact file is used only where a lossy one looks wrong.
  return content.chromaLoss >= SEVERE_CHROMA_LOSS ? "near-lossless" : "lossy";
}

/** Chooses the WebP mode for the image's own size. `exactLimit` is the most that an exact file can weigh. */
async function ownSizeOf(
  pixels: Pixels,
  sample: Pixels,
  { chromaLoss, isGraphic }: PixelStats,
  mustBeLossless = false,
  exactLimit = Number.POSITIVE_INFINITY,
): Promise<OwnSize> {
  const [quick, lossy] = await Promise.all([
    weigh(pixels, sample, "webp", QUICK_LOSSLESS),
    weigh(pixels, sample, "webp", QUICK_LOSSY),
  ]);
  const isFew = hasFewColours(sample);
  const exact = Math.min(quick * (isFew ? 1 : NEAR_LOSSLESS), exactLimit);
  const mayBeLossy = !mustBeLossless && chromaLoss < SEVERE_CHROMA_LOSS * (isGraphic ? 1 : 2);
  if (mayBeLossy && exact >= lossy * CLEARLY_LIGHTER) return { webpMode: "lossy", bytes: lossy / SEAMS, lossy };
  return { webpMode: mustBeLossless || isFew ? "lossless" : "near-lossless", bytes: exact, lossy };
}

/** Returns an estimate of the bytes at any smaller width. In doubt those count as exact, as scaling crowds coloured edges. */
async function scaledSizesOf(pixels: Pixels, hasFineColour: boolean): Promise<(width: number) => number> {
  if (pixels.width * NEXT_WIDTH < CARD) return () => Number.POSITIVE_INFINITY;
  const card = await toPixels(openPixels(pixels).resize(CARD));
  const isExact = hasFineColour || measurePixels(card).chromaLoss >= SEVERE_CHROMA_LOSS;
  const bytes = await weigh(card, card, "webp", isExact ? QUICK_LOSSLESS : QUICK_LOSSY);
  return (width) => bytes * (isExact ? NEAR_LOSSLESS * (width / CARD) ** EXACT_GROWTH : (width / CARD) ** GROWTH);
}

/** Encodes the sample, and scales its bytes up to the whole image. */
async function weigh(whole: Size, sample: Pixels, format: "webp" | "jpeg", options: EncoderOptions): Promise<number> {
  const { length } = await openPixels(sample).toFormat(format, options).toBuffer();
  const header = Math.min(length, format === "jpeg" ? 300 : 40);
  return header + ((length - header) * whole.width * whole.height) / (sample.width * sample.height);
}

function hasFewColours(sample: Pixels): boolean {
  return countColours(sample, FEW_COLOURS + 1) <= FEW_COLOURS;
}

/** Keeps the widths at which the file is clearly lighter than at the next greater one. */
function lighterWidths(widths: number[], bytesAt: (width: number) => number): number[] {
  const kept = widths.slice(-1);
  for (const width of widths.toReversed()) {
    const next = kept[0] as number;
    if (width <= next * NEXT_WIDTH && bytesAt(width) <= bytesAt(next) * MAX_SHARE_OF_NEXT) kept.unshift(width);
  }
  return kept;
}

/** Builds a sample from tiles all over the picture. Each row is offset, so that no column of the layout is missed. */
function sampleOf(pixels: Pixels): Pixels {
  const { data, width, height, channels } = pixels;
  if (width * height <= (TILE * TILES_ACROSS) ** 2) return pixels;
  const tile = { width: Math.min(TILE, width), height: Math.min(TILE, height) };
  const [across, down] = [width / tile.width, height / tile.height].map((available) =>
    Math.min(TILES_ACROSS, Math.floor(available)),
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
