/** The engine process: all decoding, encoding and downloading. It may be killed at any moment. */
import type { ClipMaker } from "../../clips/process/maker.js";
import { faultOf } from "../../common/errors.js";
import { Slots } from "../../common/task-queue.js";
import { answer, description, identify, type Witnesses } from "../../engine/process/answers.js";
import type { DeployedSite } from "../../features/deployed/process/live-site.js";
import { loadSharp } from "../../image/load-sharp.js";
import type { Fetcher } from "../../sources/download/fetcher.js";
import { Store } from "../../store/cache.js";
import {
  type Call,
  type EngineSettings,
  type FromEngine,
  type ImageJob,
  isClipJob,
  type Job,
  type Question,
  type ToEngine,
} from "../protocol.js";
import type { Encoder } from "./encoder.js";

/** Both come with the first message. */
let settings: EngineSettings;
let store: Store;
let currentFolder = process.cwd();
/** Apart from the encoder's, so that a page waiting for an answer never queues behind encoding. */
const questionSlots = new Slots(2);
let encoder: Promise<Encoder> | undefined;
let fetcher: Promise<Fetcher> | undefined;
let clips: Promise<ClipMaker> | undefined;
let deployed: Promise<DeployedSite> | undefined;

function post(message: FromEngine): void {
  process.send?.(message, undefined, undefined, () => {});
}

function takeOver(next: EngineSettings, cwd: string): void {
  settings = next;
  store = new Store(settings.store, (message) => post({ type: "warning", message }));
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
  return new (await import("./encoder.js")).Encoder(settings, store, post);
}

function startedEncoder(): Promise<Encoder> {
  encoder ??= startEncoder();
  return encoder;
}

function deployedSite(): Promise<DeployedSite> | undefined {
  const { deployed: site } = settings;
  if (site)
    deployed ??= import("../../features/deployed/process/live-site.js").then(
      ({ DeployedSite }) => new DeployedSite(site, settings, store, post),
    );
  return deployed;
}

function startedClips(): Promise<ClipMaker> {
  clips ??= import("../../clips/process/maker.js").then(({ ClipMaker }) => new ClipMaker(settings, store, post));
  return clips;
}

/** Hands each job to its maker. */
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

const told: Witnesses["deployed"] = async (...asked) => (await deployedSite())?.answer(...asked);

async function ask(question: Question): Promise<unknown> {
  const known = await told(question.source.digest, question.key);
  return known ?? (question.name === "clip" ? (await startedClips()).factsOf(question.source) : answer(question));
}

async function perform(call: Call): Promise<unknown> {
  const witnesses: Witnesses = { store, deployed: told };
  if (call.type === "describe") return questionSlots.run(0, () => description(call.input));
  if (call.type !== "download")
    return questionSlots.run(0, () => (call.type === "inspect" ? identify(call.input, witnesses) : ask(call.input)));
  fetcher ??= import("../../sources/download/fetcher.js").then(
    ({ Fetcher }) => new Fetcher(witnesses, settings.downloads),
  );
  return (await fetcher).download(call.input);
}

function receive(message: ToEngine): void {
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

process.on("message", (message) => receive(message as ToEngine));
// The build is gone. An ordinary exit would first wait for the native calls under way.
process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
// Ctrl-C reaches the whole process group. The build decides what follows, but may be too busy to have heard it.
process.on("SIGINT", () => post({ type: "interrupt" }));
