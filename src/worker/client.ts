import type { Advice } from "../common/errors.js";
import { type Fault, FigureError, faultOf } from "../common/errors.js";
import type { Pending } from "../common/steps.js";
import { Connection } from "./connection.js";
import { missingPermissions } from "./launch.js";
import type { Call, Calls, FromBridge, Job, JobResult, Outcome, Pixels, ToWorker, WorkerSettings } from "./protocol.js";

/** An idle worker is stopped after this time, so that instances a site has dropped leave no process behind. */
const IDLE_TIMEOUT = 5000;

/** Rendering pauses when it is this many files ahead of encoding. */
const QUEUE_LIMIT = 2048;

const MOST_NAMED = 12;

interface Listeners {
  warn(message: Advice): void;
  note?(message: Advice): void;
  progress?(currentProgress?: string): void;
  transform(fingerprint: string, pixels: Pixels): Promise<Uint8Array>;
}

interface PendingTask {
  settle(outcome: Outcome<never>): void;
  /** How messages name its image. */
  label: string;
  /** A call has started once it is sent, and a job once the worker says so. */
  hasStarted: boolean;
}

function refusal(): Fault | undefined {
  const missing = missingPermissions();
  if (missing.length === 0) return undefined;
  const problem = "Node's permissions do not let the image engine start.";
  return { code: "engine-failed", problem, fix: `Start Node with ${missing.join(" ")}.` };
}

/** Sends work to the worker process, and starts that process when it is first needed. */
export class WorkerClient {
  /** The clients with an idle worker. Reusing one saves a start, which takes longer than most small jobs. */
  static readonly #idle = new Set<WorkerClient>();

  readonly #settings: WorkerSettings;
  readonly #listeners: Listeners;
  readonly #outstanding = new Map<number, PendingTask>();
  #connection?: Connection;
  /** Why the worker stopped with work unfinished. Until `allowRestart`, all work fails with it, so the build ends soon. */
  #crash?: Fault;
  #lastId = 0;
  #awaiting = 0;
  #transformJobs = 0;
  #idleTimer?: NodeJS.Timeout;
  #drained: (() => void)[] = [];

  constructor(settings: WorkerSettings, listeners: Listeners) {
    this.#settings = settings;
    this.#listeners = listeners;
  }

  /** The call is sent at once; its result can be taken any number of times, blocking or not. */
  call<Name extends keyof Calls>(
    type: Name,
    input: Calls[Name]["input"],
    label: string,
  ): Pending<Calls[Name]["output"]> {
    let result: Outcome<Calls[Name]["output"]> | undefined;
    let id = 0;
    const arrived = new Promise<void>((resolve) => {
      const settle = (outcome: typeof result): void => {
        result = outcome;
        resolve();
      };
      id = this.#expect({ settle, label, hasStarted: true });
    });
    this.#post({ type, id, input } as Call);
    const now = (): Calls[Name]["output"] => {
      this.#blockUntil(() => result !== undefined);
      const outcome = result as Outcome<Calls[Name]["output"]>;
      if (outcome.fault) throw FigureError.from(outcome.fault);
      return outcome.value;
    };
    return { now, later: () => this.awaiting(arrived).then(now) };
  }

  /** Jobs sent together are scheduled together. `done` is called even while the main thread is blocked on a call. */
  encode(jobs: Job[], done: (job: Job, outcome: Outcome<JobResult>) => void): void {
    const numbered = jobs.map((job): [number, Job] => {
      const transforms = "transform" in job.recipe && job.recipe.transform ? 1 : 0;
      this.#transformJobs += transforms;
      const settle = (outcome: Outcome<JobResult>): void => {
        this.#transformJobs -= transforms;
        done(job, outcome);
      };
      return [this.#expect({ settle, label: job.source.label, hasStarted: false }), job];
    });
    this.#post({ type: "encode", jobs: numbered });
    // A transform needs this thread's event loop, so blocking for one would wait for ever.
    this.#blockUntil(() => this.#outstanding.size <= QUEUE_LIMIT || this.#transformJobs > 0);
  }

  /** Keeps the process alive while something waits on the worker. */
  async awaiting<T>(promise: Promise<T>): Promise<T> {
    this.#awaiting += 1;
    this.#connection?.keepProcessAlive(true);
    try {
      return await promise;
    } finally {
      this.#awaiting -= 1;
      this.#connection?.keepProcessAlive(this.#awaiting > 0);
    }
  }

  /** Cancels prefetches, and waits for all other work. */
  drain(): Promise<void> {
    if (this.#outstanding.size === 0) return Promise.resolve();
    this.#connection?.post({ type: "stop-downloads" });
    return this.awaiting(new Promise((resolve) => this.#drained.push(resolve)));
  }

  /** Starts the worker ahead of work that is sure to come. */
  warmUp(): void {
    if (this.#connection) return;
    this.#post({ type: "warm-up" });
    this.#awaitIdleness();
  }

  /** Lets the next piece of work start a new worker. */
  allowRestart(): void {
    this.#crash = undefined;
  }

  /** Ends the worker, and fails whatever it has not finished. */
  stop(reason: string): Promise<void> {
    const closed = this.#release();
    this.#failAll({ code: "engine-failed", problem: `The image engine was stopped ${reason}.`, fix: "Build again." });
    return closed;
  }

  #blockUntil(done: () => boolean): void {
    if (this.#connection?.blockUntil(done) === false) void this.stop("by Ctrl-C");
  }

  #expect(task: PendingTask): number {
    this.#endIdleness();
    this.#outstanding.set(++this.#lastId, task);
    return this.#lastId;
  }

  #post(message: ToWorker): void {
    if (!this.#connection) this.#crash ??= refusal();
    if (this.#crash) this.#failAll(this.#crash);
    else this.#connected().post(message);
  }

  #connected(): Connection {
    if (this.#connection) return this.#connection;
    const receive = (message: FromBridge): void => {
      if (this.#connection === connection) this.#receive(message);
    };
    const lender = [...WorkerClient.#idle].find((other) => other.#connection?.takeOver(this.#settings, receive));
    const connection: Connection = (lender ? lender.#detach() : undefined) ?? new Connection(this.#settings, receive);
    connection.keepProcessAlive(this.#awaiting > 0);
    this.#connection = connection;
    return connection;
  }

  #receive(message: FromBridge): void {
    if (message.type === "outcome") this.#settle(message.id, message.outcome);
    else if (message.type === "warning") this.#listeners.warn(message.message);
    else if (message.type === "progress") this.#listeners.progress?.(message.currentProgress);
    else if (message.type === "deployed-failed") this.#deployedFailed(message.message);
    else if (message.type === "began") this.#began(message.ids);
    else if (message.type === "ended") this.#ended(message.cause);
    else if (message.type === "transform") {
      const connection = this.#connection;
      void this.#listeners
        .transform(message.fingerprint, message.pixels)
        .then(
          (value) => ({ value }),
          (error: unknown) => ({ fault: faultOf(error, "transform-failed", "Fix the transform function.") }),
        )
        .then((outcome) => connection?.post({ type: "transformed", id: message.id, outcome }));
    }
  }

  /** Later workers give up the live site from the start, as a dev server starts many and each would wait for the site again. */
  #deployedFailed(message: Advice): void {
    const { deployed } = this.#settings;
    if (!deployed || deployed.isGivenUp) return;
    this.#listeners.note?.(message);
    this.#settings.deployed = { ...deployed, isGivenUp: true };
  }

  #began(ids: number[]): void {
    for (const task of ids.map((id) => this.#outstanding.get(id))) if (task) task.hasStarted = true;
  }

  #settle(id: number, outcome: Outcome<unknown>): void {
    const task = this.#outstanding.get(id);
    this.#outstanding.delete(id);
    task?.settle(outcome as Outcome<never>);
    if (this.#outstanding.size > 0) return;
    for (const resolve of this.#drained.splice(0)) resolve();
    this.#awaitIdleness();
  }

  #awaitIdleness(): void {
    this.#endIdleness();
    if (!this.#connection) return;
    WorkerClient.#idle.add(this);
    this.#idleTimer = setTimeout(() => void this.#release(), IDLE_TIMEOUT).unref();
  }

  #endIdleness(): void {
    clearTimeout(this.#idleTimer);
    WorkerClient.#idle.delete(this);
  }

  #ended(cause: string): void {
    void this.#release();
    if (this.#outstanding.size === 0) return;
    const tasks = [...this.#outstanding.values()];
    const started = tasks.filter(({ hasStarted }) => hasStarted);
    const labels = [...new Set((started.length > 0 ? started : tasks).map(({ label }) => label))];
    const named = labels.slice(0, MOST_NAMED).join(", ") + (labels.length > MOST_NAMED ? " and others" : "");
    this.#failAll({
      code: "engine-failed",
      problem: `The image engine stopped while working on ${named}: ${cause}.`,
      fix: "Build again. If it recurs, the machine may be short of memory: lower concurrency, or use a smaller image.",
    });
  }

  #failAll(fault: Fault): void {
    this.#crash = fault;
    for (const id of [...this.#outstanding.keys()]) this.#settle(id, { fault });
  }

  #detach(): Connection | undefined {
    const connection = this.#connection;
    this.#connection = undefined;
    this.#endIdleness();
    return connection;
  }

  async #release(): Promise<void> {
    // A worker that was started early and never used may still be loading sharp, so it is killed and not waited for.
    await this.#detach()?.close(this.#outstanding.size > 0 || this.#lastId === 0);
  }
}
