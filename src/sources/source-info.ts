import type { Stats } from "node:fs";
import { join } from "node:path";
import { digest } from "../common/digest.js";
import { checkBytes, checkPixels } from "../common/limits.js";
import { type ImageInfo, isCurrentInfo, type SourceFile } from "../common/source.js";
import { type Pending, ready, type Steps, waitFor } from "../common/steps.js";
import type { Limits } from "../request/settings.js";
import type { KnownSource } from "../store/manifest.js";
import type { SharedDeps } from "../store/project.js";
import { digestOfFile, readSource } from "../system/read.js";
import { isSettled, stampOf, statOf } from "../system/stamp.js";
import { temporaryFolder, writeOutput } from "../system/write.js";
import { answerKey, type Calls } from "../worker/protocol.js";
import { cachedInfo } from "./cached-info.js";
import type { SourceSnapshot } from "./snapshot.js";

interface SourceInfoDeps extends SharedDeps {
  limits: Limits;
  needsGraphic: boolean;
}

interface Inspection {
  /** The file's digest when the inspection began. */
  digest: string;
  pending: Pending<Calls["inspect"]["output"]>;
}

/** Finds a file's digest and info as cheaply as it can: from the manifest, the cache, the header, and last the worker. */
export class SourceInfoReader {
  readonly #deps: SourceInfoDeps;
  /** This build's inspections, so that a source on a thousand pages is examined once. */
  readonly #inspections = new Map<string, Inspection>();

  constructor(deps: SourceInfoDeps) {
    this.#deps = deps;
  }

  forget(): void {
    this.#inspections.clear();
  }

  *of(file: string, stats: Stats, label: string, copy?: SourceSnapshot): Steps<SourceFile> {
    const { limits, manifest, cache, needsGraphic } = this.#deps;
    checkBytes(stats.size, limits.bytes, "limits.bytes");
    const stamp = stampOf(stats);
    const snapshotFor = (sourceDigest: string): string | undefined => copy?.pathFor(file, sourceDigest, cache);
    let known: KnownSource | undefined = manifest.sources.get(file);
    if (known?.stamp !== stamp || !known.facts || !isCurrentInfo(known.facts, needsGraphic)) {
      // A file that was changed within the clock's last tick could change again and keep its stamp.
      const settled = isSettled(stats);
      const key = `${stamp} ${file}`;
      const inspection = this.#inspections.get(key) ?? this.#inspect(file, readSource(file, true), label, snapshotFor);
      if (settled) this.#inspections.set(key, inspection);
      snapshotFor(inspection.digest);
      const { digest, info } = yield* waitFor(inspection.pending);
      known = { stamp: settled ? stamp : "", digest, facts: info };
      this.#inspections.delete(key);
    }
    manifest.sources.set(file, known);
    return this.#checked({
      file,
      snapshot: snapshotFor(known.digest),
      digest: known.digest,
      info: known.facts as ImageInfo,
      label,
    });
  }

  /** Hashes a file that need not be an image, without holding it in memory. */
  digestOf(file: string, stats: Stats): string {
    const { sources } = this.#deps.manifest;
    const [known, stamp] = [sources.get(file), stampOf(stats)];
    if (known?.stamp === stamp) return known.digest;
    const found = { stamp: isSettled(stats) ? stamp : "", digest: digestOfFile(file) };
    sources.set(file, found);
    return found.digest;
  }

  /** The worker reads only files, so the bytes are written to one that lasts as long as the process. */
  *ofBytes(bytes: Uint8Array, label: string, sourceDigest = digest(bytes)): Steps<SourceFile> {
    checkBytes(bytes.length, this.#deps.limits.bytes, "limits.bytes");
    const file = join(temporaryFolder(), `${sourceDigest}.buffer`);
    if (!statOf(file)) writeOutput(file, bytes);
    const view = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const { pending } = this.#inspect(file, view, label, () => undefined, sourceDigest);
    return this.#checked({ ...(yield* waitFor(pending)), file, label });
  }

  #checked(source: SourceFile): SourceFile {
    const { limits, used } = this.#deps;
    used.add(answerKey(source.digest, "facts"));
    checkBytes(source.info.unzippedBytes ?? 0, limits.bytes, "limits.bytes");
    if (source.info.format !== "svg") checkPixels(source.info, limits.pixels);
    return source;
  }

  #inspect(
    file: string,
    bytes: Buffer,
    label: string,
    snapshotFor: (sourceDigest: string) => string | undefined,
    sourceDigest = digest(bytes),
  ): Inspection {
    const { limits, cache, client, needsGraphic } = this.#deps;
    const info = cachedInfo(bytes, sourceDigest, cache, needsGraphic);
    const input = { file, snapshot: snapshotFor(sourceDigest), digest: sourceDigest, limits, needsGraphic };
    const pending = info ? ready({ digest: sourceDigest, info }) : client.call("inspect", input, label);
    return { digest: sourceDigest, pending };
  }
}
