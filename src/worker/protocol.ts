/** Defines the messages between Eleventy and the worker process. */
import type { MessagePort } from "node:worker_threads";
import type { SharpOptions } from "sharp";
import { digest } from "../common/digest.js";
import type { Advice, Fault } from "../common/errors.js";
import type { Pipeline, Recipe } from "../common/recipe.js";
import {
  type HashedFile,
  type ImageInfo,
  INFO_REVISION,
  type Region,
  type Size,
  type SourceFile,
} from "../common/source.js";
import type { Description } from "../features/albums/description.js";
import type { ClipInfo, ClipRecipe } from "../features/clips/protocol.js";
import type { HdrKind } from "../plan/hdr.js";
import type { Preview } from "../plan/placeholder.js";
import type { Point, Strategy } from "../request/geometry.js";
import type { Limits } from "../request/settings.js";

export function answerKey(sourceDigest: string, question: string, details: unknown = {}): string {
  return digest(`answer ${INFO_REVISION} ${sourceDigest} ${question} ${JSON.stringify(details)}`);
}

export function remoteKey(url: string): string {
  return digest(`remote ${url}`);
}

/** Decoded 8-bit RGB or RGBA. An animation's frames are stacked, and `height` is one frame's. */
export interface Pixels extends Size {
  data: Uint8Array;
  channels: 3 | 4;
  frames: number;
}

export interface HttpOptions {
  url: string;
  /** The site's own headers. They are sent only to the URL's origin. */
  headers: Record<string, string>;
  allow?: string[];
  timeout: number;
  maxBytes: number;
}

/** What the cache keeps about a URL. The URL itself is only in the entry's key, hashed. */
export interface RemoteRecord {
  digest: string;
  checkedAt: number;
  etag?: string;
  lastModified?: string;
  /** A digest of the address that gave the validators, after any redirects. */
  from?: string;
}

export interface Download {
  record: RemoteRecord;
  file: string;
  /** Why this is an old copy, if it is. */
  stale?: string;
}

export interface FetchOptions extends HttpOptions {
  key: string;
  known?: Download;
  limits: Limits;
  needsGraphic: boolean;
  /** No page has asked for it yet. */
  isPrefetch: boolean;
  /** Downloads go here if the cache cannot be written. */
  temporaryFolder: string;
}

export interface ImageJob {
  key: string;
  source: SourceFile;
  recipe: Recipe;
  /** A clip goes here if the cache cannot be written. */
  temporaryFolder: string;
  /** If it fails, a grey image of its size comes back with the fault. */
  needsStandIn: boolean;
}

export interface ClipJob extends Omit<ImageJob, "source" | "recipe"> {
  source: HashedFile;
  recipe: ClipRecipe;
}

export type Job = ImageJob | ClipJob;

export function isClipJob(job: Job): job is ClipJob {
  return "clip" in job.recipe;
}

/** A file that is now in the cache. If the cache could not take it, it is in `bytes`, or a clip is in `file`. */
export interface JobResult {
  bytes?: Uint8Array;
  file?: string;
  /** The job failed, and `bytes` are its stand-in. */
  fault?: Fault;
  /** It came from the deployed site. */
  isFetched?: true;
}

/** The size is the upright one, of one frame. An alpha channel counts even if it is unused. */
export interface Header extends Size {
  hasAlpha: boolean;
}

/** Questions about a source's pixels. Their answers are cached. */
export interface Questions {
  decodes: { details: Record<string, never>; answer: true };
  focus: { details: { aspect: number; strategy: Strategy }; answer: Point };
  preview: { details: { region: Region }; answer: Preview };
  /** The faces or the subject that the file records. */
  subjects: { details: Record<string, never>; answer: Region[] };
  hdr: { details: Record<string, never>; answer: HdrKind | false };
  hasCompactProfile: { details: Record<string, never>; answer: boolean };
  /** What sharp itself reads in the header, given these options. */
  header: { details: { input: Pipeline["input"] }; answer: Header };
  thumbnail: { details: { side: number }; answer: string };
  /** `weighAt` is the size and the longest duration at which to try an animation as an MP4. */
  clip: { details: { revision: number; weighAt?: Size & { seconds: number } }; answer: ClipInfo };
}

export type Question = {
  [Name in keyof Questions]: { name: Name; key: string; source: SourceFile; details: Questions[Name]["details"] };
}[keyof Questions];

export interface Calls {
  inspect: {
    input: Pick<SourceFile, "file" | "snapshot" | "digest"> & { limits: Limits; needsGraphic: boolean };
    output: { digest: string; info: ImageInfo };
  };
  /** Later sidecars win over earlier ones. */
  describe: {
    input: { file: string; sidecars: string[]; needsLocation: boolean; limits: Limits };
    output: { description: Description; warning?: string };
  };
  ask: { input: Question; output: unknown };
  download: { input: FetchOptions; output: Download };
}

export type Call = {
  [Name in keyof Calls]: { type: Name; id: number; input: Calls[Name]["input"] };
}[keyof Calls];

export type Outcome<T> = { value: T; fault?: undefined } | { fault: Fault };

export type ToEncoder<Kind extends Job = Job> =
  | { type: "encode"; jobs: [id: number, job: Kind][] }
  | { type: "transformed"; id: number; outcome: Outcome<Uint8Array> };

export type ToWorker =
  | ToEncoder
  | Call
  /** Each client sends this first. Settings may hold a password, which a command line would show to everyone. */
  | { type: "take-over"; settings: WorkerSettings; cwd: string }
  | { type: "warm-up" }
  | { type: "stop-downloads" }
  | { type: "end"; atOnce: boolean };

export type FromWorker =
  | { type: "outcome"; id: number; outcome: Outcome<unknown> }
  | { type: "transform"; id: number; fingerprint: string; pixels: Pixels }
  /** The source of these jobs is open. */
  | { type: "began"; ids: number[] }
  | { type: "warning"; message: Advice }
  | { type: "progress"; currentProgress?: string }
  /** Why the deployed site did not supply what it might have. */
  | { type: "deployed-failed"; message: Advice }
  | { type: "interrupt" };

export type FromBridge = FromWorker | { type: "ended"; cause: string };

/** Where a site's files are live, and within which limits they are fetched. */
export interface LiveSite extends Pick<HttpOptions, "allow" | "timeout" | "maxBytes"> {
  /** The site has failed before, so it is asked only for what cannot be made here. */
  isGivenUp?: boolean;
  /** The addresses of the site, and of the folder of its images. */
  root: string;
  folder: string;
}

export interface WorkerSettings {
  cache: CacheSettings;
  concurrency: number;
  /** The number of concurrent downloads, if the site sets it. */
  downloads?: number;
  deployed?: LiveSite;
  /** The path of ffmpeg, if the site sets it. */
  ffmpeg?: string;
}

export interface BridgeData {
  env: NodeJS.ProcessEnv;
  execArgv: string[];
  port: MessagePort;
  /** Shared memory, indexed by the constants below, which the main thread can read and wait on while it is blocked. */
  signal: Int32Array;
}

/** The worker gets NODE_EXTRA_CA_CERTS under this name, so that Node does not read it at start-up. */
export const LATE_CERTIFICATES = "FIGURE_EXTRA_CA_CERTS";

export const [MESSAGES, STATE, PID] = [0, 1, 2];
export const [STARTING, RUNNING, ENDED] = [0, 1, 2];

export interface CacheSettings {
  /** Absent when the site has no cache. */
  folder?: string;
  readOnly: boolean;
}

/** Describes raw pixels to sharp. It is here so that the main thread can use it without loading sharp. */
export function rawInput({ width, height, channels, frames }: Pixels): SharpOptions {
  const raw = { width, height: height * frames, channels, ...(frames > 1 && { pageHeight: height }) };
  return { raw, animated: frames > 1, limitInputPixels: false };
}
