import { existsSync } from "node:fs";
import { FigureError, messageOf } from "../common/errors.js";
import { type Pending, ready } from "../common/steps.js";
import { hasStrayPassword, holdsSecrets, withoutSecrets } from "../common/url.js";
import type { FetchChange, Limits, RemoteSettings } from "../request/settings.js";
import { isInShard, type Shard } from "../request/settings.js";
import type { SharedDeps } from "../store/project.js";
import { digestOfFile } from "../system/read.js";
import { stampOf, statOf } from "../system/stamp.js";
import { temporaryFolder } from "../system/write.js";
import { type Download, type RemoteRecord, remoteKey } from "../worker/protocol.js";
import { checkAllowed } from "./allow.js";

interface DownloadsDeps extends SharedDeps {
  settings: RemoteSettings;
  limits: Limits;
  needsGraphic: boolean;
  shard?: Shard;
}

/** Overrides the site's download settings for one request. */
export interface DownloadOverrides {
  maxAge: number;
  change: FetchChange;
}

/** Decides, on the main thread, whether a URL needs the network. Each URL is checked once in a build. */
export class Downloads {
  readonly #deps: DownloadsDeps;
  readonly #begun = new Map<string, Pending<Download>>();
  /** Keyed by key. This also serves a site with no cache, for as long as the process runs. */
  readonly #latest = new Map<string, Download>();

  constructor(deps: DownloadsDeps) {
    this.#deps = deps;
  }

  forget(): void {
    this.#begun.clear();
  }

  get(url: string, overrides?: DownloadOverrides): Pending<Download> {
    const pending = this.#begin(url, false, overrides);
    if (!holdsSecrets(url)) this.#deps.manifest.urls.set(url, true);
    const noted = (download: Download): Download => {
      this.#latest.set(remoteKey(url), download);
      this.#deps.used.add(remoteKey(url)).add(download.record.digest);
      return download;
    };
    return { now: () => noted(pending.now()), later: () => pending.later().then(noted) };
  }

  /** Starts downloading a URL that a page will probably ask for. A failure is reported only if a page does ask. */
  prefetch(url: string): void {
    try {
      if (isInShard(this.#deps.shard, url)) this.#begin(url, true);
    } catch {}
  }

  isFresh(url: string): boolean {
    return this.#isFresh(this.#known(remoteKey(url)));
  }

  #isFresh(known: Download | undefined, maxAge = this.#deps.settings.maxAge): boolean {
    const age = known ? Date.now() - known.record.checkedAt : -1;
    return age >= 0 && age < maxAge;
  }

  #begin(url: string, isPrefetch: boolean, overrides?: DownloadOverrides): Pending<Download> {
    let pending = this.#begun.get(url);
    if (pending) return pending;
    if (this.#deps.settings.isOff) {
      const fix = "Write a plain <img> for it, save it in the project, or leave out that option.";
      throw new FigureError("remote-not-allowed", "The image is remote, and the site has remote: false.", fix);
    }
    if (hasStrayPassword(url)) {
      const fix = "Percent-encode any / ? or # in it, or send it with remote.beforeFetch.";
      throw new FigureError("invalid-field", "The password in the src breaks the URL.", fix);
    }
    if (!URL.canParse(url))
      throw new FigureError("invalid-field", "The src is not a valid URL.", "Check its spelling.");
    const change = overrides ? overrides.change : this.#beforeFetch(url);
    if (change instanceof Promise) {
      const options = change.catch(hookFailed).then((resolved) => this.#fetchOptions(url, resolved, isPrefetch));
      options.catch(() => {});
      const fix = "Make it synchronous: get tokens beforehand, in your config.";
      pending = {
        now: () => {
          throw new FigureError(
            "invalid-option",
            "remote.beforeFetch is asynchronous, and this template cannot wait for it.",
            fix,
          );
        },
        later: async () => (await options).later(),
      };
    } else pending = this.#fetchOptions(url, change, isPrefetch, overrides?.maxAge);
    this.#begun.set(url, pending);
    return pending;
  }

  #beforeFetch(url: string): FetchChange | Promise<FetchChange> {
    try {
      return this.#deps.settings.beforeFetch?.(url) as FetchChange | Promise<FetchChange>;
    } catch (error) {
      return hookFailed(error);
    }
  }

  #fetchOptions(url: string, change: FetchChange, isPrefetch: boolean, maxAge?: number): Pending<Download> {
    const { allow, timeout, maxBytes } = this.#deps.settings;
    const changes = typeof change === "string" || change instanceof URL ? { url: change } : change;
    const target = String(changes?.url ?? url);
    if (!URL.canParse(target)) hookFailed("it returned an invalid URL");
    checkAllowed(new URL(target), allow);

    const key = remoteKey(url);
    const known = this.#known(key);
    if (known && this.#isFresh(known, maxAge)) return ready(known);
    const { limits, needsGraphic } = this.#deps;
    const headers = changes?.headers instanceof Headers ? Object.fromEntries(changes.headers) : { ...changes?.headers };
    const fetchOptions = {
      url: target,
      headers,
      allow,
      timeout,
      maxBytes,
      key,
      known,
      limits,
      needsGraphic,
      isPrefetch,
      temporaryFolder: temporaryFolder(),
    };
    return this.#deps.client.call("download", fetchOptions, withoutSecrets(url));
  }

  /** The last download, if its file is still whole. */
  #known(key: string): Download | undefined {
    const { cache, manifest } = this.#deps;
    const record = cache.readJson<RemoteRecord>(key, "remote");
    const file = record && cache.pathOf(record.digest, "download");
    const latest = this.#latest.get(key);
    const known =
      record && file && existsSync(file) && record.checkedAt >= (latest?.record.checkedAt ?? 0)
        ? { record, file }
        : latest;
    const stats = known && statOf(known.file);
    if (!known || !stats?.isFile()) return undefined;
    const seen = manifest.sources.get(known.file);
    const actual = seen?.stamp === stampOf(stats) ? seen.digest : digestOfFile(known.file);
    return actual === known.record.digest ? { record: known.record, file: known.file } : undefined;
  }
}

function hookFailed(error: unknown): never {
  const cause = messageOf(error).replace(/https?:\/\/\S+/g, "a URL");
  throw new FigureError("remote-failed", `remote.beforeFetch failed (${cause}).`, "Fix the function.");
}
