/** Inspects a video file. It uses ffmpeg, as a site may have named an ffmpeg that has no ffprobe beside it. */
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { FigureError } from "../../../common/errors.js";
import { errorLineIn, runFfmpeg } from "./ffmpeg.js";
import type { VideoInput } from "./filters.js";
import { colourOf, playedStreams, type Stream, streamsIn } from "./streams.js";
import { timingOf } from "./timing.js";

/** The flag of a packet that an editor has trimmed away, and that the file still holds. */
const DISCARDED = 4;

/** The highest level of H.264 that every phone decodes, times ten. It is that of 1080p at 60 frames a second. */
const HIGHEST_LEVEL = 42;

/** ffmpeg says this of a file that ends early, and may still exit with 0. */
const CUT = /^\[.*(partial file|ended prematurely|Packet corrupt|moov atom not found)/m;

/** Matches the line that the showinfo filter prints for a frame. */
const FRAME = /fmt:(\w+) .*?sar:(\d+)\/(\d+) s:(\d+)x(\d+) i:(\w)/g;

interface Packets {
  /** The time of each video frame, in seconds. */
  times: number[];
  bytes: number;
  /** The end time of the video, and of the sound. */
  ends: number[];
  isTrimmed: boolean;
}

export async function probe(program: string | undefined, file: string, container: string): Promise<VideoInput> {
  // With its format named, ffmpeg cannot take a file for a playlist.
  const opening = ["-protocol_whitelist", "file", "-f", container, "-threads", "2", "-i", `file:${file}`];
  const { log: header } = await runFfmpeg(program, { args: opening });
  if (!/^Input #0/m.test(header)) throw damagedClip(header);
  const { video, audio } = playedStreams(streamsIn(header), container);
  if (!video) throw noPicture();
  const videoMap = ["-map", `0:${video.index}`];
  const audioMap = audio ? ["-map", `0:${audio.index}`] : [];
  const [packets, { input, frame, isRotated }] = await Promise.all([
    listPackets(program, [...opening, ...videoMap, ...audioMap]),
    decodeFirstFrame(program, opening, video),
  ]);
  if (typeof frame === "string")
    throw new FigureError(
      "unsupported-format",
      `ffmpeg cannot decode the clip (${frame}).`,
      "Export it as H.264, or install a newer ffmpeg.",
    );

  const [, pixelFormat = "", across, down, width, height, scan] = frame;
  const pixelAspect = Number(across) / Number(down) || 1;
  const timing = timingOf(packets.times, packets.ends[0] as number);
  const seconds = Number(Math.max(timing.end, packets.ends[1] ?? 0).toFixed(3));
  // Chromium chooses a matrix by the stored height, before any rotation.
  const colour = colourOf(video, pixelFormat, Number(/, \d+x(\d+)/.exec(video.description)?.[1] ?? height));
  const isPlainH264 =
    video.codec === "h264" &&
    /^ \((Constrained Baseline|Baseline|Main|High)\)/.test(video.description) &&
    `${pixelFormat} ${pixelAspect} ${scan}` === "yuv420p 1 P" &&
    !/2020|2084|smpte43|b67|reserved/.test(video.description);
  return {
    info: { width: Math.round(Number(width) * pixelAspect), height: Number(height), seconds },
    input,
    videoMap,
    audioMap,
    timing,
    colour,
    hasAlpha: /^(yuva|gbrap|ya\d|rgba|argb|bgra|abgr|ayuv|vuya|pal8)/.test(pixelFormat),
    isInterlaced: scan !== "P",
    bitRate: (packets.bytes * 8) / timing.end,
    isPlainH264: isPlainH264 && !isRotated && !packets.isTrimmed && !timing.isTooFast,
    mayCopyAudio: audio?.codec === "aac" && /^ \(LC\).*, (mono|stereo),/.test(audio.description),
  };
}

/** Returns whether an H.264 stream keeps one size throughout, at a level that every phone decodes. */
export async function suitsPhones(program: string | undefined, { input, videoMap }: VideoInput): Promise<boolean> {
  const keyFrames = [...videoMap, ..."-vf showinfo=checksum=0 -fps_mode passthrough -f null -".split(" ")];
  const headers = [...videoMap, ..."-c copy -bsf:v trace_headers -frames:v 1 -f null -".split(" ")];
  const { isGood, log } = await runFfmpeg(program, {
    args: ["-skip_frame", "nokey", ...input, ...keyFrames, ...headers],
  });
  const sizes = new Set([...log.matchAll(FRAME)].map(([, , , , width, height]) => `${width}x${height}`));
  const level = Number(/\] \d+ +level_idc +\d+ = (\d+)/.exec(log)?.[1]);
  return isGood && sizes.size === 1 && level <= HIGHEST_LEVEL;
}

/** `frame` is a match of `FRAME`, or the reason why there is none. `input` has the options that decoding needs. */
async function decodeFirstFrame(
  program: string | undefined,
  opening: string[],
  video: Stream,
): Promise<{ input: string[]; frame: string[] | string; isRotated: boolean }> {
  const decoder = video.hasSideAlpha ? [`-c:${video.index}`, video.codec === "vp8" ? "libvpx" : "libvpx-vp9"] : [];
  const decode = (input: string[]): ReturnType<typeof runFfmpeg> =>
    runFfmpeg(program, {
      args: [...input, "-map", `0:${video.index}`, ..."-vf showinfo -frames:v 1 -f null -".split(" ")],
    });
  let input = [...decoder, ...opening];
  let { isGood, log } = await decode(input);
  // ffmpeg 7 refuses a reserved matrix, which browsers ignore. ffmpeg 5 has no options to clear it, and needs none.
  if (!isGood && log.includes("Invalid color space")) {
    const clearing = /^(h264|hevc|av1)$/.test(video.codec) ? `${video.codec}_metadata=matrix_coefficients=2` : "null";
    input = ["-colorspace", "unknown", `-bsf:${video.index}`, clearing, ...input];
    ({ isGood, log } = await decode(input));
  }
  // The log is read from this line on, as earlier lines quote the file's own tags, which could say anything.
  const [frame] = log.slice(log.lastIndexOf("\nStream mapping:")).matchAll(FRAME);
  return { input, frame: isGood && frame ? frame : errorLineIn(log), isRotated: /display ?matrix/i.test(log) };
}

/** ffmpeg's lines are `stream, dts, pts, duration, size, checksum` and any flags, after comments with each time base. */
async function listPackets(program: string | undefined, streams: string[]): Promise<Packets> {
  const packets: Packets = { times: [], bytes: 0, ends: [], isTrimmed: false };
  const units: number[] = [];
  async function read(output: Readable): Promise<void> {
    for await (const line of createInterface({ input: output })) {
      const [, stream, above, below] = /^#tb (\d): (\d+)\/(\d+)/.exec(line) ?? [];
      if (stream) units[Number(stream)] = Number(above) / Number(below);
      if (line.startsWith("#")) continue;
      const [index = 0, , time = 0, duration = 0, size = 0] = line.split(",").map(Number);
      const unit = units[index] ?? 0;
      const isDiscarded = Number(/ F=(0x\w+)/.exec(line)?.[1]) & DISCARDED;
      if (!isDiscarded) packets.ends[index] = Math.max(packets.ends[index] ?? 0, (time + duration) * unit);
      if (index !== 0) continue;
      if (isDiscarded) packets.isTrimmed = true;
      else packets.times.push(time * unit);
      packets.bytes += size;
    }
  }
  const { isGood, log } = await runFfmpeg(program, {
    args: [...streams, "-c", "copy", "-f", "framecrc", "pipe:1"],
    read,
  });
  if (!isGood || CUT.test(log)) throw damagedClip(log);
  if (packets.times.length === 0) throw noPicture();
  return packets;
}

function noPicture(): FigureError {
  const problem = "The file has no moving picture, or that track is disabled.";
  return new FigureError("not-an-image", problem, "For sound alone, write an <audio> tag.");
}

function damagedClip(log: string): FigureError {
  const problem = `The clip is cut off or damaged (${CUT.exec(log)?.[1] ?? errorLineIn(log)}).`;
  return new FigureError("damaged-image", problem, "Copy, download or export it again.");
}
