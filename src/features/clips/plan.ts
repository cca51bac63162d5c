/** Plans a clip's MP4, poster and subtitles. */
import { digest } from "../../common/digest.js";
import { FigureError, withContext } from "../../common/errors.js";
import { checkPixels } from "../../common/limits.js";
import type { AnySource, Size } from "../../common/source.js";
import type { Steps } from "../../common/steps.js";
import { isRemote, withoutSecrets } from "../../common/url.js";
import { LARGEST_SRC } from "../../plan/candidates.js";
import { ratioInName } from "../../plan/pixel-ratio.js";
import type { Planned } from "../../render/render-request.js";
import { isLanguage } from "../../request/clip-values.js";
import { fileName } from "../../request/filename.js";
import type { Request } from "../../request/request.js";
import { invalid } from "../../request/values.js";
import { folderOf } from "../../store/project.js";
import type { PlannedFile } from "../../store/publisher.js";
import { clipMarkup, type Track } from "./markup.js";
import { type Clip, type ClipRequest, openAnimation, openSubtitles, openVideo, ownFields } from "./open.js";
import type { ClipInfo, ClipRecipe } from "./protocol.js";

export type { Clip, ClipRequest };

/** Raise this when the same source and recipe should give other bytes. The version of ffmpeg is no part of a name. */
const CLIP_REVISION = 2;

/** This stands in for a clip in another shard. This shard's pages are never deployed, so any size will do. */
const PLACEHOLDER_INFO: ClipInfo = { width: 1280, height: 720, seconds: 0 };

const FORMATS = { video: "mp4", poster: "webp", subtitles: "vtt" } as const;

/** Returns undefined if the source is to stay a picture. */
export function* planClip(clipRequest: ClipRequest, maybe: "video" | "animation"): Steps<Clip | undefined> {
  try {
    return yield* planned(clipRequest, maybe === "animation");
  } catch (error) {
    throw withContext(error, maybe === "video" ? { help: "clips.md" } : {});
  }
}

function* planned(clipRequest: ClipRequest, isAnimation: boolean): Steps<Clip | undefined> {
  const { request, renderRequest, errorContext, settings, engine } = clipRequest;
  const source = yield* isAnimation ? openAnimation(clipRequest) : openVideo(clipRequest);
  if (!source) return undefined;
  const { seconds, pixels } = settings.limits;
  const weighAt = source.info && { ...sizesOf(request, source, source.info).encoded, seconds };
  const details = { revision: CLIP_REVISION, weighAt };
  const info = source.inOtherShard ? PLACEHOLDER_INFO : yield* engine.sources.ask("clip", source, details);
  if (isAnimation && isBetterAsPicture(clipRequest, source, info)) return undefined;
  if (info.seconds > seconds) {
    if (isAnimation) return undefined;
    const problem = `The clip lasts ${Math.ceil(info.seconds)} seconds, over the limit of ${seconds}.`;
    throw new FigureError("over-limit", problem, "Trim it, use a video host, or raise limits.seconds.");
  }
  checkPixels({ ...info, frames: 1 }, pixels);

  const { shown, encoded } = sizesOf(request, source, info);
  const video = fileOf(clipRequest, source, { clip: "video", ...encoded, seconds: info.seconds });
  const poster = yield* posterOf(clipRequest, source, info, encoded);
  const tracks = yield* tracksOf(clipRequest);
  const src = video.url + source.fragment;
  const autoplay = request.autoplay ?? isAnimation;
  const loop = info.plays === undefined;
  const markup = clipMarkup(request, renderRequest, { ...shown, src, poster: poster.src, tracks, autoplay, loop });
  const files = [...poster.files, ...tracks.map(({ file }) => file), video].filter((each) => !each.source.inOtherShard);
  return { request, files, src, sources: [source], page: renderRequest.page, errorContext, markup };
}

/** A `<video>` plays once or for ever, and no other number of times. A field for clips asks for one at any size. */
function isBetterAsPicture(clipRequest: ClipRequest, source: AnySource, { plays = 1, bytes = 0 }: ClipInfo): boolean {
  const { autoplay, poster, subtitles } = ownFields(clipRequest);
  if ((autoplay ?? poster ?? subtitles) !== undefined) return false;
  return plays > 1 || bytes >= source.bytes;
}

function* posterOf(
  clipRequest: ClipRequest,
  source: AnySource,
  { seconds }: ClipInfo,
  size: Size,
): Steps<Pick<Planned, "src" | "files">> {
  const { poster, imgDir, relativeTo, fallbackSrc } = clipRequest.request;
  if (typeof poster === "string") {
    // The poster is cropped to the clip's shape, or the box would change when the clip starts.
    const fields = { src: poster, imgDir, relativeTo, width: size.width, aspect: size.width / size.height };
    // Where an image may be missing, the clip's first frame is a better poster than any fallback.
    const optional = Boolean(clipRequest.request.optional || fallbackSrc);
    const layers = (): Record<string, unknown>[] => [{ ...fields, formats: "webp", optional, fallbackSrc: false }];
    const image = yield* clipRequest.planImage({
      ...clipRequest.renderRequest,
      product: "url",
      layout: undefined,
      layers,
    });
    if (image) return image;
  }
  const time = typeof poster === "number" ? poster : undefined;
  if (time !== undefined && time > seconds && !source.inOtherShard)
    throw invalid(poster, `a time in this clip, which lasts ${seconds} seconds`, "Give the poster an earlier one.");
  const file = fileOf(clipRequest, source, { clip: "poster", ...size, time });
  return { src: file.url, files: [file] };
}

function* tracksOf(clipRequest: ClipRequest): Steps<(Track & { file: PlannedFile })[]> {
  const { request, renderRequest, settings } = clipRequest;
  // A browser takes a track only from the page's own origin.
  const urlPath = renderRequest.urlPath ?? (isRemote(settings.urlPath) ? "/img/" : undefined);
  const tracks = [];
  for (const [named, path] of request.subtitles ?? []) {
    try {
      const source = yield* openSubtitles(clipRequest, path);
      // The language comes from a name such as talk.en.vtt.
      const ending = /\.([a-z]{2}(?:-\w+)?)\.vtt$/i.exec(source.label)?.[1] ?? "";
      const language = named || (isLanguage(ending) ? ending : undefined);
      const file = fileOf(clipRequest, source, { clip: "subtitles", width: 0, height: 0 }, urlPath);
      tracks.push({ file, src: file.url, language });
    } catch (error) {
      throw withContext(error, { image: withoutSecrets(path) });
    }
  }
  return tracks;
}

function fileOf(
  { renderRequest, errorContext, settings, project }: ClipRequest,
  source: AnySource,
  { clip, width, height, time, seconds = 0 }: Pick<ClipRecipe, "clip" | keyof Size> & Partial<ClipRecipe>,
  urlPath = renderRequest.urlPath,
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
    errorContext: { ...errorContext, help: "clips.md" },
  };
}

/** Android phones have to decode 1080p and no more, and a page has no use for more. */
const [LONGEST_SIDE, MOST_PIXELS] = [1920, 1920 * 1080];

/** Returns the sizes of the box and of the files. The files have twice the box's width if the source allows. */
export function sizesOf(
  { width: named, maxHeight, pixelRatio = 1, layout }: Request,
  { label }: AnySource,
  info: Size,
): Record<"shown" | "encoded", Size> {
  const aspect = info.width / info.height;
  const ratio = pixelRatio === "auto" ? (ratioInName(label) ?? 1) : pixelRatio;
  const heights = [maxHeight, layout?.width ? undefined : layout?.height];
  const asked = Math.min(
    Number.isFinite(named) ? (named as number) : Infinity,
    ...heights.map((height) => (height ? height * aspect : Infinity)),
  );
  const own = ratio === 1 && !named ? Math.min(info.width, LARGEST_SRC) : info.width / ratio;
  const box = Math.max(1, Math.round(Math.min(asked, Number.isFinite(named) ? info.width : own)));

  // H.264 keeps one colour for each two by two pixels.
  const even = (side: number): number => Math.max(2, 2 * Math.floor(side / 2 + 1e-6));
  const at = (width: number): Size => ({ width: even(width), height: even(width / aspect) });
  const wanted = Math.min(info.width, 2 * asked);
  const encoded = at(Math.min(wanted, LONGEST_SIDE, LONGEST_SIDE * aspect, Math.sqrt(MOST_PIXELS * aspect)));
  // An odd last column is cut off, and the box does not stretch the rest.
  const width = box === info.width && encoded.width === box - 1 ? encoded.width : box;
  return {
    shown: { width, height: Math.max(1, Math.round((width * encoded.height) / encoded.width)) },
    encoded,
  };
}
