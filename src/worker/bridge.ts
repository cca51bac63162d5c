/**
 * This thread relays messages between Eleventy and the worker process, since a blocked main thread receives no events.
 * It does nothing else, as nothing could tell the main thread if this thread ran out of memory.
 */
import { fork } from "node:child_process";
import { join } from "node:path";
import { workerData } from "node:worker_threads";
import { type BridgeData, ENDED, type FromBridge, MESSAGES, PID, RUNNING, STATE, type ToWorker } from "./protocol.js";

/** Node can deadlock as it exits (nodejs/node#54918), and the build would wait for ever. */
const TIME_TO_EXIT = 2000;

const { port, signal, env, execArgv } = workerData as BridgeData;

function wake(): void {
  Atomics.add(signal, MESSAGES, 1);
  Atomics.notify(signal, MESSAGES);
}

function post(message: FromBridge): void {
  port.postMessage(message);
  wake();
}

function end(cause: string): void {
  Atomics.store(signal, PID, 0);
  post({ type: "ended", cause });
  port.close();
}

function startWorker(): void {
  // The argument only shows, in a process list, which project the worker belongs to.
  const child = fork(join(__dirname, "worker.js"), [process.cwd()], {
    env,
    execArgv,
    serialization: "advanced",
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  Atomics.store(signal, PID, child.pid ?? 0);
  let lastWords: string | undefined;
  child.stderr?.on("data", (data) => {
    lastWords = /heap out of memory|^\w*Error.{0,200}/m.exec(String(data))?.[0] ?? lastWords;
  });
  child.on("message", (message) => post(message as FromBridge));
  child.on("error", ({ message }) => end(`it could not start (${message})`));
  child.on("close", (code, killer) => {
    end(`it ${killer ? `got ${killer}` : `exited with code ${code}`}${lastWords ? ` (${lastWords})` : ""}`);
  });
  port.on("message", (message: ToWorker) => {
    if (message.type === "end") setTimeout(() => child.kill("SIGKILL"), message.atOnce ? 0 : TIME_TO_EXIT).unref();
    // A message that cannot be sent means that the process is gone, which "close" reports.
    child.send?.(message, () => {});
  });
}

process.on("exit", () => {
  Atomics.store(signal, STATE, ENDED);
  wake();
});
Atomics.store(signal, STATE, RUNNING);
try {
  startWorker();
} catch (error) {
  end(`it could not start (${(error as Error).message})`);
}
