/** Finds the image info that needs decoded pixels: transparency, and whether the source is a graphic. */
import sharp, { type Sharp } from "sharp";
import { isFormat } from "../common/formats.js";
import { type ImageInfo, MOST_PIXELS_HELD } from "../common/source.js";
import { clearsFrames } from "./containers/gif.js";
import { damaged } from "./containers/sniff.js";
import { isLosslessWebp } from "./containers/webp.js";
import { analyseGraphic } from "./graphic.js";
import { turnUpright } from "./orientation.js";
import type { Original } from "./original.js";
import { type Alpha, alphaOf, OPAQUE, openPixels, READ_OPTIONS, toPixels } from "./pixels.js";

type HeaderInfo = Pick<ImageInfo, "format" | "width" | "height" | "frames" | "verbatim">;

export async function analysePixels(
  original: Original,
  header: HeaderInfo,
  needsGraphic: boolean,
): Promise<Alpha & Pick<ImageInfo, "graphic" | "skippedGraphicCheck">> {
  const hasAlpha = original.metadata?.hasAlpha ?? true;
  if (!mayBeGraphic(original, header)) return hasAlpha ? alphaOfAll(original, header) : OPAQUE;
  if (!needsGraphic) return { ...(hasAlpha ? await alphaOfAll(original, header) : OPAQUE), skippedGraphicCheck: true };
  const upright = turnUpright(await original.open(), header.frames > 1 ? 1 : original.orientation);
  const first = await toPixels(upright).catch((error: unknown) => {
    if (hasAlpha || damaged(error).code !== "damaged-image") throw error;
  });
  // A decoding error is ignored here. Encoding hits it too, and reports it without stopping a dev server.
  if (!first) return OPAQUE;
  const own = first.channels === 4 ? alphaOf(first.data, 4) : OPAQUE;
  const alpha = hasAlpha && header.frames > 1 ? await alphaOfAll(original, header) : own;
  const pixels = first.channels === 4 && !alpha.transparent ? await toPixels(openPixels(first).removeAlpha()) : first;
  return {
    ...alpha,
    graphic: await analyseGraphic(pixels, isFormat(header.format) ? original.bytes.length : Number.POSITIVE_INFINITY),
  };
}

/** A lossy file has lost its flat colours, and a large PNG that compresses as poorly as this is a photo. */
function mayBeGraphic({ bytes }: Original, { format, width, height, verbatim }: HeaderInfo): boolean {
  const pixels = width * height;
  const bitsAPixel = (bytes.length * 8) / pixels;
  if (
    verbatim ||
    pixels > MOST_PIXELS_HELD ||
    (format === "png" && pixels > 250_000 && bitsAPixel > 6 && bitsAPixel < 22)
  )
    return false;
  return format === "webp" ? isLosslessWebp(bytes) : /^(png|gif|tiff|bmp|ico)$/.test(format);
}

async function alphaOfAll(original: Original, { format, width, height, frames, verbatim }: HeaderInfo): Promise<Alpha> {
  const alphaIn = async (image: Sharp): Promise<Alpha> =>
    alphaOf(await image.ensureAlpha().extractChannel("alpha").raw().toBuffer(), 1);
  let alpha = await alphaIn(await original.open());
  const isSettled = (): boolean => Boolean(alpha.translucent) || (alpha.transparent && format === "gif");
  if (frames === 1 || verbatim || (format === "gif" && !clearsFrames(original.bytes))) return alpha;
  const step = Math.max(1, Math.floor(MOST_PIXELS_HELD / (width * height)));
  for (let page = 1; page < frames && !isSettled(); page += step) {
    const next = await alphaIn(sharp(original.bytes, { ...READ_OPTIONS, page, pages: Math.min(step, frames - page) }));
    alpha = { transparent: alpha.transparent || next.transparent, translucent: next.translucent };
  }
  return alpha;
}
