/** Decides whether a request is for a clip or a picture. The code for clips is a separate bundle, loaded on first use. */

import { createRequire } from "node:module";
import { FigureError } from "../common/errors.js";
import { hasClipName } from "../common/formats.js";
import type { Steps } from "../common/steps.js";
import type { Clip, ClipRequest, planClip } from "../features/clips/plan.js";

export function* planClipOrPicture<Picture>(clipRequest: ClipRequest, picture: Steps<Picture>): Steps<Clip | Picture> {
  const { request, renderRequest, settings } = clipRequest;
  const clip = (maybe: "video" | "animation"): Steps<Clip | undefined> =>
    (createRequire(import.meta.url)("./clips.cjs") as { planClip: typeof planClip }).planClip(clipRequest, maybe);
  // Only an image that content already had has a layout.
  const takesVideo = !request.bytes && (!renderRequest.layout || settings.video.inContent);
  try {
    const maybe = takesVideo && hasClipName(request.src) ? "video" : request.gifAsVideo && "animation";
    return (maybe && (yield* clip(maybe))) || (yield* picture);
  } catch (error) {
    // A file's content decides, whatever it is named.
    const isUnread = error instanceof FigureError && error.code === "unsupported-format" && !hasClipName(request.src);
    const found = takesVideo && isUnread && (yield* clip("video"));
    if (found) return found;
    throw error;
  }
}

export type { Clip };
