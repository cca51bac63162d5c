import { messageOf } from "../../common/errors.js";
import type { ImageInfo, Size } from "../../common/source.js";
import type { Limits } from "../../request/settings.js";
import { type Alpha, alphaOf } from "../pixels.js";
import { parseSvg, unzipped } from "./document.js";
import { SvgRasteriser } from "./drawing.js";
import { isSizeless, svgSize } from "./size.js";

/** Above this many embedded pixels, a drawing is taken for transparent rather than drawn to find out. */
const MOST_DRAWN = 64e6;

/** The renderer's own limit. */
const MOST_ELEMENTS = 1e6;
const SAMPLE_SIDE = 256;

/** Most SVGs are served unchanged, so an obstacle to rasterising is only recorded, and not thrown. */
export async function inspectSvg(file: Buffer, limits: Limits): Promise<ImageInfo> {
  const bytes = unzipped(file, limits.bytes);
  const svg = parseSvg(bytes);
  const [stated, sizeless] = [svgSize(svg), isSizeless(svg)];
  let drawing: SvgRasteriser | undefined;
  let embeddedPixels = 0;
  // Browsers give 300x150 to an SVG with no size. The drawing's extent replaces that below, so that all of it shows.
  let size: Size = stated ?? { width: 300, height: 150 };
  let alpha: Alpha = { transparent: true, translucent: true };
  let refusal: string | undefined;
  try {
    if (svg.elements.length > MOST_ELEMENTS) throw new Error("it has more than a million elements");
    drawing = new SvgRasteriser(svg);
    embeddedPixels = await drawing.embeddedPixels();
    if (embeddedPixels <= MOST_DRAWN) {
      const { width, height } = stated ?? (await (await drawing.open()).metadata());
      size = { width, height };
      const scale = SAMPLE_SIDE / Math.max(width, height);
      const sample = { width: Math.max(1, Math.floor(width * scale)), height: Math.max(1, Math.floor(height * scale)) };
      alpha = alphaOf(
        await drawing
          .withBackground(await drawing.open(size, sample))
          .ensureAlpha()
          .raw()
          .toBuffer(),
        4,
      );
    }
  } catch (error) {
    refusal = messageOf(error);
  }
  return {
    ...size,
    ...alpha,
    format: "svg",
    frames: 1,
    needsCorrection: false,
    verbatim: false,
    sizeless,
    unzippedBytes: bytes === file ? undefined : bytes.length,
    drawing: { embeddedPixels, differences: [...(drawing?.differences ?? [])], refusal },
  };
}
