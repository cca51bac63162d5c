import { statSync } from "node:fs";
import type { Store } from "../../store/cache.js";
import type { Job, Made } from "../../worker/protocol.js";
import { writeOutput } from "../shared/disk/output.js";
import { partsOf } from "../shared/disk/parts.js";

/** Puts a finished file in the cache, and where its job wants it. One that is too large to hold is given by its path. */
export function deliver({ key, destination }: Job, made: Buffer | string, store: Store): Made {
  const content = (): Iterable<Uint8Array> => (typeof made === "string" ? partsOf(made) : [made]);
  store.write(key, "variant", content());
  const size = typeof made === "string" ? statSync(made).size : made.length;
  return destination ? { size, stamp: writeOutput(destination, content()) } : { size, bytes: made as Buffer };
}
