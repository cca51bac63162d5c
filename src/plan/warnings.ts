import { type Advice, see, show, showBytes } from "../common/errors.js";
import { hasImageName } from "../common/formats.js";
import { makesOneFile, type Request } from "../request/request.js";
import type { ArtDirections } from "./art-direction.js";
import { howToKeepSvg } from "./choose-formats.js";
import { hasLightbox } from "./lightbox.js";
import { unreachableWarnings } from "./media.js";
import type { Rendition } from "./plan.js";

/** Returns warnings about parts of the request that have no effect. Every build prints them. */
export function warningsFor(request: Request, { conditional }: ArtDirections, renditions: Rendition[]): Advice[] {
  const warnings = unreachableWarnings(conditional.flatMap(({ media }) => media ?? [])).map((problem) =>
    see(problem, "art-direction.md#order"),
  );
  const linkNames = ["aria-label", "aria-labelledby", "title"].map((name) => request.attributes?.a?.[name]);
  if (request.isDecoration && hasLightbox(request) && !linkNames.some(Boolean))
    warnings.push(
      see(
        'With alt="" the lightbox link has no name. Describe the image in alt, or leave out lightbox.',
        "reference.md#lightbox",
      ),
    );
  if (request.darkSrc && makesOneFile(request))
    warnings.push(
      see(
        "darkSrc has no effect on a single URL. Ask for each picture's URL, and choose between them in CSS.",
        "screens.md#dark-mode",
      ),
    );
  for (const { source, formats } of renditions) {
    const differences = formats[0]?.format === "svg" ? [] : (source.info.drawing?.differences ?? []);
    if (differences.length > 0)
      warnings.push(see(drawnDifferently(differences, howToKeepSvg(source)), "images.md#svg"));
  }
  return warnings;
}

export function drawnDifferently(differences: string[], fix: string): string {
  return `Rasterised, this SVG will not look as it does in a browser, as it uses ${differences.join("; ")}. ${fix}`;
}

/** In bytes. A smaller animation may weigh less than an MP4 and its poster. */
const HEAVY_ANIMATION = 40_000;

/** Returns suggestions for the report. Builds do not print them, since small sources are often deliberate. */
export function adviceFor(request: Request, { source, region, unmetWidth }: Rendition): string[] {
  const { alt, gifAsVideo, aspect, transform } = request;
  const { frames, transparent, verbatim } = source.info;
  const advice: string[] = [];
  if (unmetWidth) {
    advice.push(
      `The source is too small: ${unmetWidth} px was asked for, and it supplies ${Math.round(region.width)}.`,
    );
  }
  const looksLikeName = hasImageName(alt) || /^(img|dsc[a-z]?|pxl)[-_ ]?\d+/i.test(alt);
  if (looksLikeName || (alt === source.name && /[-_\d]/.test(alt))) {
    advice.push(`The alt text ${show(alt)} is a file name. Describe the image instead.`);
  }
  const canBeClip = frames > 1 && !transparent && !verbatim && !aspect && !transform && !makesOneFile(request);
  if (canBeClip && !gifAsVideo && source.bytes > HEAVY_ANIMATION)
    advice.push(
      `This animation weighs ${showBytes(source.bytes)}. Set gifAsVideo, and it is likely to be far lighter.`,
    );
  return advice;
}
