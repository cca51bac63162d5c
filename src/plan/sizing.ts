/** Works out how large a picture is shown, and the widths of its files. */
import type { Size } from "../common/source.js";
import { isImageMap, makesOneFile, type Request } from "../request/request.js";
import { ascending } from "../request/values.js";
import type { ArtDirection } from "../request/widths.js";
import { type AuthoredBox, authoredBox, hasShape, narrowedTo, widestFor, withinWidth } from "./box.js";
import { atOwnSize, type Candidates, DEFAULT_WIDTHS, oneFile, responsive, sizesOf } from "./candidates.js";
import type { CroppedSource } from "./crop.js";
import { type Cover, coverOf } from "./object-fit.js";
import { atPixelRatio } from "./pixel-ratio.js";
import { NEARLY } from "./prune-variants.js";

export interface Sizing extends Size {
  /** The art direction, with the widths that the author's box and `maxHeight` allow. */
  direction: ArtDirection;
  candidates: Candidates;
  /** The widths are fixed, so no format may choose others. */
  hasWidths: boolean;
  /** This is set if the candidates have `w` descriptors. */
  sizes?: string;
  /** The author named the displayed width. */
  hasFixedWidth: boolean;
  /** The greatest displayed width, if the author gave one. */
  fixedWidth?: number;
  /** The image is a raster from content, and nobody has given it a size. */
  keepsPlainBox: boolean;
}

/** Above this file width and displayed width, a phone would get far more pixels than it shows. */
const [LARGE_FILE, WIDER_THAN_PHONES] = [1000, 640];

/** What the request, the author's `<img>` and its `style` say of the displayed size. */
interface Constraints {
  /** The art direction, after `pixelRatio`. */
  requested: ArtDirection;
  /** The source's pixels to each CSS pixel, where `pixelRatio` applies. */
  density?: number;
  /** The width at which the picture is `maxHeight` high. */
  maxWidth: number;
  /** The box that the files have to fill, if its size is known. */
  box?: AuthoredBox;
  /** The box comes from an `<img>` or from `pixelRatio`, and not from the `width` field. */
  hasAuthoredBox: boolean;
  cover?: Cover;
  /** An SVG with no given size is rasterised at its own size, and not at the default widths. */
  keepsOwnSize: boolean;
}

interface Fit {
  direction: ArtDirection;
  candidates: Candidates;
}

export function sizingOf(request: Request, written: ArtDirection, image: CroppedSource, hasService: boolean): Sizing {
  const constraints = constraintsOf(request, written, image);
  const { requested, box, hasAuthoredBox, cover, keepsOwnSize } = constraints;
  const fit = fitCandidates(request, constraints, image);
  const { direction } = fit;
  const needsSmaller = !written.densities && needsSmallerFiles(request, constraints, fit, image);
  const widths = needsSmaller ? withSmaller(fit.candidates.widths, image, hasService) : undefined;
  const candidates = widths ? responsive({ ...direction, widths }, image.available) : fit.candidates;

  const width = box?.width ?? candidates.shownWidth;
  const isFileWidth = !image.isUnchanged && candidates.widths.includes(width);
  const namesWidth = (hasAuthoredBox ? request.layout?.width : direction.width) !== undefined;
  const hasFixedWidth = namesWidth || (widths !== undefined && !request.layout);
  const fixedWidth = requested.width !== undefined || hasFixedWidth || widths ? width : undefined;
  const isByWidth = Boolean(candidates.descriptors[0]?.endsWith("w"));
  return {
    width,
    height: box?.height ?? (isFileWidth ? image.sizeAt(width).height : image.heightAt(width)),
    direction,
    candidates,
    hasWidths: Boolean(widths ?? direction.widths),
    sizes: isByWidth ? sizesOf(request, writtenSizes(request, written, cover, fixedWidth), fixedWidth) : undefined,
    hasFixedWidth,
    fixedWidth,
    keepsPlainBox: Boolean(request.layout) && isByWidth && !box && !keepsOwnSize && direction.width === undefined,
  };
}

function constraintsOf(request: Request, written: ArtDirection, image: CroppedSource): Constraints {
  const { source, region, aspect } = image;
  const [requested, density] = atPixelRatio(request, written, image) ?? [written];
  const maxWidth = widestFor(request, aspect);
  const authored = narrowedTo(maxWidth, authoredBox(request.layout, requested, region, density));
  const cover = coverOf(request, aspect);
  const width = authored?.width ?? (requested.width && Math.min(maxWidth, image.available(requested.width)));
  const box =
    cover && width && !requested.widths && !image.isUnchanged
      ? { ...authored, width, coveringWidth: Math.max(authored?.coveringWidth ?? 0, cover.pixels(width)) }
      : authored;
  const isUnsized = !box && requested.width === undefined && !request.namesWidths;
  const keepsOwnSize = source.info.format === "svg" && isUnsized && (source.mustRasterise || Boolean(request.layout));
  return { requested, density, maxWidth, box, hasAuthoredBox: Boolean(authored), cover, keepsOwnSize };
}

/** Chooses the candidates that fill the box, and stay within `maxHeight`. */
function fitCandidates(request: Request, constraints: Constraints, { isUnchanged, available }: CroppedSource): Fit {
  const { requested, box, maxWidth, keepsOwnSize } = constraints;
  const candidatesOf = (direction: ArtDirection): Candidates =>
    isUnchanged || makesOneFile(request)
      ? oneFile(direction, available, isUnchanged)
      : (keepsOwnSize && direction.width === undefined ? atOwnSize : responsive)(direction, available);
  const filling = box && !requested.widths ? { ...requested, width: box.coveringWidth } : requested;
  const direction = withinWidth(maxWidth, filling, candidatesOf(filling));
  return { direction, candidates: candidatesOf(direction) };
}

/** A CMS often records a file's own size. That says nothing of the column, so a phone still needs smaller files. */
function needsSmallerFiles(request: Request, constraints: Constraints, fit: Fit, image: CroppedSource): boolean {
  const { widths, shownWidth } = fit.candidates;
  const isOwnSize =
    constraints.density !== undefined ||
    (Number.isFinite(fit.direction.width) && shownWidth * NEARLY >= image.region.width);
  const hasFixedFiles = image.isUnchanged || makesOneFile(request) || fit.direction.widths || constraints.cover;
  const isLarge = Math.max(...widths) > LARGE_FILE && shownWidth > WIDER_THAN_PHONES;
  return isOwnSize && isLarge && !hasFixedFiles && !isRigid(request, constraints.box, image.region);
}

/** Under `object-fit: cover`, the width at which the picture is drawn replaces the site's default `sizes`. */
function writtenSizes(
  request: Request,
  { sizes }: ArtDirection,
  cover?: Cover,
  fixedWidth?: number,
): string | undefined {
  const isDefault = !request.namesSizes && sizes === request.sizes;
  return cover && isDefault ? cover.sizes(fixedWidth ? `${fixedWidth}px` : "100vw") : sizes;
}

/** Returns whether the image keeps its size on any screen, as an image map or a reshaped image does. */
function isRigid({ attributes }: Request, box: AuthoredBox | undefined, region: Size): boolean {
  return (
    isImageMap(attributes?.img) ||
    (box?.height !== undefined && !hasShape({ width: box.width, height: box.height }, region))
  );
}

/** Adds the default widths below `own`; for a graphic, only those that save bytes. Returns undefined for a single file. */
function withSmaller(own: number[], { source, region }: CroppedSource, hasService: boolean): number[] | undefined {
  const { graphic, width: whole } = source.info;
  const lightest = graphic && !hasService ? Math.max(0, ...graphic.widths.filter((width) => width < whole)) : Infinity;
  const isOfUse = (width: number): boolean =>
    width < Math.max(...own) &&
    width / region.width <= lightest / whole &&
    own.every((each) => Math.max(each / width, width / each) > NEARLY);
  const widths = ascending([...own, ...DEFAULT_WIDTHS.filter(isOfUse)]);
  return widths.length > 1 ? widths : undefined;
}
