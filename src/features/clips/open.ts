/** Whether a request is a clip's, and its sources. */

import type { ClipOrder } from "../../clips/order.js";
import { FigureError } from "../../common/errors.js";
import { hasClipName } from "../../common/formats.js";
import type { AnySource } from "../../common/source.js";
import type { Steps } from "../../common/steps.js";
import { sliceOf } from "../../engine/shared/disk/parts.js";
import { containerOf, isWebVtt, sniff } from "../../image/containers/sniff.js";
import { type Fields, fieldsWithout, mergeFields, parseFields } from "../../request/fields.js";
import { isImageMap } from "../../request/request.js";

const HEAD_BYTES = 1024;
const LARGEST_SUBTITLES = 10e6;

export function* openVideo(ordered: ClipOrder): Steps<AnySource | undefined> {
  const { request, order, settings, engine } = ordered;
  const source = yield* engine.sources.openAny(request.src, request, order, settings.limits.clipBytes);
  // Another shard's download is not here to look at.
  const head = source.isElsewhere && source.url ? undefined : sliceOf(source.file, 0, HEAD_BYTES);
  if (head && !containerOf(head)) {
    if (hasClipName(request.src)) requireImage(head);
    return undefined;
  }
  refuse(forPictures(ownFields(ordered)));
  return source;
}

/** So ffmpeg never sees a playlist, which would have it read other files. */
function requireImage(head: Buffer): void {
  try {
    sniff(head);
  } catch (error) {
    if (!(error instanceof FigureError) || !error.message.includes("any known format")) throw error;
    const problem = "The content is not a clip, whatever its name says.";
    throw new FigureError("unsupported-format", problem, "Export it as MP4, MOV, M4V or WebM.");
  }
}

/** What only a picture can do keeps it one, if that is asked for nearer to the image than `gifAsVideo` is. */
export function* openAnimation(ordered: ClipOrder): Steps<AnySource | undefined> {
  const { request, order, settings, engine } = ordered;
  const own = ownFields(ordered);
  const preset = (own.preset && settings.presets.get(own.preset)) || {};
  const nearer = own.gifAsVideo ? [] : preset.gifAsVideo ? [own] : [own, preset];
  if (nearer.flatMap(forPictures).length > 0 || order.isLinked || isImageMap(request.attributes?.img)) return undefined;
  const source = yield* request.bytes
    ? engine.sources.openBytes(request.bytes)
    : engine.sources.open(request.src, request, order);
  const { frames, transparent, verbatim, width, height } = source.facts;
  if (frames === 1 || transparent || verbatim || Math.min(width, height) < 2) return undefined;
  refuse(forPictures(own));
  return source;
}

export function* openSubtitles({ request, order, engine }: ClipOrder, path: string): Steps<AnySource> {
  // They are quickly made, so every shard has them.
  const source = yield* engine.sources.openAny(path, request, { ...order, needsFiles: true }, LARGEST_SUBTITLES);
  if (isWebVtt(sliceOf(source.file, 0, HEAD_BYTES))) return source;
  const fix = 'Its first line must be WEBVTT. "ffmpeg -i talk.srt talk.vtt" converts other subtitles.';
  throw new FigureError("unsupported-format", "The subtitles are not WebVTT, which is all that browsers read.", fix);
}

function ownFields({ order }: ClipOrder): Fields {
  return order.layers().slice(order.siteLayers).map(parseFields).reduce(mergeFields, {});
}

/** The names of those that ask for something which a clip lacks. */
function forPictures(fields: Fields): string[] {
  const named = Object.entries(fieldsWithout("forClips", fields));
  return named.flatMap(([name, value]) => (value && value !== "none" ? name : []));
}

function refuse(names: string[]): void {
  if (names.length === 0) return;
  const problem = `A clip has no ${names.join(" or ")}.`;
  throw new FigureError("invalid-field", problem, "Leave that out here, or move it to a preset or the site's options.");
}
