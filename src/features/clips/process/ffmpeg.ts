/** Runs ffmpeg in such a way that it cannot outlive the worker. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { FigureError } from "../../../common/errors.js";

export interface FfmpegRun {
  args: string[];
  /** The data for ffmpeg's standard input. */
  feed?: AsyncIterable<Uint8Array>;
  read?(output: Readable): Promise<void>;
}

export interface ExitStatus {
  isGood: boolean;
  /** ffmpeg's stderr. The middle of a long log is dropped. */
  log: string;
}

/**
 * The worker may be ended by SIGKILL, and cannot clean up. So a shell waits on a pipe that closes with the worker, and
 * then kills the process group. On Windows, a child ends with its parent anyway.
 */
const GUARDED = '(read -r _ <&3; kill -9 0) >/dev/null 2>&1 & exec "$@" 3<&-';
const IS_GUARDED = process.platform !== "win32";

/** The shell's codes for a program that it cannot run. */
const NOT_RUN = [126, 127];

const LOG_PART = 200_000;

export function ffmpegMissing(problem: string): FigureError {
  const ways = '"apt install ffmpeg", "brew install ffmpeg" or "winget install Gyan.FFmpeg"';
  const elsewhere =
    "If this machine cannot have it, set deployed, and deploy the clip once from a machine that has it.";
  const fix = `Install it with ${ways}, or name it in FFMPEG_PATH. ${elsewhere}`;
  return new FigureError("ffmpeg-missing", problem, fix, { help: "clips.md#ffmpeg" });
}

/** `program` is the path that the site names, if it does. */
export async function runFfmpeg(program: string | undefined, { args, feed, read }: FfmpegRun): Promise<ExitStatus> {
  const line = [program ?? "ffmpeg", "-nostdin", "-hide_banner", "-nostats", "-y", ...args];
  const [command = "", ...rest] = IS_GUARDED ? ["/bin/sh", "-c", GUARDED, "sh", ...line] : line;
  const child = spawn(command, rest, {
    stdio: ["pipe", "pipe", "pipe", "pipe"],
    detached: IS_GUARDED,
    windowsHide: true,
    env: { ...process.env, GLIBC_TUNABLES: "", AV_LOG_FORCE_NOCOLOR: "1" },
  });
  let log = "";
  child.stderr.on("data", (data) => {
    log += data;
    if (log.length > 2 * LOG_PART) log = log.slice(0, LOG_PART) + log.slice(-LOG_PART);
  });
  child.once("exit", () => child.stdio[3]?.destroy());
  const closed = once(child, "close").then(
    ([code]) => code as number | null,
    () => NOT_RUN[0] as number,
  );
  // ffmpeg may stop reading before the end, which is no fault.
  const fed = pipeline(feed ?? [], child.stdin).catch((error: unknown) => {
    if (error instanceof FigureError) throw error;
  });
  const [code] = await Promise.all([closed, fed, read ? read(child.stdout) : child.stdout.resume()]);
  if (NOT_RUN.includes(code ?? 0))
    throw ffmpegMissing(
      `A clip needs ffmpeg, which ${program ? `cannot be run as ${program}` : "is not on the PATH"}.`,
    );
  if (log.includes("Unknown encoder 'libx264'")) throw ffmpegMissing("A clip needs an ffmpeg that has libx264.");
  return { isGood: code === 0, log };
}

/** One clip keeps about this many cores busy. */
export const CORES = 2;

/** Runs ffmpeg, and throws if it fails. Returns the errors that it logged and recovered from. */
export async function convert(program: string | undefined, run: FfmpegRun): Promise<string> {
  const args = ["-v", "error", "-filter_threads", `${CORES}`, ...run.args];
  const { isGood, log } = await runFfmpeg(program, { ...run, args });
  if (isGood) return log;
  const fix = "Check that the disk has room, and that the clip plays. Or export it again.";
  throw new FigureError("encode-failed", `ffmpeg failed (${errorLineIn(log)}).`, fix);
}

/** The line of a log that says what went wrong, without the addresses and paths that ffmpeg adds. */
export function errorLineIn(log: string): string {
  const lines = log.split(/\r?\n/).filter((line) => /^\S/.test(line) && !/^(Input|Output|Stream)/.test(line));
  const line = lines.find((each) => /error|invalid|not found|corrupt|no space/i.test(each)) ?? lines.at(-1);
  return line?.replace(/^(\[.*?\] )+|file:.*: /g, "").slice(0, 200) ?? "it was killed";
}
