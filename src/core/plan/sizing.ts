/** How large a picture is shown, and at which widths it is offered. */
import type { Size } from "../../common/source.js";
import { type Curve, lengthAt, printCurve } from "../../features/measure/curve.js";
import type { Direction } from "../../plan/art-direction.js";
import { narrowedTo, widestFor, withinWidth } from "../../plan/box.js";
import {
  atOwnSize,
  type Candidates,
  DEFAULT_WIDTHS,
  isLazy,
  oneFile,
  responsive,
  sizesOf,
} from "../../plan/candidates.js";
import { makesOneFile } from "../../plan/choose-formats.js";
import { coverOf } from "../../plan/object-fit.js";
import { atPixelRatio } from "../../plan/pixel-ratio.js";
import { NEARLY } from "../../plan/prune-variants.js";
import { isImageMap, type Request } from "../../request/request.js";
import { ascending } from "../../request/values.js";
import { DEVICES, widthsIn } from "../measure/room.js";
import { type AuthoredBox, authoredBox, hasShape } from "./box.js";
import type { Frame } from "./frame.js";

export interface Sizing extends Size {
  /** The direction, with the widths that the author's box and `maxHeight` leave it. */
  direction: Direction;
  candidates: Candidates;
  /** Its widths are settled, so no format may choose others. */
  hasWidths: boolean;
  /** Set where the candidates have `w` descriptors. */
  sizes?: string;
  /** The author named the displayed width. */
  hasFixedWidth: boolean;
  /** The most that it can be displayed at, if the author says. */
  fixedWidth?: number;
  /** The width at which it is drawn, where that is measured and its files may be fitted to it. */
  drawn?: Curve;
}

/** In pixels: above these, a phone would be sent far more than it shows. */
const [LARGE_FILE, WIDER_THAN_PHONES] = [1000, 640];

export function sizingOf(request: Request, written: Direction, frame: Frame, hasService: boolean): Sizing {
  const [asked, density] = atPixelRatio(request, written, frame) ?? [written];
  const { source, region, asItIs, available } = frame;
  const widest = widestFor(request, frame.aspect);
  const own = narrowedTo(widest, authoredBox(request.layout, asked, region, density));
  const cover = coverOf(request, frame.aspect);
  const boxWidth = own?.width ?? (asked.width && Math.min(widest, available(asked.width)));
  const isCovered = cover && boxWidth && !asked.widths && !asItIs;
  const authored = isCovered
    ? { ...own, width: boxWidth, coveringWidth: Math.max(own?.coveringWidth ?? 0, cover.pixels(boxWidth)) }
    : own;
  const boxed = authored && !asked.widths ? { ...asked, width: authored.coveringWidth } : asked;
  const isUnsized = !authored && asked.width === undefined && !request.namesWidths;
  const keepsOwnSize = source.facts.format === "svg" && isUnsized && (source.mustRasterise || request.layout);
  const candidatesOf = (from: Direction): Candidates =>
    asItIs || makesOneFile(request)
      ? oneFile(from, available, asItIs)
      : (keepsOwnSize && from.width === undefined ? atOwnSize : responsive)(from, available);
  const usual = candidatesOf(boxed);
  const direction = withinWidth(widest, boxed, usual);
  const fitting = direction === boxed ? usual : candidatesOf(direction);

  // A size that is only the file's own says nothing of the column, as when a CMS has recorded it.
  const isOwnSize =
    density !== undefined || (Number.isFinite(direction.width) && fitting.shownWidth * NEARLY >= region.width);
  const mayShrink =
    !asItIs &&
    !makesOneFile(request) &&
    !written.densities &&
    !direction.widths &&
    !cover &&
    !isRigid(request, authored, region);
  const isLarge = Math.max(...fitting.widths) > LARGE_FILE && fitting.shownWidth > WIDER_THAN_PHONES;
  const widths = isOwnSize && mayShrink && isLarge ? withSmaller(fitting.widths, frame, hasService) : undefined;
  const candidates = widths ? responsive({ ...direction, widths }, available) : fitting;

  const width = authored?.width ?? candidates.shownWidth;
  const isFileWidth = !asItIs && candidates.widths.includes(width);
  const isNamed = own ? request.layout?.width !== undefined : direction.width !== undefined;
  const hasFixedWidth = isNamed || (widths !== undefined && !request.layout);
  const fixedWidth = asked.width !== undefined || hasFixedWidth || widths ? width : undefined;
  const isByWidth = Boolean(candidates.descriptors[0]?.endsWith("w"));
  const covering = cover && !request.namesSizes ? cover.sizes(fixedWidth ? `${fixedWidth}px` : "100vw") : undefined;
  const sizing = {
    width,
    height: authored?.height ?? (isFileWidth ? frame.sizeAt(width).height : frame.heightAt(width)),
    direction,
    candidates,
    hasWidths: Boolean(widths ?? direction.widths),
    sizes: isByWidth
      ? sizesOf(request, written.sizes === request.sizes ? (covering ?? written.sizes) : written.sizes, fixedWidth)
      : undefined,
    hasFixedWidth,
    fixedWidth,
  };
  const namesSizes = request.namesSizes || written.sizes !== request.sizes;
  return namesSizes || asItIs || makesOneFile(request) ? sizing : measured(sizing, request, frame, hasService);
}

/** In a measured place, `sizes` says what the browser found. */
function measured(sizing: Sizing, request: Request, frame: Frame, hasService: boolean): Sizing {
  const { room, varies } = request.measure ?? {};
  if (!room) return sizing;
  const { box, drawn } = widthsIn(room, sizing.width, frame.aspect);
  const offered = sizing.sizes === undefined ? byWidthInstead(sizing, drawn, request, frame, hasService) : sizing;
  if (!offered) return sizing;
  // `auto` goes by the box.
  const auto = isLazy(request) && printCurve(drawn) === printCurve(box) ? "auto, " : "";
  const keepsFiles = varies || (request.namesWidths && sizing.direction.widths);
  return { ...offered, sizes: auto + printCurve(drawn), drawn: keepsFiles ? undefined : drawn };
}

/** `x` candidates suit only a picture that is drawn at its `width` on every device. */
function byWidthInstead(
  sizing: Sizing,
  drawn: Curve,
  request: Request,
  frame: Frame,
  hasService: boolean,
): Sizing | undefined {
  const { direction, candidates, width } = sizing;
  const lengths = DEVICES.map(({ viewport }) => lengthAt(drawn, viewport));
  const others = lengths.filter((length) => length > 0 && Math.abs(length - width) > 1);
  const isAuthors = request.namesWidths || direction.densities;
  if (others.length === 0 || isAuthors || !(sizing.hasFixedWidth || request.layout)) return undefined;
  const largest = Math.max(...candidates.widths);
  const larger = Math.max(...others) > width ? DEFAULT_WIDTHS.map(frame.available) : [];
  const own = [...candidates.widths, ...larger.filter((each) => each > largest * NEARLY)];
  const widths = withSmaller(own, frame, hasService);
  return widths && { ...sizing, hasWidths: true, candidates: responsive({ ...direction, widths }, frame.available) };
}

/** Such an image keeps its size on any screen. */
function isRigid({ attributes }: Request, box: AuthoredBox | undefined, region: Size): boolean {
  return (
    isImageMap(attributes?.img) ||
    (box?.height !== undefined && !hasShape({ width: box.width, height: box.height }, region))
  );
}

/** With the usual widths below them: of a graphic, those that are lighter. Nothing, if that leaves one file. */
function withSmaller(own: number[], { source, region }: Frame, hasService: boolean): number[] | undefined {
  const { graphic, width: whole } = source.facts;
  const lightest = graphic && !hasService ? Math.max(0, ...graphic.widths.filter((width) => width < whole)) : Infinity;
  const isOfUse = (width: number): boolean =>
    width < Math.max(...own) &&
    width / region.width <= lightest / whole &&
    own.every((each) => Math.max(each / width, width / each) > NEARLY);
  const widths = ascending([...own, ...DEFAULT_WIDTHS.filter(isOfUse)]);
  return widths.length > 1 ? widths : undefined;
}
