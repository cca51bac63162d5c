/** Plans the large, uncropped picture that a thumbnail links to. */

import type { Variant } from "../common/recipe.js";
import { isPhoto, sameSize, withLongestSide } from "../common/source.js";
import { type ElementAttributes, mergeElements } from "../request/attributes.js";
import { fieldsWith } from "../request/fields.js";
import { CENTRE } from "../request/geometry.js";
import { makesOneFile, type Request } from "../request/request.js";
import { type PlanSettings, planRendition, type Rendition, variantsOf } from "./plan.js";
import { NEARLY } from "./prune-variants.js";
import { copyRecipe } from "./recipes.js";

const LARGEST = 2560;

/** These smaller widths let a phone skip the largest file. */
const SMALLER = [1280, 1920];

export function hasLightbox(request: Request): boolean {
  return Boolean(request.lightbox) && typeof request.link !== "string" && !makesOneFile(request);
}

/** A link has only one format, so it gets the one that every browser shows. */
export function planLarge(request: Request, shown: Rendition, settings: PlanSettings): Rendition {
  const { source } = shown;
  const { info } = source;
  const largest = info.format === "svg" ? LARGEST : Math.min(LARGEST, info.width);
  const widths = [...SMALLER.filter((width) => isPhoto(info) && width * NEARLY < largest), largest];
  const { src, alt, product, transform } = request;
  const formats = shown.formats.slice(-1).map(({ format }) => format);
  const own = { src, alt, product, formats, namesFormats: false, namesWidths: true };
  const plain: Request = { ...fieldsWith("inLightbox", request), ...own };
  const rendition = planRendition(plain, { src, focus: CENTRE, widths }, source, CENTRE, settings);
  const { format } = rendition.formats[0] as Rendition["formats"][number];
  // Encoding a recording or a screenshot again, at its own size, takes long and gains nothing.
  const isIntact = format === info.format && sameSize(rendition, info) && !transform && !info.needsCorrection;
  if (isIntact && (format === "png" || format === "gif") && !isPhoto(info)) {
    const recipe = copyRecipe(source, settings.metadata === "rights");
    return { ...rendition, formats: [{ format, variants: [{ recipe, descriptor: `${rendition.width}w` }] }] };
  }
  if (format !== "svg") return rendition;
  // An SVG is sharp at any size, and its own size may be an icon's, so it is shown at the largest.
  return { ...rendition, ...withLongestSide(info, LARGEST) };
}

export function lightboxOf(
  { attributes = {} }: Request,
  renditions: Rendition[],
  large: Rendition,
  urls: Map<Variant, string>,
): { link: string; attributes: ElementAttributes } {
  const variants = variantsOf(large);
  const link = `${urls.get(variants.at(-1) as Variant)}${large.formats[0]?.format === "svg" ? large.source.fragment : ""}`;
  const a = {
    "data-pswp-width": `${large.width}`,
    "data-pswp-height": `${large.height}`,
    "data-pswp-srcset": variants
      .map((variant) => (variant.descriptor ? `${urls.get(variant)} ${variant.descriptor}` : `${link} ${large.width}w`))
      .join(", "),
    "data-cropped": renditions.some(({ region, source }) => !sameSize(region, source.info)) && "true",
  };
  return { link, attributes: mergeElements({ a }, attributes) };
}
