/** Takes a clip's poster from its frames. */
import type { Size } from "../../../common/source.js";
import { loadSharp } from "../../../image/load-sharp.js";
import { convert } from "./ffmpeg.js";
import { filtersFor, TO_RGB, type VideoInput } from "./filters.js";

/** A fade is followed at this many frames a second, for at most this many frames, at this many pixels a side. */
const [SAMPLE_RATE, SAMPLES, SAMPLE_SIDE] = [10, 100, 32];

/** Levels this close to black or white count as blank. */
const BLANK = 12;

/** With no `time`, the poster is the first frame, or the end of the fade if the clip starts blank. */
export async function posterOf(
  program: string | undefined,
  video: VideoInput,
  size: Size,
  time?: number,
): Promise<Buffer> {
  let pixels = await frameAt(program, video, size, time ?? 0);
  const isBlank = pixels.every((level) => level <= BLANK) || pixels.every((level) => level >= 255 - BLANK);
  if (time === undefined && isBlank)
    pixels = await frameAt(program, video, size, await endOfFade(program, video, size));
  loadSharp();
  const { default: sharp } = await import("sharp");
  const raw = { width: size.width, height: size.height, channels: 3 } as const;
  return sharp(pixels, { raw }).webp({ quality: 80, smartSubsample: true }).toBuffer();
}

/** The frame is read as raw pixels, because ffmpeg's PNG has a gamma that would shift its colours. */
function frameAt(program: string | undefined, video: VideoInput, size: Size, seconds: number): Promise<Buffer> {
  // The frame that is showing at that time may have begun long before it, or be the last.
  const time = Math.min(seconds, video.timing.end - 0.002).toFixed(3);
  const seek = seconds > 0 && !video.feed ? ["-copyts", "-start_at_zero", "-noaccurate_seek", "-ss", time] : [];
  const held = `tpad=stop_mode=clone:stop=-1,fps=1000:start_time=${time}:round=up,trim=end_frame=1`;
  return rawFrames(program, video, seek, `${filtersFor(video, size)},${held},${TO_RGB}`, 1);
}

/** Returns the time from which the picture stops moving away from its blank first frame. */
async function endOfFade(program: string | undefined, video: VideoInput, size: Size): Promise<number> {
  const filters = `${filtersFor(video, size)},fps=${SAMPLE_RATE}:start_time=0:round=up,scale=${SAMPLE_SIDE}:${SAMPLE_SIDE},format=gray`;
  const levels = await rawFrames(program, video, [], filters, SAMPLES);
  const area = SAMPLE_SIDE ** 2;
  const distances = Array.from({ length: levels.length / area }, (_, frame) =>
    levels
      .subarray(frame * area, (frame + 1) * area)
      .reduce((sum, level) => sum + Math.abs(level - (levels[0] ?? 0)), 0),
  );
  // Half a second is looked at, as a slow or low-rate fade repeats levels.
  const hasSettled = (distance: number, frame: number): boolean =>
    distance > area && distances.slice(frame, frame + 1 + SAMPLE_RATE / 2).every((later) => later <= distance * 1.02);
  return Math.max(0, distances.findIndex(hasSettled)) / SAMPLE_RATE;
}

async function rawFrames(
  program: string | undefined,
  video: VideoInput,
  seek: string[],
  filters: string,
  count: number,
): Promise<Buffer> {
  const parts: Buffer[] = [];
  await convert(program, {
    args: [
      ...seek,
      ...video.input,
      ...video.videoMap,
      "-vf",
      filters,
      "-frames:v",
      `${count}`,
      "-f",
      "rawvideo",
      "pipe:1",
    ],
    feed: video.feed?.(),
    read: async (output) => void parts.push(...(await output.toArray())),
  });
  return Buffer.concat(parts);
}
