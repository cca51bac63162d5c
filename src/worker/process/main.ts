/** The worker process does all decoding, encoding and downloading. It may be killed at any moment. */

import { faultOf } from "../../common/errors.js";
import { TaskQueue } from "../../common/task-queue.js";
import type { ClipEncoder } from "../../features/clips/process/encoder.js";
import type { DeployedSite } from "../../features/deployed/process/live-site.js";
import { loadSharp } from "../../image/load-sharp.js";
import type { Fetcher } from "../../sources/download/fetcher.js";
import { answer, type InfoCaches, identify } from "../../sources/inspect.js";
import { Cache } from "../../store/cache.js";
import {
  type Call,
  type Calls,
  type FromWorker,
  type ImageJob,
  isClipJob,
  type Job,
  type Question,
  type ToWorker,
  type WorkerSettings,
} from "../protocol.js";
import type { Encoder } from "./encoder.js";

/** The first message sets both of these. */
let settings: WorkerSettings;
let cache: Cache;
let currentFolder = process.cwd();
/** Questions have their own queue, so that a waiting page never queues behind encoding. */
const questionQueue = new TaskQueue(2);
let encoder: Promise<Encoder> | undefined;
let fetcher: Promise<Fetcher> | undefined;
let clips: Promise<ClipEncoder> | undefined;
let deployed: Promise<DeployedSite> | undefined;

function post(message: FromWorker): void {
  process.send?.(message, undefined, undefined, () => {});
}

function takeOver(next: WorkerSettings, cwd: string): void {
  settings = next;
  cache = new Cache(settings.cache, (message) => post({ type: "warning", message }));
  encoder = fetcher = clips = deployed = undefined;
  // An author's sharp pipeline may name a file by a relative path.
  if (cwd !== currentFolder) process.chdir(cwd);
  currentFolder = cwd;
}

function fail(id: number, error: unknown): void {
  post({ type: "outcome", id, outcome: { fault: faultOf(error, "engine-failed", "Reinstall the site's packages.") } });
}

async function startEncoder(): Promise<Encoder> {
  loadSharp();
  return new (await import("./encoder.js")).Encoder(settings, cache, post);
}

function startedEncoder(): Promise<Encoder> {
  encoder ??= startEncoder();
  return encoder;
}

function deployedSite(): Promise<DeployedSite> | undefined {
  const { deployed: site } = settings;
  if (site)
    deployed ??= import("../../features/deployed/process/live-site.js").then(
      ({ DeployedSite }) =>
        new DeployedSite(site, settings, cache, post, async () => (await startedClips()).canEncode()),
    );
  return deployed;
}

function startedClips(): Promise<ClipEncoder> {
  clips ??= import("../../features/clips/process/encoder.js").then(
    ({ ClipEncoder }) => new ClipEncoder(settings, cache, post),
  );
  return clips;
}

/** Sends each job to the image encoder or the clip encoder. */
function make(jobs: [number, Job][]): void {
  const images: [number, ImageJob][] = [];
  for (const [id, job] of jobs) {
    if (!isClipJob(job)) images.push([id, job]);
    else
      startedClips()
        .then((started) => started.make(id, job))
        .catch((error: unknown) => fail(id, error));
  }
  if (images.length === 0) return;
  startedEncoder().then(
    (started) => started.receive({ type: "encode", jobs: images }),
    (error: unknown) => failAll(images, error),
  );
}

function failAll(jobs: [number, Job][], error: unknown): void {
  for (const [id] of jobs) fail(id, error);
}

const askDeployed: InfoCaches["deployed"] = async (...asked) => (await deployedSite())?.answer(...asked);

async function ask(question: Question): Promise<unknown> {
  const { name, source, key } = question;
  const known = await (await deployedSite())?.answer(source.digest, key, name === "clip");
  if (known !== undefined) return known;
  return name === "clip" ? (await startedClips()).infoOf(source, question.details.weighAt) : answer(question);
}

async function description(input: Calls["describe"]["input"]): Promise<Calls["describe"]["output"]> {
  loadSharp();
  return (await import("../../features/albums/process/read-file.js")).describe(input);
}

async function perform(call: Call): Promise<unknown> {
  const infoCaches: InfoCaches = { cache, deployed: askDeployed };
  if (call.type === "describe") return questionQueue.run(0, () => description(call.input));
  if (call.type !== "download")
    return questionQueue.run(0, () => (call.type === "inspect" ? identify(call.input, infoCaches) : ask(call.input)));
  fetcher ??= import("../../sources/download/fetcher.js").then(
    ({ Fetcher }) => new Fetcher(infoCaches, settings.downloads),
  );
  return (await fetcher).download(call.input);
}

function receive(message: ToWorker): void {
  if (message.type === "end") process.exit();
  else if (message.type === "take-over") takeOver(message.settings, message.cwd);
  else if (message.type === "warm-up") (deployedSite() ?? startedEncoder()).catch(() => {});
  else if (message.type === "stop-downloads") fetcher?.then((started) => started.stop()).catch(() => {});
  else if (message.type === "transformed") void encoder?.then((started) => started.receive(message));
  else if (message.type === "encode") {
    const site = deployedSite();
    if (!site) make(message.jobs);
    site?.then((live) => live.supply(message.jobs, make)).catch((error: unknown) => failAll(message.jobs, error));
  } else {
    perform(message).then(
      (value) => post({ type: "outcome", id: message.id, outcome: { value } }),
      (error: unknown) => fail(message.id, error),
    );
  }
}

process.on("message", (message) => receive(message as ToWorker));
// The build is gone. An ordinary exit would first wait for the native calls under way.
process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
// Ctrl-C reaches the whole process group. The build decides what to do, but may be too busy to notice the signal.
process.on("SIGINT", () => post({ type: "interrupt" }));
