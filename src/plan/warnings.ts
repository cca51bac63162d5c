import { show } from "../common/errors.js";
import { hasImageName } from "../common/formats.js";
import { type Advice, see } from "../core/help.js";
import type { Request } from "../request/request.js";
import type { Directions } from "./art-direction.js";
import { keepingSvg, makesOneFile } from "./choose-formats.js";
import { hasLightbox } from "./lightbox.js";
import { unreachableWarnings } from "./media.js";
import type { View } from "./plan.js";

/** Parts of the request that have no effect. These are printed by every build. */
export function warningsFor(request: Request, { conditional }: Directions, views: View[]): Advice[] {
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
  for (const { source, formats, isCropAsked } of views) {
    const differences = formats[0]?.format === "svg" ? [] : (source.facts.drawing?.differences ?? []);
    if (differences.length > 0) warnings.push(see(drawnDifferently(differences, keepingSvg(source)), "images.md#svg"));
    const alters = request.transform || isCropAsked;
    if (alters && source.facts.verbatim && formats[0]?.variants[0]?.recipe.mode === "copy") {
      warnings.push(
        see(
          "This animation is served as it is, with no crop or transform. Convert it to animated WebP or GIF.",
          "images.md#animation",
        ),
      );
    }
  }
  return warnings;
}

export function drawnDifferently(differences: string[], fix: string): string {
  return `Rasterised, this SVG will not look as it does in a browser, as it uses ${differences.join("; ")}. ${fix}`;
}

/** What works but could be better. Only the report shows these, since small sources are often deliberate. */
export function adviceFor({ alt }: Request, { source, region, unmetWidth }: View): string[] {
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
  return advice;
}
