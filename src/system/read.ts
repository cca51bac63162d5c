import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { digest } from "../common/digest.js";
import { FigureError, messageOf } from "../common/errors.js";
import type { SourceFile } from "../common/source.js";
import { digestOfParts, partsOf } from "../engine/shared/disk/parts.js";

/** A file up to this size is read into one buffer that is kept, as V8 is slow to free many large ones. */
const LARGEST_KEPT = 32e6;
let kept = Buffer.alloc(0);

/** With `isBrief`, the bytes last only until the next such call. */
export function readSource(file: string, isBrief = false): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "r");
    const { size } = fstatSync(descriptor);
    const reuses = isBrief && size <= LARGEST_KEPT;
    // Pages that are never written to take no memory.
    if (reuses && kept.length === 0) kept = Buffer.allocUnsafeSlow(LARGEST_KEPT);
    const bytes = reuses ? kept : Buffer.allocUnsafe(size);
    let length = 0;
    for (let count = -1; count !== 0 && length < size; length += count)
      count = readSync(descriptor, bytes, length, size - length, length);
    return bytes.subarray(0, length);
  } catch (error) {
    throw unreadable(error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The bytes that were hashed, from the file or else its spare. Any others would be cached under the wrong name. */
export function readUnchanged({
  file,
  spare,
  digest: expected,
}: Pick<SourceFile, "file" | "spare" | "digest">): Buffer {
  for (const path of spare ? [file, spare] : [file]) {
    try {
      const bytes = readSource(path);
      if (digest(bytes) === expected) return bytes;
    } catch (error) {
      if (!spare) throw error;
    }
  }
  throw changed();
}

export function digestOfFile(file: string): string {
  try {
    return digestOfParts(partsOf(file));
  } catch (error) {
    throw unreadable(error);
  }
}

export function changed(): FigureError {
  return new FigureError("encode-failed", "The source changed while the site was being built.", "Build again.");
}

export function unreadable(error: unknown): FigureError {
  return new FigureError("not-found", `The file cannot be read (${messageOf(error)}).`, "Check its permissions.");
}
