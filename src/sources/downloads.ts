import { existsSync } from "node:fs";
import { FigureError, messageOf } from "../common/errors.js";
import { type Pending, ready } from "../common/steps.js";
import { hasStrayPassword, holdsSecrets, withoutSecrets } from "../common/url.js";
import { isInShard, type Shard } from "../core/options/shard.js";
import { spill } from "../engine/host/spill.js";
import type { Workings } from "../engine/host/workings.js";
import type { Limits } from "../plan/plan.js";
import type { FetchChange, RemoteSettings } from "../request/settings.js";
import { digestOfFile } from "../system/read.js";
import { stampOf, statOf } from "../system/stamp.js";
import { type Download, type RemoteRecord, remoteKey } from "../worker/protocol.js";
import { checkAllowed } from "./allow.js";

interface Parts extends Workings {
  settings: RemoteSettings;
  limits: Limits;
  needsGraphic: boolean;
  shard?: Shard;
}

/** For one request, in place of the site's settings. */
export interface Terms {
  maxAge: number;
  change: FetchChange;
}

/** Decides, on the main thread, whether a URL needs the network. Each is looked at once a build. */
export class Downloads {
  readonly #parts: Parts;
  readonly #begun = new Map<string, Pending<Download>>();
  /** By key. This also serves a site with no cache, for as long as the process runs. */
  readonly #latest = new Map<string, Download>();

  readonly #disowned = new Set<string>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  forget(): void {
    this.#begun.clear();
  }

  get(url: string, terms?: Terms): Pending<Download> {
    const pending = this.#begin(url, false, terms);
    if (!holdsSecrets(url)) this.#parts.ledger.urls.set(url, true);
    const noted = (download: Download): Download => {
      this.#latest.set(remoteKey(url), download);
      this.#parts.used.add(remoteKey(url)).add(download.record.digest);
      return download;
    };
    return { now: () => noted(pending.now()), later: () => pending.later().then(noted) };
  }

  /** Drops a stored copy that proved bad, so that it is downloaded afresh. */
  disown(url: string, { record }: Download): void {
    if (!this.#disowned.has(`${remoteKey(url)} ${record.digest}`)) this.#begun.delete(url);
    this.#disowned.add(`${remoteKey(url)} ${record.digest}`);
  }

  /** Starts on a URL that a page will probably ask for. If it fails, only that page will hear of it. */
  guess(url: string): void {
    try {
      if (isInShard(this.#parts.shard, url)) this.#begin(url, true);
    } catch {}
  }

  isFresh(url: string): boolean {
    return this.#isFresh(this.#known(remoteKey(url)));
  }

  #isFresh(known: Download | undefined, maxAge = this.#parts.settings.maxAge): boolean {
    const age = known ? Date.now() - known.record.checkedAt : -1;
    return age >= 0 && age < maxAge;
  }

  #begin(url: string, isGuess: boolean, terms?: Terms): Pending<Download> {
    let pending = this.#begun.get(url);
    if (pending) return pending;
    if (this.#parts.settings.isOff) {
      const fix = "Write a plain <img> for it, save it in the project, or leave out that option.";
      throw new FigureError("remote-not-allowed", "The image is remote, and the site has remote: false.", fix);
    }
    if (hasStrayPassword(url)) {
      const fix = "Percent-encode any / ? or # in it, or send it with remote.beforeFetch.";
      throw new FigureError("invalid-field", "The password in the src breaks the URL.", fix);
    }
    if (!URL.canParse(url))
      throw new FigureError("invalid-field", "The src is not a valid URL.", "Check its spelling.");
    const change = terms ? terms.change : this.#beforeFetch(url);
    if (change instanceof Promise) {
      const ordered = change.catch(hookFailed).then((resolved) => this.#order(url, resolved, isGuess));
      ordered.catch(() => {});
      const fix = "Make it synchronous: get tokens beforehand, in your config.";
      pending = {
        now: () => {
          throw new FigureError(
            "invalid-option",
            "remote.beforeFetch is asynchronous, and this template cannot wait for it.",
            fix,
          );
        },
        later: async () => (await ordered).later(),
      };
    } else pending = this.#order(url, change, isGuess, terms?.maxAge);
    this.#begun.set(url, pending);
    return pending;
  }

  #beforeFetch(url: string): FetchChange | Promise<FetchChange> {
    try {
      return this.#parts.settings.beforeFetch?.(url) as FetchChange | Promise<FetchChange>;
    } catch (error) {
      return hookFailed(error);
    }
  }

  #order(url: string, change: FetchChange, isGuess: boolean, maxAge?: number): Pending<Download> {
    const { allow, timeout, maxBytes } = this.#parts.settings;
    const changes = typeof change === "string" || change instanceof URL ? { url: change } : change;
    const target = String(changes?.url ?? url);
    if (!URL.canParse(target)) hookFailed("it returned an invalid URL");
    checkAllowed(new URL(target), allow);

    const key = remoteKey(url);
    const known = this.#known(key);
    if (known && this.#isFresh(known, maxAge)) return ready(known);
    const { limits, needsGraphic } = this.#parts;
    const headers = changes?.headers instanceof Headers ? Object.fromEntries(changes.headers) : { ...changes?.headers };
    const order = {
      url: target,
      headers,
      allow,
      timeout,
      maxBytes,
      key,
      known,
      limits,
      needsGraphic,
      isGuess,
      spillFolder: spill(),
    };
    return this.#parts.client.call("download", order, withoutSecrets(url));
  }

  /** The last download, if its file is still whole. */
  #known(key: string): Download | undefined {
    const { store, ledger } = this.#parts;
    const record = store.readJson<RemoteRecord>(key, "remote");
    const file = record && store.pathOf(record.digest, "download");
    const latest = this.#latest.get(key);
    const known =
      record && file && existsSync(file) && record.checkedAt >= (latest?.record.checkedAt ?? 0)
        ? { record, file }
        : latest;
    const stats = known && statOf(known.file);
    if (!known || !stats?.isFile() || this.#disowned.has(`${key} ${known.record.digest}`)) return undefined;
    const seen = ledger.sources.get(known.file);
    const actual = seen?.stamp === stampOf(stats) ? seen.digest : digestOfFile(known.file);
    return actual === known.record.digest ? { record: known.record, file: known.file } : undefined;
  }
}

function hookFailed(error: unknown): never {
  const cause = messageOf(error).replace(/https?:\/\/\S+/g, "a URL");
  throw new FigureError("remote-failed", `remote.beforeFetch failed (${cause}).`, "Mend the function.");
}
