/**
 * The thread between Eleventy and the engine process. A main thread that is blocked hears no event, so this one hears
 * for it. It only relays, as nothing could tell the main thread if it ran out of memory itself.
 */
import { fork } from "node:child_process";
import { join } from "node:path";
import { workerData } from "node:worker_threads";
import { type BridgeData, ENDED, type FromBridge, MESSAGES, PID, RUNNING, STATE, type ToEngine } from "./protocol.js";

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

function startEngine(): void {
  // The argument only tells a list of processes whose engine this is.
  const engine = fork(join(__dirname, "engine.js"), [process.cwd()], {
    env,
    execArgv,
    serialization: "advanced",
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  Atomics.store(signal, PID, engine.pid ?? 0);
  let lastWords: string | undefined;
  engine.stderr?.on("data", (data) => {
    lastWords = /heap out of memory|^\w*Error.{0,200}/m.exec(String(data))?.[0] ?? lastWords;
  });
  engine.on("message", (message) => post(message as FromBridge));
  engine.on("error", ({ message }) => end(`it could not start (${message})`));
  engine.on("close", (code, killer) => {
    end(`it ${killer ? `got ${killer}` : `exited with code ${code}`}${lastWords ? ` (${lastWords})` : ""}`);
  });
  port.on("message", (message: ToEngine) => {
    if (message.type === "end") setTimeout(() => engine.kill("SIGKILL"), message.atOnce ? 0 : TIME_TO_EXIT).unref();
    // A message that cannot be sent means that the process is gone, which "close" reports.
    engine.send?.(message, () => {});
  });
}

process.on("exit", () => {
  Atomics.store(signal, STATE, ENDED);
  wake();
});
Atomics.store(signal, STATE, RUNNING);
try {
  startEngine();
} catch (error) {
  end(`it could not start (${(error as Error).message})`);
}
