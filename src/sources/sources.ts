import { statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { FigureError, placed, show } from "../common/errors.js";
import { checkBytes } from "../common/limits.js";
import { type AnySource, BUFFER_LABEL, type HashedFile, type Source, type SourceFile } from "../common/source.js";
import { answerTo, type Steps } from "../common/steps.js";
import { fragmentOf, isRemote, percentDecoded, withoutSecrets } from "../common/url.js";
import { type Advice, see } from "../core/help.js";
import { isInShard } from "../core/options/shard.js";
import type { Project } from "../engine/host/project.js";
import { Lookahead } from "../engine/host/remote/lookahead.js";
import { standInFor } from "../engine/host/remote/stand-in.js";
import type { Workings } from "../engine/host/workings.js";
import { truncated } from "../image/containers/sniff.js";
import { safeName } from "../request/filename.js";
import type { Settings } from "../request/options.js";
import type { Page } from "../request/settings.js";
import { answerKey, QUESTION_REVISIONS, type Question, type Questions } from "../worker/protocol.js";
import { Downloads, type Terms } from "./downloads.js";
import { type Located, Locator } from "./locator.js";
import { urlInFetchFile, urlOf } from "./remote-source.js";
import type { Lookup } from "./search-paths.js";
import type { Spare } from "./snapshot.js";
import { Identities } from "./source-info.js";

/** Where a request was written. */
export interface Origin {
  page?: Page;
  /** The file that holds the request, where that is not the page's own. */
  writer?: string;
  /** The caller needs the files themselves, whichever shard this is. */
  needsFiles?: boolean;
  /** The caller may overwrite the file before its work is done. */
  spare?: Spare;
  /** How a remote source is downloaded. */
  terms?: Terms;
  /** The template's data, for fetching ahead. */
  data?: () => unknown;
}

interface Parts extends Workings {
  settings: Settings;
  project: Project;
  warn(message: Advice): void;
  /** Hears of each path that a page depends on, whether or not a file is there. */
  onPath?(path: string, origin: Origin): void;
}

type Where = Pick<Lookup, "imgDir" | "relativeTo">;
type Named = Pick<AnySource, "name" | "label" | "fragment">;
type Local = Named & Pick<Located, "file" | "stats">;

interface Remote extends Named {
  url: string;
  /** As it stands in the template's data. */
  inData?: { written: string; imgDir?: string };
}

function remoteAt(url: string): Remote {
  const name = safeName(percentDecoded(basename(URL.parse(url)?.pathname ?? "")));
  return { url, name, label: withoutSecrets(url), fragment: fragmentOf(url) };
}

const LACKS_DATA = see(
  "The file is cut short or damaged. It shows whole, but may lack detail or frames. Copy or export it again.",
  "images.md#flawed-files",
);

export function writerOf({ writer, page }: Origin): string | undefined {
  return writer ?? page?.inputPath;
}

/** Turns a `src` into a source whose facts are known, reading as little as it can. */
export class Sources {
  readonly #parts: Parts;
  readonly #locator: Locator;
  readonly #downloads: Downloads;
  readonly #lookahead: Lookahead;
  readonly #identities: Identities;
  readonly #answers = new Map<string, unknown>();

  constructor(parts: Parts) {
    const { settings, project } = parts;
    this.#parts = parts;
    this.#locator = new Locator(project, settings.roots);
    const needsGraphic = !project.isPlain;
    const maxBytes = Math.min(settings.remote.maxBytes, settings.limits.bytes);
    const shared = { ...parts, limits: settings.limits, needsGraphic };
    this.#downloads = new Downloads({ ...shared, settings: { ...settings.remote, maxBytes }, shard: settings.shard });
    this.#identities = new Identities(shared);
    this.#lookahead = new Lookahead(this.#downloads);
  }

  /** Starts a build: nothing is taken on trust from the last, and its URLs are revalidated all at once. */
  begin(): void {
    this.forget();
    this.#answers.clear();
    for (const [url] of this.#parts.ledger.urls.entries()) this.#downloads.guess(url);
  }

  forget(): void {
    this.#locator.forget();
    this.#identities.forget();
    this.#downloads.forget();
    this.#lookahead.forget();
  }

  /** Starts downloading a source that is about to be opened. */
  expect(src: string, imgDir?: string): void {
    const url = urlOf(src, imgDir);
    if (isRemote(url) && !this.#parts.settings.resolvePath) this.#downloads.guess(url);
  }

  *open(written: string, where: Where, origin: Origin): Steps<Source> {
    const found = this.#find(written, where, origin);
    if ("url" in found) return yield* this.#remote(found, origin);
    const { file, stats, label, ...named } = found;
    const identity = yield* this.#identities.of(file, stats, label, origin.spare);
    if (identity.facts.lacks === "data") this.#warn(origin, written, LACKS_DATA);
    const isElsewhere = this.#isElsewhere(identity.digest, origin);
    return { ...withAnswers(identity), ...named, isElsewhere, bytes: stats.size, mustRasterise: false };
  }

  /** A file of any kind, which is only hashed. */
  *openAny(written: string, where: Where, origin: Origin, mostBytes: number): Steps<AnySource> {
    const found = this.#find(written, where, origin);
    if ("url" in found && this.#isElsewhere(found.url, origin)) return standInFor(found.url);
    const file = "url" in found ? (yield* answerTo(this.#downloads.get(found.url, origin.terms))).file : found.file;
    const [stats, url] = [statSync(file), "url" in found ? found.url : undefined];
    checkBytes(stats.size, mostBytes, "limits.bytes");
    const digest = this.#identities.digestOf(file, stats);
    const { name, label, fragment } = found;
    const isElsewhere = !url && this.#isElsewhere(digest, origin);
    return { file, digest, name, label, fragment, url, bytes: stats.size, isElsewhere, answers: {} };
  }

  #find(written: string, { imgDir, relativeTo }: Where, origin: Origin): Local | Remote {
    const { settings, project, onPath } = this.#parts;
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
    if (/^(data|blob|ftp|file):/i.test(url)) {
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
    let located: Located;
    try {
      located = this.#locator.locate(candidates());
    } catch (error) {
      for (const path of candidates()) if (this.#locator.isAllowed(path)) onPath?.(path, origin);
      throw error;
    }
    const { path, file, stats, warning } = located;
    onPath?.(file, origin);
    if (warning) this.#warn(origin, written, see(warning, "ways-in.md#finding-a-source"));
    const name = safeName(basename(path).replace(/\.fetch$/i, ""));
    if (/\.fetch$/i.test(path)) return { ...remoteAt(urlInFetchFile(file)), name };
    // A "#" may be part of the file's name.
    const fragment = path.includes("#") && !/\.\w+(\?.*)?#/.test(basename(written)) ? "" : fragmentOf(written);
    return { file, stats, name, fragment, label: this.#locator.label(path) };
  }

  /** A source that is no file of the site's. */
  *openBytes(bytes: Uint8Array, digest?: string): Steps<Source> {
    const identity = yield* this.#identities.ofBytes(bytes, BUFFER_LABEL, digest);
    if (identity.facts.lacks === "data") this.#warn({}, BUFFER_LABEL, LACKS_DATA);
    return {
      ...withAnswers(identity),
      name: "image",
      bytes: bytes.length,
      fragment: "",
      mustRasterise: false,
      isElsewhere: false,
    };
  }

  *ask<Name extends keyof Questions>(
    name: Name,
    source: HashedFile & Partial<Pick<Source, "answers">>,
    details: Questions[Name]["details"],
  ): Steps<Questions[Name]["answer"]> {
    const { store, client } = this.#parts;
    const { pixels } = source.facts?.corrected ?? {};
    const question = [name, QUESTION_REVISIONS[name], pixels === true ? "corrected" : pixels].filter(Boolean).join(" ");
    const key = answerKey(source.digest, question, details);
    let answer = this.#answers.get(key) ?? store.readJson(key, "answer");
    if (answer === undefined) {
      answer = yield* answerTo(
        client.call("ask", { name, key, source: fileOf(source), details } as Question, source.label),
      );
      store.writeJson(key, "answer", answer);
    }
    this.#answers.set(key, answer);
    this.#parts.used.add(key);
    if (source.answers) source.answers[key] = answer;
    return answer as Questions[Name]["answer"];
  }

  *#remote({ url, inData, name, label, fragment }: Remote, origin: Origin): Steps<Source> {
    if (this.#isElsewhere(url, origin)) return standInFor(url);
    const pending = this.#downloads.get(url, origin.terms);
    if (inData && origin.data)
      this.#lookahead.from(inData.written, (value) => urlOf(value.trim(), inData.imgDir), origin.data);
    let download = yield* answerTo(pending);
    let identity: SourceFile;
    try {
      identity = yield* this.#identities.of(download.file, statSync(download.file), label);
      if (identity.facts.lacks === "data") throw truncated();
    } catch (error) {
      // A cache from an earlier release may hold a cut copy.
      if (!(error instanceof FigureError) || error.code !== "damaged-image") throw error;
      this.#downloads.disown(url, download);
      download = yield* answerTo(this.#downloads.get(url, origin.terms));
      identity = yield* this.#identities.of(download.file, statSync(download.file), label);
    }
    if (download.stale)
      this.#warn(origin, label, see(`${download.stale} The copy in the cache is used instead.`, "remote.md"));
    const mustRasterise = identity.facts.format === "svg" && !this.#parts.settings.remote.svg;
    return {
      ...withAnswers(identity),
      name,
      url,
      bytes: statSync(download.file).size,
      fragment,
      mustRasterise,
      isElsewhere: false,
    };
  }

  #isElsewhere(identity: string, { needsFiles }: Origin): boolean {
    return !needsFiles && !this.#parts.project.isServed && !isInShard(this.#parts.settings.shard, identity);
  }

  #warn(origin: Origin, image: string, message: Advice): void {
    this.#parts.warn(placed({ page: writerOf(origin), image }, message));
  }
}

/** An SVG's facts decide whether its scripts are published, so no other site gets a say in them. */
function withAnswers(source: SourceFile): SourceFile & Pick<Source, "answers"> {
  const { digest, facts } = source;
  return { ...source, answers: facts.format === "svg" ? {} : { [answerKey(digest, "facts")]: facts } };
}

/** Only what the engine needs: a source's URL may hold secrets. */
export function fileOf({ file, spare, digest, facts, label }: HashedFile): HashedFile {
  return { file, spare, digest, facts, label };
}
