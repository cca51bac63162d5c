/** What a video file holds. ffmpeg itself is asked, as a site may have named it with no ffprobe beside it. */
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { FigureError } from "../../common/errors.js";
import { complaintIn, runFfmpeg } from "../../features/clips/process/ffmpeg.js";
import type { Footage } from "./footage.js";

/** The first stream that is a moving picture, and no cover, and the first sound. */
export const STREAMS = ["-map", "0:V:0", "-map", "0:a:0?"];

/** In bits a second, and in pixels: what a light file has, and what every phone can decode. */
const [SMALL_RATE, LARGEST_COPY] = [1e6, 4096 * 2176];

const RATES = ["24000/1001", "24/1", "25/1", "30000/1001", "30/1", "50/1", "60000/1001", "60/1"];
const FASTEST = 60;

/** The flag of a packet that an editor has trimmed away, and that the file still holds. */
const DISCARDED = 4;

interface Packets {
  /** Of the video's frames, in seconds. */
  times: number[];
  bytes: number;
  /** By stream. */
  ends: number[];
  isTrimmed: boolean;
}

export async function probe(program: string | undefined, file: string, container: string): Promise<Footage> {
  // With its format named, ffmpeg cannot take a file for a playlist.
  const input = ["-protocol_whitelist", "file", "-f", container, "-threads", "2", "-i", `file:${file}`];
  const packets: Packets = { times: [], bytes: 0, ends: [], isTrimmed: false };
  const [listed, decoded] = await Promise.all([
    runFfmpeg(program, {
      args: [...input, ...STREAMS, "-c", "copy", "-f", "framecrc", "pipe:1"],
      read: (output) => readPackets(output, packets),
    }),
    runFfmpeg(program, { args: [...input, "-map", "0:V:0", "-vf", "showinfo", "-frames:v", "1", "-f", "null", "-"] }),
  ]);
  checkWhole(listed.log, listed.isGood, packets);

  // After this line come no tags of the file's own, which could say anything.
  const frame = decoded.log.slice(decoded.log.lastIndexOf("\nStream mapping:"));
  const [, pixels, across, down, width, height, scan] =
    /fmt:(\w+) .*?sar:(\d+)\/(\d+) s:(\d+)x(\d+) i:(\w)/.exec(frame) ?? [];
  if (!decoded.isGood || !pixels) {
    const problem = `ffmpeg cannot decode the clip (${complaintIn(decoded.log)}).`;
    throw new FigureError("unsupported-format", problem, "Export it as H.264, or install a newer ffmpeg.");
  }
  const [, range = "", matrix = "", primaries = "", transfer = ""] =
    /color_range:(\S+) color_space:(\S+) color_primaries:(\S+) color_trc:(\S+)/.exec(frame) ?? [];
  const shape = Number(across) / Number(down) || 1;
  const size = { width: Math.round(Number(width) * shape), height: Number(height) };
  const start = packets.times.reduce((a, b) => Math.min(a, b));
  const seconds = Number(((packets.ends[0] as number) - Math.max(0, start)).toFixed(3));
  const streams = listed.log.slice(listed.log.lastIndexOf("\nOutput #0"));
  const perSecond = frameRate(packets.times, seconds);
  const mayCopyVideo =
    /^ {2,4}Stream #0:0.*Video: h264 \((Constrained Baseline|Baseline|Main|High)\)/m.test(streams) &&
    !/display ?matrix/i.test(streams) &&
    `${pixels} ${shape} ${scan}` === "yuv420p 1 P" &&
    !/2020|2084|smpte43|b67/.test(primaries + transfer) &&
    !packets.isTrimmed &&
    perSecond < FASTEST + 1 &&
    size.width * size.height <= LARGEST_COPY;
  // As Chromium takes a file that does not say.
  const likelyMatrix = size.height < 720 || streams.includes("Video: vp9") ? "smpte170m" : "bt709";
  return {
    facts: { ...size, seconds, isSmall: mayCopyVideo && packets.bytes * 8 <= SMALL_RATE * seconds },
    input,
    rate: usualRate(Math.min(FASTEST, perSecond)),
    colour: {
      matrix: matrix === "unknown" ? likelyMatrix : matrix,
      primaries,
      transfer,
      range: range === "pc" || pixels.startsWith("yuvj") ? "pc" : "tv",
    },
    isInterlaced: scan !== "P",
    mayCopyVideo,
    mayCopyAudio: /^ {2,4}Stream #0:1.*Audio: aac \(LC\).*, (mono|stereo),/m.test(streams),
  };
}

/** Its lines are `stream, dts, pts, duration, size, checksum` and any flags, after comments with each stream's unit of time. */
async function readPackets(output: Readable, packets: Packets): Promise<void> {
  const units: number[] = [];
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

function checkWhole(log: string, isGood: boolean, { times }: Packets): void {
  if (/matches no streams/.test(log) || (isGood && times.length === 0 && !CUT.test(log)))
    throw new FigureError("not-an-image", "The file has no moving picture.", "For sound alone, write an <audio> tag.");
  if (isGood && !CUT.test(log)) return;
  const problem = `The clip is cut off or damaged (${CUT.exec(log)?.[1] ?? complaintIn(log)}).`;
  throw new FigureError("damaged-image", problem, "Copy, download or export it again.");
}

/** ffmpeg says this of a file that ends early, and exits with 0. */
const CUT = /^\[.*(partial file|ended prematurely|Packet corrupt|moov atom not found)/m;

/** A screen recording has frames only while something moves, so the usual gap counts rather than the mean. */
function frameRate(times: number[], seconds: number): number {
  const sorted = times.toSorted((a, b) => a - b);
  const gaps = sorted.map((time, index) => time - (sorted[index - 1] ?? time)).filter((gap) => gap > 0);
  const usual = 1 / (gaps.sort((a, b) => a - b)[gaps.length >> 1] ?? (seconds || 1));
  const mean = times.length / seconds;
  return Math.abs(mean / usual - 1) < 0.1 ? mean : usual;
}

function usualRate(perSecond: number): string {
  const errorOf = (rate: string): number => {
    const [above = 1, below = 1] = rate.split("/").map(Number);
    return Math.abs(above / below / perSecond - 1);
  };
  const nearest = RATES.reduce((a, b) => (errorOf(b) < errorOf(a) ? b : a));
  return errorOf(nearest) < 0.02 ? nearest : `${Math.max(1, Math.round(perSecond * 100))}/100`;
}
