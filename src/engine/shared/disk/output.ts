import { statSync } from "node:fs";
import { FigureError, messageOf } from "../../../common/errors.js";
import { stampOf } from "../../../system/stamp.js";
import { type Content, isInUse, writeAtomically } from "../../../system/write.js";

/** Writes a file of the site and returns its stamp. It is a copy, never a link, so editing it cannot alter the cache. */
export function writeOutput(path: string, content: Content): string {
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
  const isFull = /^(ENOSPC|EDQUOT)$/.test((error as NodeJS.ErrnoException).code ?? "");
  return isFull ? "Free some disk space." : "Make the folder writable, and see that no file stands in its place.";
}
