/** How large a picture is shown, and at which widths it is offered. */
import type { Size } from "../image/source.js";
import type { Request } from "../request/request.js";
import { authoredBox } from "./box.js";
import { atOwnSize, type Candidates, oneFile, responsive } from "./candidates.js";
import { makesOneFile } from "./choose-formats.js";
import type { Direction } from "./directions.js";
import type { Frame } from "./frame.js";
import { narrowedTo, widestFor, withinWidth } from "./max-height.js";
import { atPixelRatio } from "./pixel-ratio.js";

export interface Sizing extends Size {
  /** The direction, with the widths that the author's box and `maxHeight` leave it. */
  direction: Direction;
  candidates: Candidates;
  /** The candidates have `w` descriptors. */
  isByWidth: boolean;
  /** The author named the displayed width. */
  hasFixedWidth: boolean;
  /** The most that it can be displayed at, if the author says. */
  fixedWidth?: number;
}

export function sizingOf(request: Request, written: Direction, frame: Frame): Sizing {
  const [asked, density] = atPixelRatio(request, written, frame) ?? [written];
  const { source, region, asItIs, available } = frame;
  const widest = widestFor(request, frame.aspect);
  const authored = narrowedTo(widest, authoredBox(request.layout, asked, region, density));
  const boxed = authored && !asked.widths ? { ...asked, width: authored.coveringWidth } : asked;
  const isUnsized = !authored && asked.width === undefined && !request.namesWidths;
  const keepsOwnSize = source.facts.format === "svg" && isUnsized && (source.mustRasterise || request.layout);
  const candidatesOf = (from: Direction): Candidates =>
    asItIs || makesOneFile(request)
      ? oneFile(from, available, asItIs)
      : (keepsOwnSize && from.width === undefined ? atOwnSize : responsive)(from, available);
  const usual = candidatesOf(boxed);
  const direction = withinWidth(widest, boxed, usual);
  const candidates = direction === boxed ? usual : candidatesOf(direction);

  const width = authored?.width ?? candidates.shownWidth;
  const isFileWidth = !asItIs && candidates.widths.includes(width);
  const hasFixedWidth = authored ? request.layout?.width !== undefined : direction.width !== undefined;
  return {
    width,
    height: authored?.height ?? (isFileWidth ? frame.sizeAt(width).height : frame.heightAt(width)),
    direction,
    candidates,
    isByWidth: Boolean(candidates.descriptors[0]?.endsWith("w")),
    hasFixedWidth,
    fixedWidth: asked.width !== undefined || hasFixedWidth ? width : undefined,
  };
}
