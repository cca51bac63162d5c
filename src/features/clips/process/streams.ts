/** Chooses a video file's tracks and reads its colour tags, as Chromium does, from the header that ffmpeg prints. */
import type { Colour } from "./filters.js";

export interface Stream {
  index: number;
  kind: "Video" | "Audio";
  codec: string;
  /** ffmpeg's line about the stream. */
  description: string;
  /** A WebM holds its transparency beside the picture, where only libvpx's decoder looks. */
  hasSideAlpha: boolean;
}

/** Matches a stream's line, and the more deeply indented lines of its tags. */
const STREAM = /^ {2}Stream #0:(\d+)\S*: (Video|Audio): (\w+)(.*)((?:\r?\n {4}.*)*)/gm;

export function streamsIn(log: string): Stream[] {
  return [...log.matchAll(STREAM)]
    .map(([, index, kind, codec = "", description = "", tags = ""]) => ({
      index: Number(index),
      kind: kind as Stream["kind"],
      codec,
      description,
      hasSideAlpha: /^vp[89]$/.test(codec) && /^ +alpha_mode *: 1/im.test(tags),
    }))
    .filter(({ codec, description }) => !description.includes("(attached pic)") && codec !== "none");
}

/**
 * Returns the first enabled track of each kind. ffmpeg shows an MP4's enabled tracks as "default". Chromium ignores the
 * flags of an MP4 with no enabled track, and those of any WebM.
 */
export function playedStreams(streams: Stream[], container: string): { video?: Stream; audio?: Stream } {
  const enabled = streams.filter(({ description }) => description.includes("(default)"));
  const played = container === "mov" && enabled.length > 0 ? enabled : streams;
  return { video: played.find(({ kind }) => kind === "Video"), audio: played.find(({ kind }) => kind === "Audio") };
}

function isKnown(tag: string | undefined): tag is string {
  return tag !== undefined && !/^(unknown|reserved)$/.test(tag);
}

/**
 * The header has the container's tags, which the VP8 decoder would overwrite. Chromium ignores an incomplete set of tags
 * on VP8 and H.264, and then goes by the height. On VP9 and AV1 the matrix alone counts, and the default is BT.601.
 */
export function colourOf({ codec, description }: Stream, pixelFormat: string, height: number): Colour {
  // For example "yuv420p(tv, bt709/bt709/iec61966-2-1, progressive)". Three equal tags are printed once.
  const tags = /, (?:yuv|gr[ae]y|nv|p0)\w+\(([^)]*)/.exec(description)?.[1]?.split(", ") ?? [];
  const written = tags.find((tag) => /\/|^(bt|smpte)/.test(tag))?.split("/") ?? [];
  const [matrix, primaries = matrix, transfer = matrix] = written;
  const isFull = tags.includes("pc") || pixelFormat.startsWith("yuvj");
  const range = isFull ? "pc" : "tv";
  if (isKnown(matrix) && isKnown(primaries) && isKnown(transfer)) return { matrix, primaries, transfer, range };
  const plain = { primaries: "bt709", transfer: "bt709" };
  const byHeight = height < 720 ? "smpte170m" : "bt709";
  if (codec === "vp8") return { ...plain, matrix: byHeight, range: "tv" };
  if (codec === "h264") return { ...plain, matrix: isFull ? "smpte170m" : byHeight, range };
  if (isKnown(matrix)) return { matrix, primaries: primaries ?? "", transfer: transfer ?? "", range };
  return /^(vp9|av1)$/.test(codec)
    ? { ...plain, matrix: "smpte170m", range: "tv" }
    : { ...plain, matrix: byHeight, range };
}
