import type { Request } from "../request/request.js";
import { makesOneFile } from "./choose-formats.js";
import type { View } from "./plan.js";

/** A glimpse of one crop. */
export interface Preview {
  /** The mean colour, as sRGB bytes. */
  colour: number[];
  /** A tiny blurred WebP, in base64. */
  blur: string;
}

/** The largest difference in a channel at which one colour still passes for another. */
const SAME_COLOUR = 40;

/** A background would show through transparency, and would not have been through the author's transform. */
export function wantsPlaceholder(request: Request, views: View[]): boolean {
  const { placeholder, transform } = request;
  if (!placeholder || placeholder === "none" || transform || makesOneFile(request)) return false;
  return views.every(({ source: { facts } }) => !facts.transparent && !facts.verbatim);
}

/**
 * One `style` attribute serves every media query, so it shows only what is true of all the crops: the blur if they are
 * the same picture, else their colour if they share one, else nothing.
 */
export function placeholderStyle({ placeholder }: Request, previews: Preview[]): string | undefined {
  const shown = previews.at(-1);
  if (!shown) return undefined;
  const colour = `#${shown.colour.map((channel) => channel.toString(16).padStart(2, "0")).join("")}`;
  if (placeholder === "blur" && previews.every(({ blur }) => blur === shown.blur)) {
    return `background:${colour} url(data:image/webp;base64,${shown.blur}) center/cover no-repeat`;
  }
  const alike = previews.every((preview) =>
    preview.colour.every((channel, index) => Math.abs(channel - (shown.colour[index] ?? 0)) <= SAME_COLOUR),
  );
  return alike ? `background-color:${colour}` : undefined;
}
