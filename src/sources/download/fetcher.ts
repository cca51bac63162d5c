import { join } from "node:path";
import { FigureError } from "../../common/errors.js";
import { checkPixels } from "../../common/limits.js";
import { TaskQueue } from "../../common/task-queue.js";
import { containerOf, isWebVtt, truncated } from "../../image/containers/sniff.js";
import { loadSharp } from "../../image/load-sharp.js";
import { digestOfFile, partsOf, readSource, sliceOf } from "../../system/read.js";
import { removeIfPossible, writeOutput } from "../../system/write.js";
import type { Download, FetchOptions } from "../../worker/protocol.js";
import { type InfoCaches, infoOf } from "../inspect.js";
import { HostDown, TRY_LATER } from "./failures.js";
import { DOWNLOADS, get, saved, withRetries } from "./http.js";

/** Downloads to disk, a limited number at a time. It runs in the worker, so it continues while a template blocks. */
export class Fetcher {
  readonly #infoCaches: InfoCaches;
  readonly #queue: TaskQueue;
  #stop = new AbortController();

  constructor(infoCaches: InfoCaches, concurrency = DOWNLOADS) {
    this.#infoCaches = infoCaches;
    this.#queue = new TaskQueue(concurrency);
  }

  stop(): void {
    this.#stop.abort();
    this.#stop = new AbortController();
  }

  download(options: FetchOptions): Promise<Download> {
    const { signal } = this.#stop;
    return this.#queue.run(options.isPrefetch ? 1 : 0, async () => {
      const scratch = this.#infoCaches.cache.scratchFor(options.key, options.temporaryFolder);
      try {
        const download = await withRetries(options.timeout, signal, (attempt) =>
          this.#fetch(options, scratch, attempt),
        );
        this.#infoCaches.cache.writeJson(options.key, "remote", download.record);
        return download;
      } catch (error) {
        // The cached copy is kept unless the site's own rules refuse it, since signed URLs expire and hosts send error
        // pages.
        const isPassing =
          error instanceof FigureError && /^(remote-failed|damaged-image|not-an-image)$/.test(error.code);
        if (options.known && isPassing) return { ...options.known, stale: error.fault.problem };
        throw error;
      } finally {
        removeIfPossible(scratch);
      }
    });
  }

  async #fetch(options: FetchOptions, scratch: string, signal: AbortSignal): Promise<Download> {
    const { known } = options;
    const { body, mayBeCut, ...validators } = await get(options, known?.record, signal, (chunks) =>
      saved(chunks, scratch),
    );
    const record = {
      digest: body ? digestOfFile(body) : (known as Download).record.digest,
      checkedAt: Date.now(),
      ...validators,
    };
    if (!body || record.digest === known?.record.digest) return { file: (known as Download).file, record };
    const head = sliceOf(body, 0, 256);
    // Only ffmpeg can tell whether a clip is complete, so one that may be truncated gets no validators for a later 304.
    if (containerOf(head) || isWebVtt(head)) Object.assign(record, mayBeCut && { etag: "", lastModified: "" });
    else
      await this.#checkWhole(readSource(body), record.digest, options, mayBeCut).catch((error: unknown) => {
        throw mayBeCut && error instanceof FigureError && error.code === "damaged-image"
          ? new HostDown("The download was cut short.", TRY_LATER, 0)
          : error;
      });
    const cached = this.#infoCaches.cache.writePlain(record.digest, "download", partsOf(body));
    const file = cached ?? join(options.temporaryFolder, record.digest);
    if (!cached) writeOutput(file, partsOf(body));
    return { record, file };
  }

  /** The body is checked before it is stored, since every later 304 would confirm a bad copy. */
  async #checkWhole(body: Buffer, sourceDigest: string, options: FetchOptions, mayBeCut: boolean): Promise<void> {
    const { known, limits } = options;
    const info = await infoOf(body, sourceDigest, options, this.#infoCaches);
    if (info.lacks === "data" || (info.lacks && mayBeCut)) throw truncated();
    // Inspection finds truncation in any file but a TIFF. Before a good copy is replaced, the new one is fully decoded.
    if ((!known && info.format !== "tiff") || info.verbatim || info.format === "svg") return;
    checkPixels(info, limits.pixels);
    loadSharp();
    await (await import("../../image/questions.js")).decodes({ bytes: body, digest: sourceDigest, info });
  }
}
