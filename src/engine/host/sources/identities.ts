import type { Stats } from "node:fs";
import { join } from "node:path";
import { areCurrent, type SourceFile } from "../../../core/image/source.js";
import type { Limits } from "../../../core/plan/plan.js";
import { answerTo, type Pending, ready, type Steps } from "../../../core/steps.js";
import { digest } from "../../../core/text/digest.js";
import { writeOutput } from "../../shared/disk/output.js";
import { readSource } from "../../shared/disk/source-file.js";
import { isSettled, stampOf, statOf } from "../../shared/disk/stamp.js";
import type { Store } from "../../shared/disk/store.js";
import { readyFacts } from "../../shared/facts.js";
import { checkBytes, checkPixels } from "../../shared/limits.js";
import type { Calls } from "../../shared/protocol.js";
import type { EngineClient } from "../client.js";
import type { KnownSource, Ledger } from "../ledger.js";
import { spill } from "../spill.js";

interface Parts {
  limits: Limits;
  store: Store;
  ledger: Ledger;
  client: EngineClient;
}

interface Inspection {
  pending: Pending<Calls["inspect"]["output"]>;
  /** Whether the file's stamp can vouch for the result in later builds. */
  settled: boolean;
}

/** A file's digest and facts, from the cheapest witness: its stamp, the cache, its header, and last the engine. */
export class Identities {
  readonly #parts: Parts;
  /** This build's, so that a source on a thousand pages is examined once. */
  readonly #inspections = new Map<string, Inspection>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  forget(): void {
    this.#inspections.clear();
  }

  *of(file: string, stats: Stats, label: string): Steps<SourceFile> {
    const { limits, ledger } = this.#parts;
    checkBytes(stats.size, limits.bytes, "limits.bytes");
    const stamp = stampOf(stats);
    let known: KnownSource | undefined = ledger.sources.get(file);
    if (known?.stamp !== stamp || !areCurrent(known.facts)) {
      const key = `${stamp} ${file}`;
      const inspection = this.#inspections.get(key) ?? {
        settled: isSettled(stats),
        pending: this.#inspect(file, label),
      };
      this.#inspections.set(key, inspection);
      const { digest, facts } = yield* answerTo(inspection.pending);
      known = { stamp: inspection.settled ? stamp : "", digest, facts };
      if (inspection.settled) this.#inspections.delete(key);
    }
    ledger.sources.set(file, known);
    return this.#checked({ file, digest: known.digest, facts: known.facts, label });
  }

  /** The engine reads files, so the bytes become one, which lasts as long as the process. */
  *ofBytes(bytes: Uint8Array, label: string): Steps<SourceFile> {
    checkBytes(bytes.length, this.#parts.limits.bytes, "limits.bytes");
    const file = join(spill(), `${digest(bytes)}.buffer`);
    if (!statOf(file)) writeOutput(file, bytes);
    return this.#checked({ ...(yield* answerTo(this.#inspect(file, label))), file, label });
  }

  #checked(source: SourceFile): SourceFile {
    const { limits } = this.#parts;
    checkBytes(source.facts.unzippedBytes ?? 0, limits.bytes, "limits.bytes");
    if (source.facts.format !== "svg") checkPixels(source.facts, limits.pixels);
    return source;
  }

  #inspect(file: string, label: string): Inspection["pending"] {
    const { limits, store, client } = this.#parts;
    const bytes = readSource(file, true);
    const sourceDigest = digest(bytes);
    const facts = readyFacts(bytes, sourceDigest, store);
    return facts ? ready({ digest: sourceDigest, facts }) : client.call("inspect", { file, limits }, label);
  }
}
