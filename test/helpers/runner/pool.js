import { fork } from "node:child_process";
import { stripVTControlCharacters } from "node:util";

const idle = [];

/**
 * Runs a Node program in a process that has run others, and gives what `start(...).exited` would. It is not the test's
 * own process, as a template blocks while the test's server has to answer.
 */
export async function runInPool(job) {
  const env = { ...process.env, NODE_TEST_CONTEXT: undefined, ...job.env };
  const child =
    idle.pop() ??
    fork(new URL("./main.js", import.meta.url), { env, execArgv: [], stdio: ["ignore", "ignore", "inherit", "ipc"] });
  for (const handle of [child, child.channel]) handle.ref();
  const { code, output } = await new Promise((resolve, reject) => {
    const died = (cause) => reject(new Error(`The process that ran ${job.program} ended with ${cause}.`));
    child.once("exit", died).once("message", (result) => {
      child.off("exit", died);
      resolve(result);
    });
    child.send({ ...job, env });
  });
  for (const handle of [child, child.channel]) handle.unref();
  idle.push(child);
  const textOf = (parts) => parts.map(([, text]) => text).join("");
  return {
    code,
    log: stripVTControlCharacters(textOf(output)),
    stdout: textOf(output.filter(([stream]) => stream === "stdout")),
  };
}
