/** Which part of a source is shown, and which sizes it can supply. */
import { type Region, type Size, type Source, sameSize, wholeOf } from "../../common/source.js";
import type { Direction } from "../../plan/art-direction.js";
import type { Available } from "../../plan/candidates.js";
import { staysAsItIs } from "../../plan/choose-formats.js";
import { cropRegion } from "../../plan/crop.js";
import { type Point, SOURCE_WIDTH } from "../../request/geometry.js";
import type { Request } from "../../request/request.js";

export interface Frame {
  source: Source;
  region: Region;
  aspect: number;
  /** The source is served as it is. */
  asItIs: boolean;
  available: Available;
  heightAt(width: number): number;
  /** Of a file, which is never higher than the region. */
  sizeAt(width: number): Size;
}

export function frameOf(request: Request, direction: Direction, source: Source, focus: Point): Frame {
  const { facts } = source;
  const cropped = cropRegion(facts, direction.aspect, focus);
  const asItIs = staysAsItIs(request, source, !sameSize(cropped, facts) || Boolean(request.transform));
  const region = asItIs ? wholeOf(facts) : cropped;
  const aspect = (!asItIs && direction.aspect) || region.width / region.height;
  const scalable = facts.format === "svg";
  const heightAt = (width: number): number => Math.max(1, Math.round(width / aspect));
  return {
    source,
    region,
    aspect,
    asItIs,
    heightAt,
    available: (width) =>
      Math.max(1, Math.round(scalable && width !== SOURCE_WIDTH ? width : Math.min(width, region.width))),
    sizeAt: (width) => ({ width, height: scalable ? heightAt(width) : Math.min(heightAt(width), region.height) }),
  };
}
