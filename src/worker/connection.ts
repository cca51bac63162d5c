import { isDeepStrictEqual } from "node:util";
import { runInNewContext } from "node:vm";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { messageOf } from "../common/errors.js";
import { type Launch, launchFor } from "./launch.js";
import {
  type BridgeData,
  ENDED,
  type FromBridge,
  MESSAGES,
  PID,
  STARTING,
  STATE,
  type ToWorker,
  type WorkerSettings,
} from "./protocol.js";

const START_TIMEOUT = 15e3;

/** The connection to one worker process, through its bridge. It can block or not, and does not keep Node alive. */
export class Connection {
  /** All connections share one pair of exit listeners, however many instances a site makes. */
  static readonly #open = new Set<Connection>();
  static readonly #closeAll = (): void => {
    for (const connection of Connection.#open) connection.#receive({ type: "ended", cause: "the build is over" });
  };
  static readonly #killAll = (): void => {
    for (const connection of Connection.#open) connection.#kill();
  };

  readonly #bridge: Worker;
  readonly #port: MessagePort;
  readonly #signal = new Int32Array(new SharedArrayBuffer(12));
  readonly #launch: Launch;
  #receive: (message: FromBridge) => void;
  readonly #exited: Promise<unknown>;
  readonly #started = Date.now();

  constructor(settings: WorkerSettings, receive: (message: FromBridge) => void) {
    const { port1, port2 } = new MessageChannel();
    this.#launch = launchFor(settings);
    const workerData: BridgeData = { ...this.#launch, port: port2, signal: this.#signal };
    this.#bridge = new Worker(new URL("./bridge.cjs", import.meta.url), {
      workerData,
      transferList: [port2],
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 1 },
    });
    this.#port = port1;
    this.#receive = receive;
    port1.on("message", (message: FromBridge) => this.#receive(message)).unref();
    this.#exited = new Promise((resolve) => this.#bridge.once("exit", resolve));
    this.#bridge
      .on("error", (error) => this.#receive({ type: "ended", cause: `its thread failed (${messageOf(error)})` }))
      .on("exit", () => this.#afterExit())
      .unref();
    if (Connection.#open.size === 0) process.on("beforeExit", Connection.#closeAll).on("exit", Connection.#killAll);
    Connection.#open.add(this);
    this.post({ type: "take-over", settings, cwd: process.cwd() });
  }

  /** Passes an idle worker to another client, unless that one would have started it differently. */
  takeOver(settings: WorkerSettings, receive: (message: FromBridge) => void): boolean {
    const hasEnded = Atomics.load(this.#signal, STATE) === ENDED;
    if (hasEnded || !isDeepStrictEqual(this.#launch, launchFor(settings))) return false;
    this.#receive = receive;
    this.post({ type: "take-over", settings, cwd: process.cwd() });
    return true;
  }

  post(message: ToWorker): void {
    this.#port.postMessage(message);
  }

  keepProcessAlive(keep: boolean): void {
    if (keep) this.#bridge.ref();
    else this.#bridge.unref();
  }

  /** Handles messages as they come, without returning to the event loop. Returns false if Ctrl-C cut that short. */
  blockUntil(done: () => boolean): boolean {
    while (!done()) {
      const seen = Atomics.load(this.#signal, MESSAGES);
      const state = Atomics.load(this.#signal, STATE);
      const message = receiveMessageOnPort(this.#port)?.message as FromBridge | undefined;
      if (message?.type === "interrupt") return false;
      if (message) this.#receive(message);
      else if (state === ENDED) this.#receive({ type: "ended", cause: "its thread exited" });
      else if (state === STARTING && Date.now() - this.#started > START_TIMEOUT)
        this.#receive({ type: "ended", cause: "its thread did not start" });
      else if (!this.#waitForMessage(seen)) return false;
    }
    return true;
  }

  /** Resolves once the process is gone. A busy one is killed, which harms no file: each is renamed into place. */
  async close(isBusy: boolean): Promise<void> {
    this.#bridge.ref();
    if (!isBusy || !this.#kill()) this.post({ type: "end", atOnce: isBusy });
    await this.#exited;
  }

  /** A SIGINT listener cannot run while this thread waits, but SIGINT can interrupt a `vm` script. */
  #waitForMessage(seen: number): boolean {
    const wait = (): unknown => Atomics.wait(this.#signal, MESSAGES, seen, 1000);
    try {
      if (process.listenerCount("SIGINT") === 0) wait();
      else runInNewContext("wait()", Object.assign(WAIT_CONTEXT, { wait }), { breakOnSigint: true });
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_INTERRUPTED") throw error;
      // The event is emitted for the listeners that missed it. A real signal would end a Windows process outright.
      setImmediate(() => process.emit("SIGINT", "SIGINT"));
      return false;
    }
  }

  #kill(): boolean {
    const pid = Atomics.load(this.#signal, PID);
    try {
      return pid !== 0 && process.kill(pid, "SIGKILL");
    } catch {
      return false;
    }
  }

  #afterExit(): void {
    // The bridge's last message says why, and may still be on its way.
    for (let next = receiveMessageOnPort(this.#port); next; next = receiveMessageOnPort(this.#port))
      this.#receive(next.message as FromBridge);
    this.#receive({ type: "ended", cause: "its thread exited" });
    this.#kill();
    this.#port.close();
    Connection.#open.delete(this);
    if (Connection.#open.size === 0) process.off("beforeExit", Connection.#closeAll).off("exit", Connection.#killAll);
  }
}

/** The `vm` context is created once, and not for every wait. */
const WAIT_CONTEXT = {};
