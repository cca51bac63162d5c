import { writeOutput } from "../shared/disk/output.js";
import type { Store } from "../shared/disk/store.js";
import type { Job, Made } from "../shared/protocol.js";

/** Puts a finished file in the cache, and where its job wants it. */
export function deliver({ key, destination }: Job, bytes: Buffer, store: Store): Made {
  store.write(key, "variant", bytes);
  const size = bytes.length;
  return destination ? { size, stamp: writeOutput(destination, bytes) } : { size, bytes };
}
