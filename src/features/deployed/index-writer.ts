import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Advice, messageOf, pluralise, see, showBytes } from "../../common/errors.js";
import { isRemote, percentDecoded } from "../../common/url.js";
import type { Settings } from "../../request/options.js";
import { type Manifest, matchesRecord } from "../../store/manifest.js";
import type { Project } from "../../store/project.js";
import type { PlannedFile } from "../../store/publisher.js";
import { kindOfBuild } from "../../system/invocation.js";
import { digestOfFile } from "../../system/read.js";
import { statOf } from "../../system/stamp.js";
import { writeOutput } from "../../system/write.js";
import type { LiveSite } from "../../worker/protocol.js";
import {
  encrypted,
  entryName,
  entryOf,
  INDEX_NAME,
  type Index,
  type IndexEntry,
  type IndexedFile,
  LARGEST_INDEX,
  parseIndex,
  printIndex,
  shortDigest,
  shortKey,
} from "./index-format.js";

interface IndexWriterDeps {
  manifest: Manifest;
  project: Project;
  /** Where the images are written. */
  folder: string;
  warn(message: Advice): void;
}

/** What a build has published of one source. */
interface Published {
  answers: IndexEntry["answers"];
  /** Each file's location on disk and its path in the index, by cache key. */
  files: Map<string, { file: string; path: string }>;
}

/**
 * Writes the index of the files that later builds can download. Other configs may share the output folder, and a build
 * may be partial. So a source leaves the index only when no kind of build publishes it any more.
 */
export class DeployedIndex {
  readonly #deps: IndexWriterDeps;
  /** Keyed by the source's digest. */
  readonly #published = new Map<string, Published>();
  #hasChanges = false;

  constructor(deps: IndexWriterDeps) {
    this.#deps = deps;
  }

  begin(): void {
    this.#published.clear();
    this.#hasChanges = true;
  }

  /** Records files that a written output shows. SVGs are left out, as a downloaded one could hold a script. */
  add(files: PlannedFile[]): void {
    const { folder, project } = this.#deps;
    for (const { key, source, recipe, name, path, url } of files) {
      if (recipe.format === "svg") continue;
      const published: Published = this.#published.get(source.digest) ?? { answers: {}, files: new Map() };
      this.#published.set(source.digest, published);
      for (const [asked, answer] of Object.entries(source.answers)) published.answers[shortKey(asked)] = answer;
      const offered = path === `${folder}/${name}` ? name : url.slice(project.pathPrefix.length - 1);
      // Copies of one photo may be rendered in any order, so the first path in sort order is kept.
      if (offered <= (published.files.get(key)?.path ?? offered))
        published.files.set(key, { file: path, path: offered });
      this.#hasChanges = true;
    }
  }

  /** Call when the worker is idle. With `isWhole`, sources that were not added since `begin` are no longer published. */
  write({ isWhole = false, hasDeleted = false } = {}): void {
    if (!this.#hasChanges && !hasDeleted) return;
    this.#hasChanges = false;
    try {
      this.#update(isWhole);
    } catch (error) {
      this.#deps.warn(
        see(
          `${INDEX_NAME} was not written, so a new clone will encode more. ${messageOf(error)}`,
          "caching.md#take-files-from-the-live-site",
        ),
      );
    }
  }

  #update(isWhole: boolean): void {
    const { manifest, folder } = this.#deps;
    const file = join(folder, INDEX_NAME);
    const found = statOf(file)?.isFile() ? parseIndex(readFileSync(file, "utf8")) : "";
    const index: Index = typeof found === "string" ? new Map() : found;
    const digests = new Set([...this.#published.keys(), ...manifest.indexed.entries().map(([digest]) => digest)]);
    const paths = new Set(
      [...this.#published.values()].flatMap(({ files }) => [...files.values()].map(({ path }) => path)),
    );

    const ownKind = kindOfBuild();
    const sources = [...digests].map((digest) => {
      const earlier = readable(index, digest);
      index.delete(entryName(digest));
      const own = this.#ownFiles(this.#published.get(digest), earlier);
      const before = [manifest.indexed.get(digest) ?? []].flat().filter((kind) => kind !== true);
      const otherKinds = before.filter((kind) => !isWhole || kind !== ownKind);
      const kinds = [...new Set([...otherKinds, ...(this.#published.has(digest) ? [ownKind] : [])])].sort();
      if (`${kinds}` !== `${before}`) manifest.indexed.set(digest, kinds);
      const stays = ([key, [path, length]]: [string, IndexedFile]): boolean =>
        kinds.length > 0 && !own[key] && !paths.has(path) && statOf(this.#fileAt(path))?.size === length;
      return { digest, earlier, own, others: Object.entries(earlier?.files ?? {}).filter(stays) };
    });
    // Where files remain that this build did not show, their pages may need answers that it did not ask for.
    const isAll = index.size === 0 && sources.every(({ others }) => others.length === 0);
    for (const { digest, earlier, own, others } of sources) {
      const files = { ...Object.fromEntries(others), ...own };
      const answers = { ...(!isAll && earlier?.answers), ...this.#published.get(digest)?.answers };
      if (Object.keys(files).length === 0) manifest.indexed.delete(digest);
      else index.set(entryName(digest), encrypted({ answers, files }, digest));
    }
    writeOutput(file, this.#withinLimit(index));
  }

  /**
   * Returns only files that are still as we wrote them, and not a grey replacement or the output of a site's optimiser.
   */
  #ownFiles(published: Published | undefined, earlier: IndexEntry | undefined): IndexEntry["files"] {
    const files: IndexEntry["files"] = {};
    for (const [key, { file, path }] of published?.files ?? []) {
      const [stats, known] = [statOf(file), earlier?.files[shortKey(key)]];
      if (!stats || !matchesRecord(this.#deps.manifest.outputs.get(file), key, stats)) continue;
      const isKnown = known?.[0] === path && known[1] === stats.size;
      files[shortKey(key)] = isKnown ? known : [path, stats.size, shortDigest(digestOfFile(file))];
    }
    return files;
  }

  #fileAt(path: string): string {
    const { folder, project } = this.#deps;
    return join(path.startsWith("/") ? project.siteDir : folder, percentDecoded(path));
  }

  #withinLimit(index: Index): string {
    const text = printIndex(index);
    if (text.length <= LARGEST_INDEX) return text;
    let available = LARGEST_INDEX - 100;
    const kept = [...index].sort().filter(([name, entry]) => {
      available -= name.length + entry.length + 10;
      return available >= 0;
    });
    this.#deps.warn(
      see(
        `${INDEX_NAME} is at its limit of ${showBytes(LARGEST_INDEX)}, so a new clone will encode ${pluralise(index.size - kept.length, "source")} itself. Keep the cache between builds too.`,
        "caching.md#take-files-from-the-live-site",
      ),
    );
    return printIndex(new Map(kept));
  }
}

function readable(index: Index, digest: string): IndexEntry | undefined {
  try {
    return entryOf(index, digest);
  } catch {
    return undefined;
  }
}

/** A script knows of no path prefix, so its `urlPath` has it already. */
export function liveSiteOf({ deployed, urlPath, remote }: Settings, isScript = false): LiveSite | undefined {
  if (!deployed || deployed.isOff) return undefined;
  const root = new URL(deployed.url);
  const isWhole = isRemote(urlPath) || (isScript && urlPath.startsWith(root.pathname));
  const folder = new URL(isWhole ? urlPath : `.${urlPath}`, root);
  const { timeout, maxBytes } = remote;
  const allow = remote.allow && [...remote.allow, root.origin, folder.origin];
  return { root: root.href, folder: folder.href, allow, timeout, maxBytes };
}
