/** The one place where a request turns out to be a clip's. Their code is a bundle of its own, loaded by the first. */
import { createRequire } from "node:module";
import type { Clip, ClipOrder, planClip } from "../clips/plan.js";
import { FigureError } from "../common/errors.js";
import { hasClipName } from "../common/formats.js";
import type { Steps } from "../common/steps.js";

export function* clipOr<Picture>(ordered: ClipOrder, picture: Steps<Picture>): Steps<Clip | Picture> {
  const { request, order, settings } = ordered;
  const clip = (maybe: "video" | "animation"): Steps<Clip | undefined> =>
    (createRequire(import.meta.url)("./clips.cjs") as { planClip: typeof planClip }).planClip(ordered, maybe);
  // Only an image that content already had has a layout.
  const takesVideo = !request.bytes && (!order.layout || settings.video.inContent);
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
