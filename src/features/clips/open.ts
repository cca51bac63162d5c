/** Decides whether a request is for a clip, and opens its sources. */
import { type ErrorContext, FigureError } from "../../common/errors.js";
import { hasClipName } from "../../common/formats.js";
import type { AnySource } from "../../common/source.js";
import type { Steps } from "../../common/steps.js";
import { containerOf, isWebVtt, sniff } from "../../image/containers/sniff.js";
import type { Engine } from "../../render/engine.js";
import type { Planned, RenderRequest } from "../../render/render-request.js";
import { type Fields, fieldsWithout, mergeFields, parseFields } from "../../request/fields.js";
import type { Settings } from "../../request/options.js";
import { isImageMap, type Request } from "../../request/request.js";
import type { Project } from "../../store/project.js";
import { readSource, sliceOf } from "../../system/read.js";
import { webVttOf } from "./subtitles.js";

const HEAD_BYTES = 1024;
const LARGEST_SUBTITLES = 10e6;

export function* openVideo(clipRequest: ClipRequest): Steps<AnySource | undefined> {
  const { request, renderRequest, settings, engine } = clipRequest;
  const source = yield* engine.sources.openAny(request.src, request, renderRequest, settings.limits.clipBytes);
  // Another shard's download is not on this disk, so it cannot be sniffed.
  const head = source.inOtherShard && source.url ? undefined : sliceOf(source.file, 0, HEAD_BYTES);
  if (head && !containerOf(head)) {
    if (hasClipName(request.src)) requireImage(head);
    return undefined;
  }
  refuse(forPictures(ownFields(clipRequest)));
  return source;
}

/** Rejects other files, so that ffmpeg never gets a playlist, which could make it read more files. */
function requireImage(head: Buffer): void {
  const problem = "The content is not a clip, whatever its name says.";
  sniff(head, () => new FigureError("unsupported-format", problem, "Export it as MP4, MOV, M4V or WebM."));
}

/** An animation stays a picture if a field that only pictures support is set in a stronger layer than `gifAsVideo`. */
export function* openAnimation(clipRequest: ClipRequest): Steps<AnySource | undefined> {
  const { request, renderRequest, settings, engine } = clipRequest;
  const own = ownFields(clipRequest);
  const preset = (own.preset && settings.presets.get(own.preset)) || {};
  // A clip would show what the site's own crop or transform hides.
  const hiding = { aspect: request.aspect, transform: request.transform };
  const nearer = own.gifAsVideo ? [] : preset.gifAsVideo ? [own] : [own, preset, hiding];
  if (nearer.flatMap(forPictures).length > 0 || renderRequest.isLinked || isImageMap(request.attributes?.img))
    return undefined;
  const source = yield* request.bytes
    ? engine.sources.openBytes(request.bytes)
    : engine.sources.open(request.src, request, renderRequest);
  const { frames, transparent, verbatim, width, height } = source.info;
  if (frames === 1 || transparent || verbatim || Math.min(width, height) < 2) return undefined;
  refuse(forPictures(own));
  return source;
}

export function* openSubtitles({ request, renderRequest, engine }: ClipRequest, path: string): Steps<AnySource> {
  // Subtitles are cheap, so every shard makes them.
  const source = yield* engine.sources.openAny(
    path,
    request,
    { ...renderRequest, needsFiles: true },
    LARGEST_SUBTITLES,
  );
  if (isWebVtt(sliceOf(source.file, 0, HEAD_BYTES))) {
    // The text is checked now, so that an error names this file and no page refers to it.
    webVttOf(readSource(source.file));
    return source;
  }
  const fix = 'Its first line must be WEBVTT. "ffmpeg -i talk.srt talk.vtt" converts other subtitles.';
  throw new FigureError("unsupported-format", "The subtitles are not WebVTT, which is all that browsers read.", fix);
}

export function ownFields({ renderRequest }: ClipRequest): Fields {
  return renderRequest.layers().slice(renderRequest.siteLayers).map(parseFields).reduce(mergeFields, {});
}

/** Returns the names of the given fields that clips do not support. */
function forPictures(fields: Fields): string[] {
  const named = Object.entries(fieldsWithout("forClips", fields));
  return named.flatMap(([name, value]) => (value && value !== "none" ? name : []));
}

function refuse(names: string[]): void {
  if (names.length === 0) return;
  const problem = `A clip has no ${names.join(" or ")}.`;
  throw new FigureError("invalid-field", problem, "Leave that out here, or move it to a preset or the site's options.");
}

export interface ClipRequest {
  request: Request;
  renderRequest: RenderRequest;
  errorContext: ErrorContext;
  settings: Settings;
  project: Project;
  engine: Engine;
  /** Plans a picture, and does not publish it. */
  planImage(renderRequest: RenderRequest): Steps<Planned | undefined>;
}

export interface Clip extends Planned {
  markup: string;
}
