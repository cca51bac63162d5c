import { messageOf } from "../../common/errors.js";
import type { Facts, Size } from "../../common/source.js";
import { type Alpha, alphaOf } from "../../engine/process/image/alpha.js";
import { unzipped } from "../../engine/shared/containers/gzip.js";
import type { Limits } from "../../plan/plan.js";
import { parseSvg, type Svg } from "./document.js";
import { Drawing } from "./drawing.js";
import { isSizeless, svgSize } from "./size.js";

/** Above this many embedded pixels, a drawing is taken for transparent rather than drawn to find out. */
const MOST_DRAWN = 64e6;

/** The renderer's own limit. */
const MOST_ELEMENTS = 1e6;
const SAMPLE_SIDE = 256;

/** Most SVGs are served as they are, so whatever stands in the way of rasterising one is only noted. */
export async function inspectSvg(file: Buffer, limits: Limits): Promise<Facts> {
  const bytes = unzipped(file, limits.bytes);
  const svg = parseSvg(bytes);
  const [stated, sizeless, copyIsCorrected] = [svgSize(svg), isSizeless(svg), holdsMoreThanMetadata(svg)];
  let drawing: Drawing | undefined;
  let embeddedPixels = 0;
  // A browser gives a drawing with no size this one. Its own extent is better, being the only way to show all of it.
  let size: Size = stated ?? { width: 300, height: 150 };
  let alpha: Alpha = { transparent: true, translucent: true };
  let refusal: string | undefined;
  try {
    if (svg.elements.length > MOST_ELEMENTS) throw new Error("it has more than a million elements");
    drawing = new Drawing(svg);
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
    corrected: { copy: copyIsCorrected, pixels: drawing?.hasMendedSymbols ? "symbols" : drawing?.isMended },
  };
}

/** Whether stripping may do more than drop a `<metadata>`, or has to take care in that. */
function holdsMoreThanMetadata({ text, elements }: Svg): boolean {
  if (/data:|&#|sodipodi:|inkscape:/i.test(text)) return true;
  const outside = elements.filter((element) => !isInMetadata(element));
  const isPrefixed = (name: string): boolean => /^(?!xml|xlink:)[^:]+:/.test(name);
  const mayBeDrawn =
    elements.some(({ localName }) => localName === "style") ||
    elements.some((element) => isInMetadata(element) && element.attribs.id);
  return (
    outside.some(
      ({ name, attribs, parent }) => [name, ...Object.keys(attribs)].some(isPrefixed) || (parent && attribs.xmlns),
    ) ||
    (text.includes("<metadata") && mayBeDrawn)
  );
}

function isInMetadata({ parent }: Svg["root"]): boolean {
  const element = parent as Svg["root"] | null;
  return element !== null && (element.localName === "metadata" || isInMetadata(element));
}
