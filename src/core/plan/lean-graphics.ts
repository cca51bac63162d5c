/** `leanGraphics`: a screenshot or a diagram is offered in lossy files, unless an exact one is as light. */
import { FORMATS } from "../../common/formats.js";
import type { Facts, Region } from "../../common/source.js";
import { makesOneFile } from "../../plan/choose-formats.js";
import { NEARLY } from "../../plan/prune-variants.js";
import type { Request } from "../../request/request.js";

/** The lossy format that is lighter than the exact file, if either is. */
export type GraphicFormat = "avif" | "webp" | false;

/** A card, a column of text on a plain screen or a phone, and that column on a dense one. */
export const [CARD, COLUMN, DENSE_COLUMN] = [400, 800, 1440];
const WIDEST = 1920;

export function wantsLeanGraphic(request: Request, { graphic, frames, width, height }: Facts): boolean {
  const fits = (height * Math.min(width, WIDEST)) / width <= FORMATS.webp.maxSide;
  const isOurs = !request.formats && !request.transform && !makesOneFile(request);
  return Boolean(request.leanGraphics && isOurs && graphic && frames === 1 && fits);
}

/** `usual` are the widths that it would have had, of which WebP keeps the widest: that one may be exact. */
export function leanWidths(format: "avif" | "webp", { width }: Region, usual: number[]): number[] {
  const widest = format === "avif" ? Math.min(width, WIDEST) : (usual.at(-1) as number);
  const smaller = format === "avif" ? [CARD, COLUMN, DENSE_COLUMN] : [CARD, COLUMN];
  return [...smaller.filter((each) => each * NEARLY < widest), widest];
}
