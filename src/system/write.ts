import { randomBytes, randomUUID } from "node:crypto";
import {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { FigureError, messageOf } from "../common/errors.js";
import { stampOf } from "./stamp.js";

const LEFTOVER = /^\.figure-(\d+)-[\da-f]{12}\.tmp$/;
const HOUR = 36e5;
const LONGEST_WAIT = 1500;

/** A large file comes in parts. */
export type FileContent = string | Uint8Array | Iterable<Uint8Array>;

/** Opens a new file in a folder, under a name by which it is removed if its writer is killed. */
export function openTemporary(folder: string): { path: string; descriptor: number } {
  const path = join(folder, `.figure-${process.pid}-${randomBytes(6).toString("hex")}.tmp`);
  try {
    return { path, descriptor: openSync(path, "w") };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
    mkdirSync(folder, { recursive: true });
    return { path, descriptor: openSync(path, "w") };
  }
}

/** Readers see the old file or the whole new one, whenever the writer dies and however many builds run at once. */
export function writeAtomically(path: string, content: FileContent): void {
  const { path: temporary, descriptor } = openTemporary(dirname(path));
  try {
    try {
      for (const part of typeof content === "string" || content instanceof Uint8Array ? [content] : content)
        writeFileSync(descriptor, part);
    } finally {
      closeSync(descriptor);
    }
    replace(temporary, path);
  } catch (error) {
    removeIfPossible(temporary);
    throw error;
  }
}

/** Windows refuses to replace a file that a server, a virus scanner or another build has open. */
export function isInUse(error: unknown): boolean {
  const { code = "", syscall } = error as NodeJS.ErrnoException;
  return code === "EBUSY" || (process.platform === "win32" && syscall === "rename" && /^(EPERM|EACCES)$/.test(code));
}

function replace(temporary: string, path: string): void {
  for (let wait = 10; ; wait *= 2) {
    try {
      renameSync(temporary, path);
      return;
    } catch (error) {
      if (!isInUse(error)) throw error;
      // Names come from content, so what is there is usually what was to be written.
      if (haveSameContent(temporary, path)) break;
      if (wait > LONGEST_WAIT) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, wait);
    }
  }
  removeIfPossible(temporary);
}

function haveSameContent(a: string, b: string): boolean {
  try {
    return readFileSync(a).equals(readFileSync(b));
  } catch {
    return false;
  }
}

/** For tidying up, where a file that stays does no harm. */
export function removeIfPossible(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {}
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** Removes the half-written files of builds that were killed. */
export function removeLeftovers(folder: string, names: string[] = namesIn(folder)): void {
  for (const name of names) {
    const pid = LEFTOVER.exec(name)?.[1];
    if (!pid) continue;
    const path = join(folder, name);
    // A process id says nothing of a writer in another container, so a file touched just now is left alone.
    const age = Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
    if (age > HOUR || (age > 100 && !isRunning(Number(pid)))) removeIfPossible(path);
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Writes a file of the site and returns its stamp. It is a copy, never a link, so editing it cannot alter the cache. */
export function writeOutput(path: string, content: FileContent): string {
  try {
    writeAtomically(path, content);
    return stampOf(statSync(path));
  } catch (error) {
    const problem = `${path} cannot be written (${messageOf(error)}).`;
    throw new FigureError("write-failed", problem, fixFor(error));
  }
}

function fixFor(error: unknown): string {
  if (isInUse(error)) return "Close the program that has it open, or make it writable.";
  const { code = "" } = error as NodeJS.ErrnoException;
  if (code === "EISDIR") return "A folder has that name. Move it, or choose another name.";
  const isFull = /^(ENOSPC|EDQUOT)$/.test(code);
  return isFull ? "Free some disk space." : "Make the folder writable, and see that no file stands in its place.";
}

let createdFolder: string | undefined;

/** Returns a folder for sources that the cache does not hold. It lasts until the process exits. */
export function temporaryFolder(): string {
  if (!createdFolder) {
    const folder = join(tmpdir(), `eleventy-figure-${randomUUID()}`);
    process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
    createdFolder = folder;
  }
  return createdFolder;
}
