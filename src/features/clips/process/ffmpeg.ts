/** Runs the program, so that it cannot outlive the engine. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { FigureError } from "../../../common/errors.js";

export interface Run {
  args: string[];
  /** For its standard input. */
  feed?: AsyncIterable<Uint8Array>;
  read?(output: Readable): Promise<void>;
}

export interface Ending {
  isGood: boolean;
  /** Its start and its end, if it is long. */
  log: string;
}

/**
 * The engine is ended by SIGKILL, and can tidy nothing. So a shell waits on a pipe that closes with it, and then kills the
 * group. On Windows, a child goes with its parent anyway.
 */
const GUARDED = '(read -r _ <&3; kill -9 0) >/dev/null 2>&1 & exec "$@" 3<&-';
const IS_GUARDED = process.platform !== "win32";

/** The shell's codes for a program that it cannot run. */
const NOT_RUN = [126, 127];

const LOG_PART = 200_000;

export function ffmpegMissing(problem: string): FigureError {
  const ways = '"apt install ffmpeg", "brew install ffmpeg" or "winget install Gyan.FFmpeg"';
  const fix = `Install it with ${ways}, or name it in FFMPEG_PATH. A build that has the cache or deployed needs none.`;
  return new FigureError("ffmpeg-missing", problem, fix, { help: "clips.md#ffmpeg" });
}

/** `program` is the path that the site names, if it does. */
export async function runFfmpeg(program: string | undefined, { args, feed, read }: Run): Promise<Ending> {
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
      `A clip needs ffmpeg, which ${program ? `cannot be run at ${program}` : "is not on the PATH"}.`,
    );
  if (log.includes("Unknown encoder 'libx264'")) throw ffmpegMissing("A clip needs an ffmpeg that has libx264.");
  return { isGood: code === 0, log };
}

/** The line of a log that says what went wrong, without the addresses and paths that ffmpeg adds. */
export function complaintIn(log: string): string {
  const lines = log.split(/\r?\n/).filter((line) => /^\S/.test(line) && !/^(Input|Output|Stream)/.test(line));
  const line = lines.find((each) => /error|invalid|not found|corrupt|no space/i.test(each)) ?? lines.at(-1);
  return line?.replace(/^(\[.*?\] )+|file:.*: /g, "").slice(0, 200) ?? "it was killed";
}
