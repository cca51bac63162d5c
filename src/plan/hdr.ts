/** `hdr`: JPEGs that keep a photo's gain map, for the screens that can show it. */
import { makesOneFile, type Request } from "../request/request.js";
import type { ArtDirection } from "../request/widths.js";
import { narrowed } from "./media.js";
import { type PlanSettings, planRendition, type Rendition, recipesOf } from "./plan.js";

/** Only the first kind can be kept. The others are worded for the warning. */
export type HdrKind = "kept" | "an unreadable gain map" | "a gain map in HEIC" | "a gain map in AVIF" | "PQ or HLG";

const CONDITION = "(dynamic-range: high)";

/** A single URL serves every screen, so the site's default `hdr` does not apply to it. */
export function wantsHdr(request: Request, { source }: Rendition): boolean {
  const isAsked = makesOneFile(request) ? request.namesHdr : request.hdr;
  return Boolean(isAsked) && /^(jpeg|heic|avif)$/.test(source.info.format);
}

/** Returns the reason why this picture cannot be HDR, if there is one. */
export function hdrObstacle(
  kind: HdrKind,
  request: Request,
  rendition: Rendition,
  { cdn }: PlanSettings,
): string | undefined {
  if (kind !== "kept") return `HDR as ${kind} cannot be kept. Export it as a JPEG with a gain map.`;
  if (cdn) return "An image service drops gain maps. Leave out hdr or cdn.";
  if (request.transform) return "A gain map would not follow a transform. Leave out hdr or transform.";
  if (makesOneFile(request) && rendition.formats[0]?.format !== "jpeg")
    return "Only a JPEG keeps a gain map. Ask for that format.";
  if (!narrowed(rendition.media, CONDITION))
    return "A media query that negates a type cannot be narrowed to HDR screens. Name the types.";
  return undefined;
}

/** Returns the renditions that replace `rendition`. */
export function withHdr(
  request: Request,
  direction: ArtDirection,
  rendition: Rendition,
  settings: PlanSettings,
): Rendition[] {
  const isAlone = makesOneFile(request);
  const variant = {
    ...direction,
    media: narrowed(direction.media, CONDITION),
    original: direction.original ?? direction,
  };
  const bright = isAlone
    ? rendition
    : planRendition({ ...request, formats: ["jpeg"] }, variant, rendition.source, rendition.focus, settings);
  for (const recipe of recipesOf(bright)) recipe.hdr = true;
  return isAlone ? [bright] : [bright, rendition];
}
