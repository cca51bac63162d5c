import { closeSync, openSync, readSync } from "node:fs";

const PART = 1 << 20;
let spare: Buffer | undefined;

/** A file's bytes up to `end`, a part at a time. Each part lasts only until the next is asked for. */
export function* partsOf(file: string, end = Number.POSITIVE_INFINITY): Generator<Buffer> {
  const descriptor = openSync(file, "r");
  const buffer = spare ?? Buffer.allocUnsafeSlow(PART);
  spare = undefined;
  try {
    for (let at = 0, length = -1; at < end && length !== 0; at += length) {
      length = readSync(descriptor, buffer, 0, Math.min(PART, end - at), at);
      if (length > 0) yield buffer.subarray(0, length);
    }
  } finally {
    spare = buffer;
    closeSync(descriptor);
  }
}
