/** A clip's one MP4, its poster and its subtitles. */

import { digest } from "../common/digest.js";
import { FigureError, withPlace } from "../common/errors.js";
import { checkPixels } from "../common/limits.js";
import type { AnySource, Size } from "../common/source.js";
import type { Steps } from "../common/steps.js";
import { isRemote, withoutSecrets } from "../common/url.js";
import type { PlannedFile } from "../engine/host/publisher.js";
import { clipMarkup, type Track } from "../features/clips/markup.js";
import { openAnimation, openSubtitles, openVideo } from "../features/clips/open.js";
import type { Planned } from "../render/render-request.js";
import { isLanguage } from "../request/clip-values.js";
import { fileName } from "../request/filename.js";
import { invalid } from "../request/values.js";
import { folderOf } from "../store/project.js";
import type { Clip, ClipOrder } from "./order.js";
import type { ClipFacts, ClipRecipe } from "./protocol.js";
import { sizesOf } from "./size.js";

export type { Clip, ClipOrder };

/** Raise this when the same source and recipe should give other bytes. The version of ffmpeg is no part of a name. */
const CLIP_REVISION = 1;

/** Another shard's pages are never deployed, so any shape will do. */
const ELSEWHERE: ClipFacts = { width: 1280, height: 720, seconds: 0, isSmall: false };

const FORMATS = { video: "mp4", poster: "webp", subtitles: "vtt" } as const;

/** Nothing, if the source is to stay a picture. */
export function* planClip(ordered: ClipOrder, maybe: "video" | "animation"): Steps<Clip | undefined> {
  try {
    return yield* planned(ordered, maybe === "animation");
  } catch (error) {
    throw withPlace(error, maybe === "video" ? { help: "clips.md" } : {});
  }
}

function* planned(ordered: ClipOrder, isAnimation: boolean): Steps<Clip | undefined> {
  const { request, order, place, settings, engine } = ordered;
  const source = yield* isAnimation ? openAnimation(ordered) : openVideo(ordered);
  if (!source) return undefined;
  const facts = source.isElsewhere ? ELSEWHERE : yield* engine.sources.ask("clip", source, {});
  const { seconds, pixels } = settings.limits;
  if (facts.seconds > seconds) {
    if (isAnimation) return undefined;
    const problem = `The clip lasts ${Math.ceil(facts.seconds)} seconds, over the limit of ${seconds}.`;
    throw new FigureError("over-limit", problem, "Trim it, use a video host, or raise limits.seconds.");
  }
  checkPixels({ ...facts, frames: 1 }, pixels);

  const { shown, encoded, still } = sizesOf(request, source, facts);
  const video = fileOf(ordered, source, { clip: "video", ...encoded, seconds: facts.seconds });
  const poster = yield* posterOf(ordered, source, facts, still);
  const tracks = yield* tracksOf(ordered);
  const src = video.url + source.fragment;
  const autoplay = request.autoplay ?? isAnimation;
  const markup = clipMarkup(request, order, { ...shown, src, poster: poster.src, tracks, autoplay });
  const files = [...poster.files, ...tracks.map(({ file }) => file), video].filter((each) => !each.source.isElsewhere);
  return { request, files, src, sources: [source], page: order.page, place, markup };
}

function* posterOf(
  ordered: ClipOrder,
  source: AnySource,
  { seconds }: ClipFacts,
  size: Size,
): Steps<Pick<Planned, "src" | "files">> {
  const { poster = 0, imgDir, relativeTo } = ordered.request;
  if (typeof poster === "string") {
    // In the clip's shape, or the box would change when it starts to play.
    const fields = { src: poster, imgDir, relativeTo, width: size.width, aspect: size.width / size.height };
    const layers = (): Record<string, unknown>[] => [{ ...fields, formats: "webp" }];
    return yield* ordered.planImage({ ...ordered.order, product: "url", layout: undefined, layers });
  }
  if (poster > seconds && !source.isElsewhere)
    throw invalid(poster, `a time in this clip, which lasts ${seconds} seconds`, "Give the poster an earlier one.");
  const file = fileOf(ordered, source, { clip: "poster", ...size, time: poster });
  return { src: file.url, files: [file] };
}

function* tracksOf(ordered: ClipOrder): Steps<(Track & { file: PlannedFile })[]> {
  const { request, order, settings } = ordered;
  // A browser takes a track only from the page's own origin.
  const urlPath = order.urlPath ?? (isRemote(settings.urlPath) ? "/img/" : undefined);
  const tracks = [];
  for (const [named, path] of request.subtitles ?? []) {
    try {
      const source = yield* openSubtitles(ordered, path);
      // As in talk.en.vtt.
      const ending = /\.([a-z]{2}(?:-\w+)?)\.vtt$/i.exec(source.label)?.[1] ?? "";
      const language = named || (isLanguage(ending) ? ending : undefined);
      const file = fileOf(ordered, source, { clip: "subtitles", width: 0, height: 0 }, urlPath);
      tracks.push({ file, src: file.url, language });
    } catch (error) {
      throw withPlace(error, { image: withoutSecrets(path) });
    }
  }
  return tracks;
}

function fileOf(
  { order, place, settings, project }: ClipOrder,
  source: AnySource,
  { clip, width, height, time = 0, seconds = 0 }: Pick<ClipRecipe, "clip" | keyof Size> & Partial<ClipRecipe>,
  urlPath = order.urlPath,
): PlannedFile {
  const recipe = { clip, format: FORMATS[clip], width, height, time, seconds };
  const key = digest(`clip ${CLIP_REVISION} ${source.digest} ${clip} ${width}x${height} ${time}`);
  const name = fileName(settings.filename, source.name, key, recipe);
  const { folder, base } = folderOf(urlPath, settings, project);
  return {
    key,
    source,
    recipe,
    name,
    path: `${folder}/${name}`,
    url: base + name,
    place: { ...place, help: "clips.md" },
  };
}
