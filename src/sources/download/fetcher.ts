import { join } from "node:path";
import { FigureError } from "../../common/errors.js";
import { checkPixels } from "../../common/limits.js";
import { Slots } from "../../common/task-queue.js";
import { factsOf, type Witnesses } from "../../engine/process/answers.js";
import { writeOutput } from "../../engine/shared/disk/output.js";
import { partsOf, sliceOf } from "../../engine/shared/disk/parts.js";
import { containerOf, isWebVtt, truncated } from "../../image/containers/sniff.js";
import { loadSharp } from "../../image/load-sharp.js";
import { digestOfFile, readSource } from "../../system/read.js";
import { removeIfPossible } from "../../system/write.js";
import type { Download, FetchOrder } from "../../worker/protocol.js";
import { HostDown, TRY_LATER } from "./failures.js";
import { DOWNLOADS, get, saved, withRetries } from "./http.js";

/** Downloads to disk, a bounded number at a time. It runs in the engine, so it goes on while a template blocks. */
export class Fetcher {
  readonly #witnesses: Witnesses;
  readonly #slots: Slots;
  #stop = new AbortController();

  constructor(witnesses: Witnesses, concurrency = DOWNLOADS) {
    this.#witnesses = witnesses;
    this.#slots = new Slots(concurrency);
  }

  stop(): void {
    this.#stop.abort();
    this.#stop = new AbortController();
  }

  download(order: FetchOrder): Promise<Download> {
    const { signal } = this.#stop;
    return this.#slots.run(order.isGuess ? 1 : 0, async () => {
      const scratch = this.#witnesses.store.scratchFor(order.key, order.spillFolder);
      try {
        const download = await withRetries(order.timeout, signal, (attempt) => this.#fetch(order, scratch, attempt));
        this.#witnesses.store.writeJson(order.key, "remote", download.record);
        return download;
      } catch (error) {
        // A signed URL expires, and a host may answer with a page of its own. Only the site's own rules refuse a good copy.
        const isPassing =
          error instanceof FigureError && /^(remote-failed|damaged-image|not-an-image)$/.test(error.code);
        if (order.known && isPassing) return { ...order.known, stale: error.fault.problem };
        throw error;
      } finally {
        removeIfPossible(scratch);
      }
    });
  }

  async #fetch(order: FetchOrder, scratch: string, signal: AbortSignal): Promise<Download> {
    const { known } = order;
    const { body, mayBeCut, ...validators } = await get(order, known?.record, signal, (chunks) =>
      saved(chunks, scratch),
    );
    const record = {
      digest: body ? digestOfFile(body) : (known as Download).record.digest,
      checkedAt: Date.now(),
      ...validators,
    };
    if (!body || record.digest === known?.record.digest) return { file: (known as Download).file, record };
    const head = sliceOf(body, 0, 256);
    // Only ffmpeg can tell whether a clip is whole, so no later 304 may vouch for one that could be cut.
    if (containerOf(head) || isWebVtt(head)) Object.assign(record, mayBeCut && { etag: "", lastModified: "" });
    else
      await this.#checkWhole(readSource(body), record.digest, order, mayBeCut).catch((error: unknown) => {
        throw mayBeCut && error instanceof FigureError && error.code === "damaged-image"
          ? new HostDown("The download was cut short.", TRY_LATER, 0)
          : error;
      });
    const cached = this.#witnesses.store.writePlain(record.digest, "download", partsOf(body));
    const file = cached ?? join(order.spillFolder, record.digest);
    if (!cached) writeOutput(file, partsOf(body));
    return { record, file };
  }

  /** Once stored, a bad copy would be vouched for by every later 304. */
  async #checkWhole(body: Buffer, sourceDigest: string, order: FetchOrder, mayBeCut: boolean): Promise<void> {
    const { known, limits } = order;
    const facts = await factsOf(body, sourceDigest, order, this.#witnesses);
    if (facts.lacks === "data" || (facts.lacks && mayBeCut)) throw truncated();
    // The facts show a cut in any file but a TIFF. Before a good copy goes, damage in the middle is looked for too.
    if ((!known && facts.format !== "tiff") || facts.verbatim || facts.format === "svg") return;
    checkPixels(facts, limits.pixels);
    loadSharp();
    await (await import("../../image/questions.js")).decodes({ bytes: body, digest: sourceDigest, facts });
  }
}
