/** How Eleventy was started, for what it does not tell a plugin, and for code that has no plugin to ask. */
import { isAbsolute } from "node:path";
import { fileURLToPath } from "node:url";

export function isDryRun(): boolean {
  return process.argv.some((argument) => /^--dryrun(=true)?$/.test(argument));
}

/** Nothing, outside Eleventy. */
export function runMode(): string | undefined {
  return process.env.ELEVENTY_RUN_MODE ?? process.env.BUILDAWESOME_RUN_MODE;
}

/** The files of the code that is calling `callee`, nearest first. */
export function callingFiles(callee: (...args: never[]) => unknown): string[] {
  return callingScripts(callee, 10).filter(isAbsolute);
}

/** The same, with the names of scripts that are no file. */
export function callingScripts(callee: (...args: never[]) => unknown, depth: number): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const trace: { stack?: NodeJS.CallSite[] } = {};
  try {
    Object.assign(Error, { prepareStackTrace: (_: Error, calls: unknown) => calls, stackTraceLimit: depth });
    Error.captureStackTrace(trace, callee);
    const names = (trace.stack ?? []).map((call) => call.getFileName() ?? "");
    return names.map((name) => (name.startsWith("file:") ? fileURLToPath(name) : name)).filter(Boolean);
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}
