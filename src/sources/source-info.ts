import type { Stats } from "node:fs";
import { join } from "node:path";
import { digest } from "../common/digest.js";
import { checkBytes, checkPixels } from "../common/limits.js";
import { areCurrent, type Facts, type SourceFile } from "../common/source.js";
import { answerTo, type Pending, ready, type Steps } from "../common/steps.js";
import type { KnownSource } from "../engine/host/ledger.js";
import { spill } from "../engine/host/spill.js";
import type { Workings } from "../engine/host/workings.js";
import { writeOutput } from "../engine/shared/disk/output.js";
import { readyFacts } from "../engine/shared/facts.js";
import type { Limits } from "../plan/plan.js";
import { digestOfFile, readSource } from "../system/read.js";
import { isSettled, stampOf, statOf } from "../system/stamp.js";
import { answerKey, type Calls } from "../worker/protocol.js";
import type { Spare } from "./snapshot.js";

interface Parts extends Workings {
  limits: Limits;
  needsGraphic: boolean;
}

interface Inspection {
  /** When it began. */
  digest: string;
  pending: Pending<Calls["inspect"]["output"]>;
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

  *of(file: string, stats: Stats, label: string, copy?: Spare): Steps<SourceFile> {
    const { limits, ledger, store, needsGraphic } = this.#parts;
    checkBytes(stats.size, limits.bytes, "limits.bytes");
    const stamp = stampOf(stats);
    const spareFor = (sourceDigest: string): string | undefined => copy?.placeFor(file, sourceDigest, store);
    let known: KnownSource | undefined = ledger.sources.get(file);
    if (known?.stamp !== stamp || !known.facts || !areCurrent(known.facts, needsGraphic)) {
      // Only once the clock has moved on does a stamp stand for one content.
      const settled = isSettled(stats);
      const key = `${stamp} ${file}`;
      const inspection = this.#inspections.get(key) ?? this.#inspect(file, readSource(file, true), label, spareFor);
      if (settled) this.#inspections.set(key, inspection);
      spareFor(inspection.digest);
      const { digest, facts } = yield* answerTo(inspection.pending);
      known = { stamp: settled ? stamp : "", digest, facts };
      this.#inspections.delete(key);
    }
    ledger.sources.set(file, known);
    return this.#checked({
      file,
      spare: spareFor(known.digest),
      digest: known.digest,
      facts: known.facts as Facts,
      label,
    });
  }

  /** For a file that need not be an image, and is never held whole. */
  digestOf(file: string, stats: Stats): string {
    const { sources } = this.#parts.ledger;
    const [known, stamp] = [sources.get(file), stampOf(stats)];
    if (known?.stamp === stamp) return known.digest;
    const found = { stamp: isSettled(stats) ? stamp : "", digest: digestOfFile(file) };
    sources.set(file, found);
    return found.digest;
  }

  /** The engine reads files, so the bytes become one, which lasts as long as the process. */
  *ofBytes(bytes: Uint8Array, label: string, sourceDigest = digest(bytes)): Steps<SourceFile> {
    checkBytes(bytes.length, this.#parts.limits.bytes, "limits.bytes");
    const file = join(spill(), `${sourceDigest}.buffer`);
    if (!statOf(file)) writeOutput(file, bytes);
    const view = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const { pending } = this.#inspect(file, view, label, () => undefined, sourceDigest);
    return this.#checked({ ...(yield* answerTo(pending)), file, label });
  }

  #checked(source: SourceFile): SourceFile {
    const { limits, used } = this.#parts;
    used.add(answerKey(source.digest, "facts"));
    checkBytes(source.facts.unzippedBytes ?? 0, limits.bytes, "limits.bytes");
    if (source.facts.format !== "svg") checkPixels(source.facts, limits.pixels);
    return source;
  }

  #inspect(
    file: string,
    bytes: Buffer,
    label: string,
    spareFor: (sourceDigest: string) => string | undefined,
    sourceDigest = digest(bytes),
  ): Inspection {
    const { limits, store, client, needsGraphic } = this.#parts;
    const facts = readyFacts(bytes, sourceDigest, store, needsGraphic);
    const input = { file, spare: spareFor(sourceDigest), digest: sourceDigest, limits, needsGraphic };
    const pending = facts ? ready({ digest: sourceDigest, facts }) : client.call("inspect", input, label);
    return { digest: sourceDigest, pending };
  }
}
