/** `hdr`: JPEGs that keep a photo's gain map, for the screens that can show it. */
import type { Request } from "../request/request.js";
import type { Direction } from "./art-direction.js";
import { makesOneFile } from "./choose-formats.js";
import { narrowed } from "./media.js";
import { type PlanSettings, planView, recipesOf, type View } from "./plan.js";

/** All but the first two cannot be kept, and are named so in the warning. */
export type HdrKind =
  "kept" | "corrected" | "an unreadable gain map" | "a gain map in HEIC" | "a gain map in AVIF" | "PQ or HLG";

const CONDITION = "(dynamic-range: high)";

/** A lone file serves every screen, so the site's default does not reach it. */
export function wantsHdr(request: Request, { source }: View): boolean {
  const isAsked = makesOneFile(request) ? request.namesHdr : request.hdr;
  return Boolean(isAsked) && /^(jpeg|heic|avif)$/.test(source.facts.format);
}

/** Why this picture stays in standard range, if it must. */
export function hdrObstacle(kind: HdrKind, request: Request, view: View, { cdn }: PlanSettings): string | undefined {
  if (kind !== "kept" && kind !== "corrected")
    return `HDR as ${kind} cannot be kept. Export it as a JPEG with a gain map.`;
  if (cdn) return "An image service drops gain maps. Leave out hdr or cdn.";
  if (request.transform) return "A gain map would not follow a transform. Leave out hdr or transform.";
  if (makesOneFile(request) && view.formats[0]?.format !== "jpeg")
    return "Only a JPEG keeps a gain map. Ask for that format.";
  if (!narrowed(view.media, CONDITION))
    return "A media query that negates a type cannot be narrowed to HDR screens. Name the types.";
  return undefined;
}

/** The views to offer in place of `view`. */
export function withHdr(
  kind: HdrKind,
  request: Request,
  direction: Direction,
  view: View,
  settings: PlanSettings,
): View[] {
  const isAlone = makesOneFile(request);
  const twin = { ...direction, media: narrowed(direction.media, CONDITION), original: direction.original ?? direction };
  const bright = isAlone ? view : planView({ ...request, formats: ["jpeg"] }, twin, view.source, view.focus, settings);
  for (const recipe of recipesOf(bright)) recipe.hdr = kind === "corrected" ? kind : true;
  return isAlone ? [bright] : [bright, view];
}
