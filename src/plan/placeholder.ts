import type { Size } from "../common/source.js";
import { makesOneFile, type Request } from "../request/request.js";
import { hasShape } from "./box.js";
import { fittingOf } from "./object-fit.js";
import type { Rendition } from "./plan.js";

/** The colour and the blur of one crop. */
export interface Preview {
  /** The mean colour, as sRGB bytes. */
  colour: number[];
  /** A tiny blurred WebP, in base64. */
  blur: string;
}

/** The largest difference in a channel at which one colour still passes for another. */
const SAME_COLOUR = 40;

/** A background would show through transparency, and would not have been through the author's transform. */
export function wantsPlaceholder(request: Request, renditions: Rendition[]): boolean {
  const { placeholder, transform } = request;
  if (!placeholder || placeholder === "none" || transform || makesOneFile(request)) return false;
  return renditions.every(({ source: { info } }) => !info.transparent && !info.verbatim);
}

/**
 * One `style` attribute serves every media query, so it shows only what is true of all the crops: the blur if they are
 * the same picture, else their colour if they share one, else nothing. It has the picture's shape where it can, so that
 * the picture hides it under any `object-fit`. `allowsData`: a colour may be a `data:` image.
 */
export function placeholderStyle(
  request: Request,
  previews: Preview[],
  crops: Size[],
  allowsData: boolean,
): string | undefined {
  const [shown, crop] = [previews.at(-1), crops.at(-1)];
  const { "object-fit": fit = "fill", "object-position": position = "center" } = fittingOf(request);
  if (!shown || !crop || /^(none|scale-down)$/.test(fit)) return undefined;
  const asImage = (type: string, base64: string): string =>
    `background:url(data:image/${type};base64,${base64}) ${position}/${fit === "cover" ? fit : "contain"} no-repeat content-box`;
  if (request.placeholder === "blur" && previews.every(({ blur }) => blur === shown.blur))
    return asImage("webp", shown.blur);

  const alike = previews.every((preview) =>
    preview.colour.every((channel, index) => Math.abs(channel - (shown.colour[index] ?? 0)) <= SAME_COLOUR),
  );
  const colour = `#${shown.colour.map((channel) => channel.toString(16).padStart(2, "0")).join("")}`;
  if (!alike) return undefined;
  if (fit === "cover" || !allowsData || !crops.every((each) => hasShape(each, crop)))
    return fit === "contain" ? undefined : `background-color:${colour}`;
  const [width, height] = [crop.width, crop.height].map((side) => Number(side.toFixed(2)));
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}"><path d="M0 0H${width}V${height}H0" fill="${colour}"/></svg>`;
  return asImage("svg+xml", btoa(svg));
}
