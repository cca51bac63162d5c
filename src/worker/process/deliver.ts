import { randomUUID } from "node:crypto";
import { join } from "node:path";
import type { Cache } from "../../store/cache.js";
import { partsOf } from "../../system/read.js";
import { writeOutput } from "../../system/write.js";
import type { Job, JobResult } from "../protocol.js";

/** Puts a finished file in the cache. One that is too large to hold in memory is given by its path. */
export function deliver({ key, temporaryFolder }: Job, made: Buffer | string, cache: Cache): JobResult {
  if (cache.write(key, "variant", typeof made === "string" ? partsOf(made) : made)) return {};
  if (typeof made !== "string") return { bytes: made };
  const file = join(temporaryFolder, randomUUID());
  writeOutput(file, partsOf(made));
  return { file };
}
