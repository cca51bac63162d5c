/** The large, uncropped picture that a thumbnail links to. */

import type { Variant } from "../common/recipe.js";
import { isPhoto, sameSize, withLongestSide } from "../common/source.js";
import type { Figure } from "../markup/figure.js";
import { mergeElements } from "../request/attributes.js";
import { fieldsWith } from "../request/fields.js";
import { CENTRE } from "../request/geometry.js";
import type { Request } from "../request/request.js";
import { makesOneFile } from "./choose-formats.js";
import { type PlanSettings, planView, type View, variantsOf } from "./plan.js";
import { NEARLY } from "./prune-variants.js";
import { copyRecipe } from "./recipes.js";

const LARGEST = 2560;

/** So that a phone need not fetch the largest. */
const SMALLER = [1280, 1920];

export function hasLightbox(request: Request): boolean {
  return Boolean(request.lightbox) && typeof request.link !== "string" && !makesOneFile(request);
}

/** A link names one format, so this has the one that every browser shows. */
export function planLarge(request: Request, shown: View, settings: PlanSettings): View {
  const { source } = shown;
  const { facts } = source;
  const largest = facts.format === "svg" ? LARGEST : Math.min(LARGEST, facts.width);
  const widths = [...SMALLER.filter((width) => isPhoto(facts) && width * NEARLY < largest), largest];
  const { src, alt, product, transform } = request;
  const formats = shown.formats.slice(-1).map(({ format }) => format);
  const own = { src, alt, product, formats, namesFormats: false, namesWidths: true };
  const plain: Request = { ...fieldsWith("inLightbox", request), ...own };
  const view = planView(plain, { src, focus: CENTRE, widths }, source, CENTRE, settings);
  const { format } = view.formats[0] as View["formats"][number];
  // Encoding a recording or a screenshot again, at its own size, takes long and gains nothing.
  const isIntact = format === facts.format && sameSize(view, facts) && !transform && !facts.needsCorrection;
  if (isIntact && (format === "png" || format === "gif") && !isPhoto(facts)) {
    const recipe = copyRecipe(source, settings.metadata === "rights");
    return { ...view, formats: [{ format, variants: [{ recipe, descriptor: `${view.width}w` }] }] };
  }
  if (format !== "svg") return view;
  // A drawing is sharp at any size, and its own may be that of an icon.
  return { ...view, ...withLongestSide(facts, LARGEST) };
}

export function lightboxOf(
  { attributes = {} }: Request,
  views: View[],
  large: View,
  urls: Map<Variant, string>,
): Pick<Figure, "link" | "attributes"> {
  const variants = variantsOf(large);
  const link = `${urls.get(variants.at(-1) as Variant)}${large.formats[0]?.format === "svg" ? large.source.fragment : ""}`;
  const a = {
    "data-pswp-width": `${large.width}`,
    "data-pswp-height": `${large.height}`,
    "data-pswp-srcset": variants
      .map((variant) => (variant.descriptor ? `${urls.get(variant)} ${variant.descriptor}` : `${link} ${large.width}w`))
      .join(", "),
    "data-cropped": views.some(({ region, source }) => !sameSize(region, source.facts)) && "true",
  };
  return { link, attributes: mergeElements({ a }, attributes) };
}
