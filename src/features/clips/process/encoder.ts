/** Encodes a clip's files, without holding them in memory. */

import { statSync } from "node:fs";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { faultOf, see } from "../../../common/errors.js";
import { type HashedFile, type Size, type SourceFile, sameSize } from "../../../common/source.js";
import { TaskQueue } from "../../../common/task-queue.js";
import { containerOf } from "../../../image/containers/sniff.js";
import { loadSharp } from "../../../image/load-sharp.js";
import type { Cache } from "../../../store/cache.js";
import { changed, digestOfFile, readUnchanged, sliceOf } from "../../../system/read.js";
import { removeIfPossible } from "../../../system/write.js";
import { deliver } from "../../../worker/process/deliver.js";
import type { ClipJob, FromWorker, JobResult, Outcome, WorkerSettings } from "../../../worker/protocol.js";
import type { ClipInfo } from "../protocol.js";
import { webVttOf } from "../subtitles.js";
import { CORES, convert, errorLineIn, runFfmpeg } from "./ffmpeg.js";
import type { VideoInput } from "./filters.js";
import { filtersFor } from "./filters.js";
import { posterOf } from "./poster.js";
import { probe, suitsPhones } from "./probe.js";
import { FASTEST } from "./timing.js";

/**
 * Without a maximum rate, noisy footage would be larger than its source. With one, only a single thread is
 * deterministic.
 */
const H264 = "-c:v libx264 -preset veryfast -crf 23 -maxrate 6M -bufsize 12M -rc-lookahead 5 -threads 1".split(" ");
const AAC = "-c:a aac -b:a 96k -af aformat=channel_layouts=mono|stereo:sample_rates=44100|48000".split(" ");

/** Cameras also write metadata into the stream itself, as units of type 6. */
const WITHOUT_SEI = "filter_units=remove_types=6";

/** `faststart` lets the file play before it has all arrived. */
const BARE_MP4 =
  "-map_metadata -1 -map_chapters -1 -disposition default -fflags +bitexact -movflags +faststart -f mp4".split(" ");

/** An MP4 has at least this many bytes besides its frames. */
const MP4_HEADER = 800;

/** In bits a second: the rate up to which a source is copied untried, and the most that a copy may have. */
const [LIGHT_RATE, MAX_RATE] = [1e6, 6e6];

/** A source that could be copied is encoded only if the result is at most this share of its size. */
const MAX_REENCODED_SHARE = 2 / 3;

export class ClipEncoder {
  readonly #program: string | undefined;
  readonly #cache: Cache;
  readonly #post: (message: FromWorker) => void;
  readonly #queue: TaskQueue;
  /** Keyed by file and digest. */
  readonly #probed = new Map<string, VideoInput>();
  #canEncode?: Promise<boolean>;

  constructor({ ffmpeg, concurrency }: WorkerSettings, cache: Cache, post: (message: FromWorker) => void) {
    this.#program = ffmpeg;
    this.#cache = cache;
    this.#post = post;
    this.#queue = new TaskQueue(Math.ceil(concurrency / CORES));
  }

  /** `weighAt` also asks for the bytes of the MP4 and its poster at that size. */
  async infoOf(source: HashedFile, weighAt?: Size & { seconds: number }): Promise<ClipInfo> {
    const video = await this.#open(source);
    if (!weighAt || video.info.seconds > weighAt.seconds) return video.info;
    let bytes = 0;
    await convert(this.#program, {
      args: [...video.input, ...encodingArgs(video, weighAt), ..."-f h264 pipe:1".split(" ")],
      feed: video.feed?.(),
      read: async (output) => {
        for await (const part of output) bytes += part.length;
      },
    });
    return { ...video.info, bytes: bytes + MP4_HEADER + (await posterOf(this.#program, video, weighAt)).length };
  }

  /** Returns whether this machine has an ffmpeg that can encode clips. */
  canEncode(): Promise<boolean> {
    const args = "-f lavfi -i color=s=16x16 -frames:v 1 -c:v libx264 -f null -".split(" ");
    this.#canEncode ??= runFfmpeg(this.#program, { args }).then(
      ({ isGood }) => isGood,
      () => false,
    );
    return this.#canEncode;
  }

  async make(id: number, job: ClipJob): Promise<void> {
    let outcome: Outcome<JobResult>;
    try {
      // Under --serve, a page waits for its posters.
      outcome = { value: await this.#queue.run(job.recipe.clip === "video" ? 1 : 0, () => this.#made(job)) };
    } catch (error) {
      outcome = { fault: faultOf(error, "encode-failed", "Export the clip again.") };
    }
    this.#post({ type: "outcome", id, outcome });
  }

  async #made(job: ClipJob): Promise<JobResult> {
    const { key, source, recipe, temporaryFolder } = job;
    // Browsers read only UTF-8.
    if (recipe.clip === "subtitles") return deliver(job, Buffer.from(webVttOf(readUnchanged(source))), this.#cache);
    const video = await this.#open(source);
    const scratches: string[] = [];
    const scratch = (): string => {
      scratches.push(this.#cache.scratchFor(key, temporaryFolder));
      return scratches.at(-1) as string;
    };
    try {
      const made =
        recipe.clip === "poster"
          ? await posterOf(this.#program, video, recipe, recipe.time)
          : await this.#video(job, video, scratch);
      if (digestOfFile(source.file) !== source.digest) throw changed();
      return deliver(job, made, this.#cache);
    } finally {
      for (const file of scratches) removeIfPossible(file);
    }
  }

  async #open(source: HashedFile): Promise<VideoInput> {
    if (source.info) {
      loadSharp();
      return (await import("./animation.js")).animationOf(source as SourceFile);
    }
    const { file, digest } = source;
    const container = containerOf(sliceOf(file, 0, 256));
    if (!container) throw changed();
    const video = this.#probed.get(file + digest) ?? (await probe(this.#program, file, container));
    this.#probed.set(file + digest, video);
    return video;
  }

  /** Returns the path of the MP4. */
  async #video({ source, recipe }: ClipJob, video: VideoInput, scratch: () => string): Promise<string> {
    const { info, input, videoMap, audioMap, bitRate = 0, isPlainH264, mayCopyAudio } = video;
    const written = async (codecs: string[]): Promise<string> => {
      const file = scratch();
      const log = await convert(this.#program, {
        args: [...input, ...videoMap, ...audioMap, ...codecs, ...BARE_MP4, "-progress", "pipe:1", `file:${file}`],
        feed: video.feed?.(),
        read: (output) => this.#reportProgress(output, source.label, info.seconds),
      });
      const message = `${source.label}: The clip is damaged (${errorLineIn(log)}), and may show it. Export it again.`;
      if (/error while decoding|concealing/i.test(log))
        this.#post({ type: "warning", message: see(message, "clips.md") });
      return file;
    };
    const mayCopy =
      isPlainH264 && sameSize(recipe, info) && bitRate <= MAX_RATE && (await suitsPhones(this.#program, video));
    const copying = ["-c:v", "copy", "-bsf:v", WITHOUT_SEI, ...(mayCopyAudio ? ["-c:a", "copy"] : AAC)];
    const copy = mayCopy ? await written(copying) : undefined;
    if (copy && bitRate <= LIGHT_RATE) return copy;
    const encoded = await written([...encodingArgs(video, recipe), ...AAC]);
    return copy && statSync(encoded).size > statSync(copy).size * MAX_REENCODED_SHARE ? copy : encoded;
  }

  async #reportProgress(output: Readable, label: string, seconds: number): Promise<void> {
    for await (const line of createInterface({ input: output })) {
      const share = Number(/^out_time_us=(\d+)/.exec(line)?.[1]) / 1e6 / seconds;
      if (share < 1) this.#post({ type: "progress", currentProgress: `${label} at ${Math.floor(share * 100)}%` });
    }
    this.#post({ type: "progress" });
  }
}

function encodingArgs(video: VideoInput, size: Size): string[] {
  const { rate, isVariable, end } = video.timing;
  // `fps` comes last, as ffmpeg 5 holds all repeats of a long frame at once.
  const filters = filtersFor(video, size) + (rate ? `,fps=${rate}:eof_action=pass` : "");
  if (!isVariable) return ["-vf", filters, ...H264, "-bsf:v", WITHOUT_SEI];
  // The encoder forgets how long the last frame lasts. That can be put back only if no B-frames reorder the packets.
  const durations = `setts=pts=PTS:dts=DTS:duration='if(eq(NEXT_PTS\\,NOPTS)\\,max(1\\,${end}/TB-PTS)\\,NEXT_PTS-PTS)'`;
  // x264 chooses its level by the frame rate, which ffmpeg would guess from the time base.
  const variable = `-fps_mode vfr -enc_time_base:v 1/90000 -bf 0 -x264-params fps=${FASTEST}`.split(" ");
  return ["-vf", filters, ...H264, ...variable, "-bsf:v", `${WITHOUT_SEI},${durations}`];
}
