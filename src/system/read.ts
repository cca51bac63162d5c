/** Reads files in little memory, however large they are. */
import { createHash } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { digest } from "../common/digest.js";
import { FigureError, messageOf } from "../common/errors.js";
import type { SourceFile } from "../common/source.js";

export const PART = 1 << 20;

/** Yields a file in parts. Each part is valid only until the next is read. */
export function* partsOf(file: string, start = 0, end = Number.POSITIVE_INFINITY): Generator<Buffer> {
  const descriptor = openSync(file, "r");
  const buffer = Buffer.allocUnsafeSlow(Math.min(PART, end - start));
  try {
    for (let at = start, length = -1; at < end && length !== 0; at += length) {
      length = readSync(descriptor, buffer, 0, Math.min(buffer.length, end - at), at);
      if (length > 0) yield buffer.subarray(0, length);
    }
  } finally {
    closeSync(descriptor);
  }
}

/** Reads a range that is at most one part long. */
export function sliceOf(file: string, start: number, end: number): Buffer {
  for (const part of partsOf(file, start, end)) return Buffer.from(part);
  return Buffer.of();
}

/** Returns the `digest` of all the parts together. */
export function digestOfParts(parts: Iterable<Uint8Array>): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest("hex").slice(0, 32);
}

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
    // The buffer takes no memory until its pages are written to.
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

/** Returns the bytes that were hashed, from the file or its snapshot. Other bytes would be cached under the wrong key. */
export function readUnchanged({
  file,
  snapshot,
  digest: expected,
}: Pick<SourceFile, "file" | "snapshot" | "digest">): Buffer {
  for (const path of snapshot ? [file, snapshot] : [file]) {
    try {
      const bytes = readSource(path);
      if (digest(bytes) === expected) return bytes;
    } catch (error) {
      if (!snapshot) throw error;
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
