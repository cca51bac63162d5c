import { statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { type Advice, FigureError, see, show, withContextPrefix } from "../common/errors.js";
import { checkBytes } from "../common/limits.js";
import {
  type AnySource,
  BUFFER_LABEL,
  fileOf,
  type HashedFile,
  type Source,
  type SourceFile,
} from "../common/source.js";
import { type Steps, waitFor } from "../common/steps.js";
import { fragmentOf, isRemote, percentDecoded, publicFragmentOf, withoutSecrets } from "../common/url.js";
import { safeName } from "../request/filename.js";
import type { Settings } from "../request/options.js";
import type { Page } from "../request/settings.js";
import { isInShard } from "../request/settings.js";
import type { Project, SharedDeps } from "../store/project.js";
import { answerKey, type Download, type Question, type Questions } from "../worker/protocol.js";
import { type DownloadOverrides, Downloads } from "./downloads.js";
import { type LocatedFile, Locator } from "./locator.js";
import { Prefetcher } from "./prefetch.js";
import { placeholderSourceFor, urlInFetchFile, urlOf } from "./remote-source.js";
import type { Lookup } from "./search-paths.js";
import type { SourceSnapshot } from "./snapshot.js";
import { SourceInfoReader } from "./source-info.js";

/** Where a request was written. */
export interface Origin {
  page?: Page;
  /** The file that holds the request, where that is not the page's own. */
  writer?: string;
  /** A template names the source itself, so it may be in a hidden folder. Content and data items may not read those. */
  isTrusted?: boolean;
  /** The caller needs the files themselves, whichever shard this is. */
  needsFiles?: boolean;
  /** The caller may overwrite the file before its work is done. */
  snapshot?: SourceSnapshot;
  /** How a remote source is downloaded. */
  overrides?: DownloadOverrides;
  /** Returns the template's data, for prefetching. */
  data?: () => unknown;
}

interface SourcesDeps extends SharedDeps {
  settings: Settings;
  project: Project;
  warn(message: Advice): void;
  /** This is called for each path that a page depends on, whether or not a file is there. */
  onPath?(path: string, origin: Origin): void;
}

type SearchFields = Pick<Lookup, "imgDir" | "relativeTo">;
type NamedSource = Pick<AnySource, "name" | "label" | "fragment">;
type Local = NamedSource & Pick<LocatedFile, "file" | "stats">;

interface Remote extends NamedSource {
  url: string;
  /** The `src` as it stands in the template's data. */
  inData?: { written: string; imgDir?: string };
}

function remoteAt(url: string): Remote {
  const name = safeName(percentDecoded(basename(URL.parse(url)?.pathname ?? "")));
  return { url, name, label: withoutSecrets(url), fragment: publicFragmentOf(url) };
}

const LACKS_DATA = see(
  "The file is cut short or damaged. It shows whole, but may lack detail or frames. Copy or export it again.",
  "images.md#flawed-files",
);

export function writerOf({ writer, page }: Origin): string | undefined {
  return writer ?? page?.inputPath;
}

/** Turns a `src` into an inspected source, reading as little as it can. */
export class Sources {
  readonly #deps: SourcesDeps;
  readonly #locator: Locator;
  readonly #downloads: Downloads;
  readonly #prefetcher: Prefetcher;
  readonly #infoReader: SourceInfoReader;
  readonly #answers = new Map<string, unknown>();

  constructor(deps: SourcesDeps) {
    const { settings, project } = deps;
    this.#deps = deps;
    this.#locator = new Locator(project, settings.roots);
    const needsGraphic = !project.isPlain;
    const maxBytes = Math.min(settings.remote.maxBytes, settings.limits.bytes);
    const shared = { ...deps, limits: settings.limits, needsGraphic };
    const { allow = project.isUnconfined ? undefined : ["*"] } = settings.remote;
    this.#downloads = new Downloads({
      ...shared,
      settings: { ...settings.remote, allow, maxBytes },
      shard: settings.shard,
    });
    this.#infoReader = new SourceInfoReader(shared);
    this.#prefetcher = new Prefetcher(this.#downloads);
  }

  /** Starts a build. It forgets the last build's results, and revalidates that build's URLs in parallel. */
  begin(): void {
    this.forget();
    this.#answers.clear();
    for (const [url] of this.#deps.manifest.urls.entries()) this.#downloads.prefetch(url);
  }

  forget(): void {
    this.#locator.forget();
    this.#infoReader.forget();
    this.#downloads.forget();
    this.#prefetcher.forget();
  }

  /** Starts downloading a source that is about to be opened. */
  expect(src: string, imgDir?: string): void {
    const url = urlOf(src, imgDir);
    if (isRemote(url) && !this.#deps.settings.resolvePath) this.#downloads.prefetch(url);
  }

  *open(written: string, where: SearchFields, origin: Origin): Steps<Source> {
    const found = this.#find(written, where, origin);
    if ("url" in found) return yield* this.#remote(found, origin);
    const { file, stats, label, ...named } = found;
    const identity = yield* this.#infoReader.of(file, stats, label, origin.snapshot);
    if (identity.info.lacks === "data") this.#warn(origin, written, LACKS_DATA);
    const inOtherShard = this.#inOtherShard(identity.digest, origin);
    return { ...withAnswers(identity), ...named, inOtherShard, bytes: stats.size, mustRasterise: false };
  }

  /** Opens a file of any kind, which is hashed but not inspected. */
  *openAny(written: string, where: SearchFields, origin: Origin, mostBytes: number): Steps<AnySource> {
    const found = this.#find(written, where, origin);
    if ("url" in found && this.#inOtherShard(found.url, origin)) return placeholderSourceFor(found.url);
    const file = "url" in found ? (yield* waitFor(this.#downloads.get(found.url, origin.overrides))).file : found.file;
    const [stats, url] = [statSync(file), "url" in found ? found.url : undefined];
    checkBytes(stats.size, mostBytes, "limits.bytes");
    const digest = this.#infoReader.digestOf(file, stats);
    const { name, label, fragment } = found;
    const inOtherShard = !url && this.#inOtherShard(digest, origin);
    return { file, digest, name, label, fragment, url, bytes: stats.size, inOtherShard, answers: {} };
  }

  /** Returns the error for a source that is missing or cannot be downloaded. `open` reports any other error. */
  *whyMissing(written: string, where: SearchFields, origin: Origin): Steps<FigureError | undefined> {
    let isDownload = false;
    try {
      const found = this.#find(written, where, origin);
      isDownload = "url" in found;
      if ("url" in found && !this.#inOtherShard(found.url, origin)) yield* this.#download(found, origin);
      return undefined;
    } catch (error) {
      // Many hosts answer for a deleted image with a page.
      const codes = isDownload ? ["remote-failed", "not-an-image", "damaged-image"] : ["not-found"];
      return error instanceof FigureError && codes.includes(error.code) ? error : undefined;
    }
  }

  #find(written: string, { imgDir, relativeTo }: SearchFields, origin: Origin): Local | Remote {
    const { settings, project, onPath } = this.#deps;
    const resolved = settings.resolvePath?.(written, origin.page) || undefined;
    if (resolved !== undefined && typeof resolved !== "string") {
      throw new FigureError(
        "invalid-option",
        `resolvePath returned ${show(resolved)}.`,
        "Return a path, a URL or nothing, without await.",
      );
    }
    const url = resolved ? urlOf(resolved) : urlOf(written, imgDir);
    if (isRemote(url)) return { ...remoteAt(url), inData: resolved ? undefined : { written, imgDir } };
    if (/^((data|blob|ftp|file|https?):|[a-z][a-z\d+.-]+:\/\/)/i.test(url)) {
      throw new FigureError(
        "invalid-field",
        "The src is neither a path nor an http(s) URL.",
        "Save the image as a file, and name that.",
      );
    }

    const candidates = (): Iterable<string> =>
      resolved
        ? [resolve(project.root, resolved)]
        : this.#locator.candidates({
            src: written,
            imgDir,
            relativeTo,
            writer: writerOf(origin),
            pageUrl: origin.page?.url || undefined,
          });
    let located: LocatedFile;
    try {
      located = this.#locator.locate(candidates());
      if (!origin.isTrusted) this.#locator.checkNotHidden(located);
    } catch (error) {
      for (const path of candidates()) if (this.#locator.isAllowed(path)) onPath?.(path, origin);
      throw error;
    }
    const { path, file, stats, warning } = located;
    onPath?.(file, origin);
    if (warning) this.#warn(origin, written, see(warning, "templates.md#finding-a-source"));
    const name = safeName(basename(path).replace(/\.fetch$/i, ""));
    if (/\.fetch$/i.test(path)) return { ...remoteAt(urlInFetchFile(file)), name };
    // A "#" may be part of the file's name.
    const fragment = path.includes("#") && !/\.\w+(\?.*)?#/.test(basename(written)) ? "" : fragmentOf(written);
    return { file, stats, name, fragment, label: this.#locator.label(path) };
  }

  /** Opens a source that a script gave as bytes. */
  *openBytes(bytes: Uint8Array, digest?: string): Steps<Source> {
    const identity = yield* this.#infoReader.ofBytes(bytes, BUFFER_LABEL, digest);
    if (identity.info.lacks === "data") this.#warn({}, BUFFER_LABEL, LACKS_DATA);
    return {
      ...withAnswers(identity),
      name: "image",
      bytes: bytes.length,
      fragment: "",
      mustRasterise: false,
      inOtherShard: false,
    };
  }

  *ask<Name extends keyof Questions>(
    name: Name,
    source: HashedFile & Partial<Pick<Source, "answers">>,
    details: Questions[Name]["details"],
  ): Steps<Questions[Name]["answer"]> {
    const { cache, client } = this.#deps;
    const key = answerKey(source.digest, name, details);
    let answer = this.#answers.get(key) ?? cache.readJson(key, "answer");
    if (answer === undefined) {
      answer = yield* waitFor(
        client.call("ask", { name, key, source: fileOf(source), details } as Question, source.label),
      );
      cache.writeJson(key, "answer", answer);
    }
    this.#answers.set(key, answer);
    this.#deps.used.add(key);
    if (source.answers) source.answers[key] = answer;
    return answer as Questions[Name]["answer"];
  }

  *#download({ url, inData }: Remote, origin: Origin): Steps<Download> {
    const pending = this.#downloads.get(url, origin.overrides);
    if (inData && origin.data)
      this.#prefetcher.from(inData.written, (value) => urlOf(value.trim(), inData.imgDir), origin.data);
    return yield* waitFor(pending);
  }

  *#remote(remote: Remote, origin: Origin): Steps<Source> {
    const { url, name, label, fragment } = remote;
    if (this.#inOtherShard(url, origin)) return placeholderSourceFor(url);
    const download = yield* this.#download(remote, origin);
    const identity = yield* this.#infoReader.of(download.file, statSync(download.file), label);
    if (download.stale)
      this.#warn(origin, label, see(`${download.stale} The copy in the cache is used instead.`, "remote.md"));
    const mustRasterise = identity.info.format === "svg" && !this.#deps.settings.remote.svg;
    return {
      ...withAnswers(identity),
      name,
      url,
      bytes: statSync(download.file).size,
      fragment,
      mustRasterise,
      inOtherShard: false,
    };
  }

  #inOtherShard(identity: string, { needsFiles }: Origin): boolean {
    return !needsFiles && !this.#deps.project.isServed && !isInShard(this.#deps.settings.shard, identity);
  }

  #warn(origin: Origin, image: string, message: Advice): void {
    this.#deps.warn(withContextPrefix({ page: writerOf(origin), image }, message));
  }
}

/** An SVG's info decides how it is sanitised, so it is never shared through the deployed index. */
function withAnswers(source: SourceFile): SourceFile & Pick<Source, "answers"> {
  const { digest, info } = source;
  return { ...source, answers: info.format === "svg" ? {} : { [answerKey(digest, "facts")]: info } };
}
