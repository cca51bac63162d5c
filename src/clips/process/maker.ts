/** Makes a clip's files, from file to file. */

import { isUtf8 } from "node:buffer";
import { statSync } from "node:fs";
import { dirname } from "node:path";
import { createInterface } from "node:readline";
import { FigureError, faultOf } from "../../common/errors.js";
import { type HashedFile, type SourceFile, sameSize } from "../../common/source.js";
import { Slots } from "../../common/task-queue.js";
import { see } from "../../core/help.js";
import { deliver } from "../../engine/process/deliver.js";
import { sliceOf } from "../../engine/shared/disk/parts.js";
import { complaintIn, type Run, runFfmpeg } from "../../features/clips/process/ffmpeg.js";
import { containerOf, decodeText } from "../../image/containers/sniff.js";
import { loadSharp } from "../../image/load-sharp.js";
import type { Store } from "../../store/cache.js";
import { changed, digestOfFile, readUnchanged } from "../../system/read.js";
import { removeIfPossible } from "../../system/write.js";
import type { ClipJob, EngineSettings, FromEngine, Made, Outcome } from "../../worker/protocol.js";
import type { ClipFacts } from "../protocol.js";
import { filtersFor, TO_RGB } from "./filters.js";
import type { Footage } from "./footage.js";
import { probe, STREAMS } from "./probe.js";

/** One clip keeps about this many cores busy. */
const CORES = 2;

/** Water and leaves would outweigh the source without a top rate. With one, only a single thread gives the same bytes twice. */
const H264 = "-c:v libx264 -preset veryfast -crf 23 -maxrate 6M -bufsize 12M -rc-lookahead 5 -threads 1".split(" ");
const AAC = "-c:a aac -b:a 96k -af aformat=channel_layouts=mono|stereo:sample_rates=44100|48000".split(" ");

/** Cameras also write into the stream itself, as units of type 6. `faststart` lets it play before it has all arrived. */
const BARE_MP4 =
  "-map_metadata -1 -map_chapters -1 -bsf:v filter_units=remove_types=6 -fflags +bitexact -movflags +faststart -f mp4";

/** A source that could be copied is encoded only if that leaves no more than this share of it. */
const WORTH_A_GENERATION = 2 / 3;

export class ClipMaker {
  readonly #program: string | undefined;
  readonly #store: Store;
  readonly #post: (message: FromEngine) => void;
  readonly #slots: Slots;
  /** By file and digest. */
  readonly #probed = new Map<string, Footage>();

  constructor({ ffmpeg, concurrency }: EngineSettings, store: Store, post: (message: FromEngine) => void) {
    this.#program = ffmpeg;
    this.#store = store;
    this.#post = post;
    this.#slots = new Slots(Math.ceil(concurrency / CORES));
  }

  async factsOf(source: HashedFile): Promise<ClipFacts> {
    // An animation is read without ffmpeg, whose absence has to show before a page names the files.
    if (source.facts) await runFfmpeg(this.#program, { args: ["-version"] });
    return (await this.#footageOf(source)).facts;
  }

  async make(id: number, job: ClipJob): Promise<void> {
    let outcome: Outcome<Made>;
    try {
      // Under --serve, a page waits for its posters.
      outcome = { value: await this.#slots.run(job.recipe.clip === "video" ? 1 : 0, () => this.#made(job)) };
    } catch (error) {
      outcome = { fault: faultOf(error, "encode-failed", "Export the clip again.") };
    }
    this.#post({ type: "outcome", id, outcome });
  }

  async #made(job: ClipJob): Promise<Made> {
    const { key, source, recipe, destination = "" } = job;
    // Browsers read only UTF-8.
    if (recipe.clip === "subtitles") return deliver(job, Buffer.from(textOf(readUnchanged(source))), this.#store);
    const footage = await this.#footageOf(source);
    const scratches: string[] = [];
    const scratch = (): string => {
      scratches.push(this.#store.scratchFor(key, dirname(destination)));
      return scratches.at(-1) as string;
    };
    try {
      const made =
        recipe.clip === "poster" ? await this.#poster(job, footage) : await this.#video(job, footage, scratch);
      if (digestOfFile(source.file) !== source.digest) throw changed();
      return deliver(job, made, this.#store);
    } finally {
      for (const file of scratches) removeIfPossible(file);
    }
  }

  async #footageOf(source: HashedFile): Promise<Footage> {
    if (source.facts) {
      loadSharp();
      return (await import("../../features/clips/process/animation.js")).animationOf(source as SourceFile);
    }
    const { file, digest } = source;
    const container = containerOf(sliceOf(file, 0, 256));
    if (!container) throw changed();
    const footage = this.#probed.get(file + digest) ?? (await probe(this.#program, file, container));
    this.#probed.set(file + digest, footage);
    return footage;
  }

  /** Gives the path of the result. */
  async #video({ source, recipe }: ClipJob, footage: Footage, scratch: () => string): Promise<string> {
    const { facts, input, rate, mayCopyVideo, mayCopyAudio } = footage;
    const written = async (codecs: string[]): Promise<string> => {
      const file = scratch();
      const args = [...input, ...STREAMS, ...codecs, ...BARE_MP4.split(" "), "-progress", "pipe:1", `file:${file}`];
      const log = await this.#run(footage, args, async (output) => {
        for await (const line of createInterface({ input: output })) {
          const share = Number(/^out_time_us=(\d+)/.exec(line)?.[1]) / 1e6 / facts.seconds;
          if (share < 1) this.#post({ type: "progress", inHand: `${source.label} at ${Math.floor(share * 100)}%` });
        }
        this.#post({ type: "progress" });
      });
      const message = `${source.label}: The clip is damaged (${complaintIn(log)}), and may show it. Export it again.`;
      if (/error while decoding|concealing/i.test(log))
        this.#post({ type: "warning", message: see(message, "clips.md") });
      return file;
    };
    const mayCopy = mayCopyVideo && sameSize(recipe, facts);
    const copy = mayCopy ? await written(["-c:v", "copy", ...(mayCopyAudio ? ["-c:a", "copy"] : AAC)]) : undefined;
    if (copy && facts.isSmall) return copy;
    const encoded = await written(["-vf", filtersFor(footage, recipe, rate), ...H264, ...AAC]);
    return copy && statSync(encoded).size > statSync(copy).size * WORTH_A_GENERATION ? copy : encoded;
  }

  /** As raw pixels, because ffmpeg's PNG has a gamma that would shift them. */
  async #poster({ recipe }: ClipJob, footage: Footage): Promise<Buffer> {
    const { width, height } = recipe;
    // The frame that is showing at that time may have begun long before it, or be the last.
    const time = Math.min(recipe.time, footage.facts.seconds - 0.002).toFixed(3);
    const seek = recipe.time > 0 && !footage.feed ? ["-copyts", "-start_at_zero", "-noaccurate_seek", "-ss", time] : [];
    const filters = `${filtersFor(footage, recipe, `1000:start_time=${time}:round=up`)},trim=end_frame=1,${TO_RGB}`;
    const args = [...seek, ...footage.input, "-vf", filters, ..."-map 0:V:0 -frames:v 1 -f rawvideo pipe:1".split(" ")];
    const parts: Buffer[] = [];
    await this.#run(footage, args, async (output) => void parts.push(...(await output.toArray())));
    loadSharp();
    const { default: sharp } = await import("sharp");
    const raw = { width, height, channels: 3 } as const;
    return sharp(Buffer.concat(parts), { raw }).webp({ quality: 80, smartSubsample: true }).toBuffer();
  }

  /** Gives the errors that it went past. */
  async #run({ feed }: Footage, args: string[], read: Run["read"]): Promise<string> {
    const common = ["-v", "error", "-filter_threads", `${CORES}`];
    const { isGood, log } = await runFfmpeg(this.#program, { args: [...common, ...args], feed: feed?.(), read });
    if (isGood) return log;
    const fix = "Check that the disk has room, and that the clip plays. Or export it again.";
    throw new FigureError("encode-failed", `ffmpeg failed (${complaintIn(log)}).`, fix);
  }
}

/** UTF-16 is known by its first bytes, but a code page could only be guessed. */
function textOf(bytes: Buffer): string {
  const text = decodeText(bytes);
  if (!text.includes("\uFFFD") || isUtf8(bytes)) return text;
  throw new FigureError("unsupported-format", "The subtitles are not in UTF-8.", "Save them again in that encoding.");
}
