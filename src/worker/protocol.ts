/** Everything that passes between Eleventy and the engine process. */

import type { MessagePort } from "node:worker_threads";
import type { ClipFacts, ClipRecipe } from "../clips/protocol.js";
import { digest } from "../common/digest.js";
import type { Fault } from "../common/errors.js";
import type { Pipeline, Recipe } from "../common/recipe.js";
import type { Facts, HashedFile, Region, Size, SourceFile } from "../common/source.js";
import type { Advice } from "../core/help.js";
import type { GraphicFormat } from "../core/plan/lean-graphics.js";
import type { Description } from "../features/albums/description.js";
import type { HdrKind } from "../plan/hdr.js";
import type { Preview } from "../plan/placeholder.js";
import type { Limits } from "../plan/plan.js";
import type { Point, Strategy } from "../request/geometry.js";
import type { StoreOptions } from "../store/cache.js";

/** Raise this whenever the same source should give other glimpses: cached ones are then made again. */
export const INSPECTOR_REVISION = 1;

export function answerKey(sourceDigest: string, question: string, details: unknown = {}): string {
  return digest(`answer ${INSPECTOR_REVISION} ${sourceDigest} ${question} ${JSON.stringify(details)}`);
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

export interface HttpOrder {
  url: string;
  /** The site's own. They go only to the URL's origin. */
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
  /** A digest of the address that gave these, after any redirects. */
  from?: string;
}

export interface Download {
  record: RemoteRecord;
  file: string;
  /** Why this is an old copy, if it is. */
  stale?: string;
}

export interface FetchOrder extends HttpOrder {
  key: string;
  known?: Download;
  limits: Limits;
  needsGraphic: boolean;
  /** No page has asked for it yet. */
  isGuess: boolean;
  /** Holds downloads when the cache cannot. */
  spillFolder: string;
}

export interface ImageJob {
  key: string;
  source: SourceFile;
  recipe: Recipe;
  /** Where to write the file. With none, the bytes come back. */
  destination?: string;
  blankOnFailure: boolean;
}

export interface ClipJob extends Omit<ImageJob, "source" | "recipe"> {
  source: HashedFile;
  recipe: ClipRecipe;
}

export type Job = ImageJob | ClipJob;

export function isClipJob(job: Job): job is ClipJob {
  return "clip" in job.recipe;
}

export interface Made {
  size: number;
  bytes?: Uint8Array;
  /** Of the destination, once it is written. */
  stamp?: string;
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
  /** Whether its artist or copyright is text that sharp would alter, and a digest of them if they were once misread. */
  rightsNaming: { details: Record<string, never>; answer: { isUnusual: boolean; correction?: string } };
  /** The faces or the subject that the file records. */
  subjects: { details: Record<string, never>; answer: Region[] };
  hdr: { details: Record<string, never>; answer: HdrKind | false };
  graphicFormat: { details: Record<string, never>; answer: GraphicFormat };
  hasCompactProfile: { details: Record<string, never>; answer: boolean };
  /** What sharp itself reads in the header, given these options. */
  header: { details: { input: Pipeline["input"] }; answer: Header };
  thumbnail: { details: { side: number }; answer: string };
  clip: { details: Record<string, never>; answer: ClipFacts };
}

/** Raise one when a source should give another answer to that question alone. */
export const QUESTION_REVISIONS: Partial<Record<keyof Questions, number>> = { preview: 2, subjects: 2, hdr: 2 };

export type Question = {
  [Name in keyof Questions]: { name: Name; key: string; source: SourceFile; details: Questions[Name]["details"] };
}[keyof Questions];

export interface Calls {
  inspect: {
    input: Pick<SourceFile, "file" | "spare" | "digest"> & { limits: Limits; needsGraphic: boolean };
    output: { digest: string; facts: Facts };
  };
  /** Of the sidecars, the last wins. */
  describe: {
    input: { file: string; sidecars: string[]; needsLocation: boolean; limits: Limits };
    output: { description: Description; warning?: string };
  };
  ask: { input: Question; output: unknown };
  download: { input: FetchOrder; output: Download };
}

export type Call = {
  [Name in keyof Calls]: { type: Name; id: number; input: Calls[Name]["input"] };
}[keyof Calls];

export type Outcome<T> = { value: T; fault?: undefined } | { fault: Fault };

export type ToEncoder<Kind extends Job = Job> =
  | { type: "encode"; jobs: [id: number, job: Kind][] }
  | { type: "transformed"; id: number; outcome: Outcome<Uint8Array> };

export type ToEngine =
  | ToEncoder
  | Call
  /** Each client's first. Settings may hold a password, which a command line would show to everyone. */
  | { type: "take-over"; settings: EngineSettings; cwd: string }
  | { type: "warm-up" }
  | { type: "stop-downloads" }
  | { type: "end"; atOnce: boolean };

export type FromEngine =
  | { type: "outcome"; id: number; outcome: Outcome<unknown> }
  | { type: "transform"; id: number; fingerprint: string; pixels: Pixels }
  /** The source of these jobs is open. */
  | { type: "began"; ids: number[] }
  | { type: "warning"; message: Advice }
  | { type: "progress"; inHand?: string }
  /** Why the deployed site did not supply what it might have. */
  | { type: "deployed-failed"; message: Advice }
  | { type: "interrupt" };

export type FromBridge = FromEngine | { type: "ended"; cause: string };

/** Where a site's files are live, and within which limits they are fetched. */
export interface LiveSite extends Pick<HttpOrder, "allow" | "timeout" | "maxBytes"> {
  /** The addresses of the site, and of the folder of its images. */
  root: string;
  folder: string;
}

export interface EngineSettings {
  store: StoreOptions;
  concurrency: number;
  /** At once, if the site says. */
  downloads?: number;
  deployed?: LiveSite;
  /** Its path, where the site names one. */
  ffmpeg?: string;
}

export interface BridgeData {
  env: NodeJS.ProcessEnv;
  execArgv: string[];
  port: MessagePort;
  /** Shared memory, indexed by the constants below, which the main thread can read and wait on while it is blocked. */
  signal: Int32Array;
}

/** The variable that stands for NODE_EXTRA_CA_CERTS until the engine needs it. */
export const LATE_CERTIFICATES = "FIGURE_EXTRA_CA_CERTS";

export const [MESSAGES, STATE, PID] = [0, 1, 2];
export const [STARTING, RUNNING, ENDED] = [0, 1, 2];
