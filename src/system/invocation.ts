/** Reads how Eleventy was started, for what it does not tell plugins, and for code that runs outside a plugin. */
import { basename, isAbsolute } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

export function isDryRun(): boolean {
  return process.argv.some((argument) => /^--dryrun(=true)?$/.test(argument));
}

/** Tells apart the commands that build different pages into one output folder. */
export function kindOfBuild(): string {
  const named = { type: "string" } as const;
  const { config, input, formats } = parseArgs({
    strict: false,
    options: { config: named, input: named, formats: named },
  }).values;
  const isCommand = (process.env.ELEVENTY_SOURCE ?? process.env.BUILDAWESOME_SOURCE) === "cli";
  return [isCommand ? "eleventy" : basename(process.argv[1] ?? ""), config, input, formats].join(" ").trim();
}

/** Returns undefined outside Eleventy. */
export function runMode(): string | undefined {
  return process.env.ELEVENTY_RUN_MODE ?? process.env.BUILDAWESOME_RUN_MODE;
}

/** The files of the code that is calling `callee`, nearest first. */
export function callingFiles(callee: (...args: never[]) => unknown): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const trace: { stack?: NodeJS.CallSite[] } = {};
  try {
    Object.assign(Error, { prepareStackTrace: (_: Error, calls: unknown) => calls, stackTraceLimit: 10 });
    Error.captureStackTrace(trace, callee);
    const names = (trace.stack ?? []).map((call) => call.getFileName() ?? "");
    return names.map((name) => (name.startsWith("file:") ? fileURLToPath(name) : name)).filter(isAbsolute);
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}
