/** Reading a file in little memory, however large it is. */
import { createHash } from "node:crypto";
import { closeSync, openSync, readSync } from "node:fs";

export const PART = 1 << 20;
let spare: Buffer | undefined;

/** Each part lasts only until the next is asked for. */
export function* partsOf(file: string, start = 0, end = Number.POSITIVE_INFINITY): Generator<Buffer> {
  const descriptor = openSync(file, "r");
  const buffer = spare ?? Buffer.allocUnsafeSlow(PART);
  spare = undefined;
  try {
    for (let at = start, length = -1; at < end && length !== 0; at += length) {
      length = readSync(descriptor, buffer, 0, Math.min(PART, end - at), at);
      if (length > 0) yield buffer.subarray(0, length);
    }
  } finally {
    spare = buffer;
    closeSync(descriptor);
  }
}

/** At most one part. */
export function sliceOf(file: string, start: number, end: number): Buffer {
  for (const part of partsOf(file, start, end)) return Buffer.from(part);
  return Buffer.of();
}

/** As `digest` of them all. */
export function digestOfParts(parts: Iterable<Uint8Array>): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest("hex").slice(0, 32);
}
