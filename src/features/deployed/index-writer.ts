import { readFileSync } from "node:fs";
import { join } from "node:path";
import { counted, messageOf, showBytes } from "../../common/errors.js";
import { percentDecoded } from "../../common/url.js";
import { type Advice, see } from "../../core/help.js";
import type { Ledger } from "../../engine/host/ledger.js";
import type { Project } from "../../engine/host/project.js";
import type { PlannedFile } from "../../engine/host/publisher.js";
import { writeOutput } from "../../engine/shared/disk/output.js";
import { digestOfFile } from "../../system/read.js";
import { stampOf, statOf } from "../../system/stamp.js";
import {
  type Entry,
  encrypted,
  entryName,
  entryOf,
  INDEX_NAME,
  type Index,
  LARGEST_INDEX,
  type Offer,
  parseIndex,
  printIndex,
  shortDigest,
  shortKey,
} from "./index-format.js";

interface Parts {
  ledger: Ledger;
  project: Project;
  /** Where the images are written. */
  folder: string;
  warn(message: Advice): void;
}

/** What a build has published of one source. */
interface Published {
  answers: Entry["answers"];
  /** By key: where it is on the disk, and its path as an offer has it. */
  files: Map<string, { file: string; path: string }>;
}

/**
 * Writes the index of what the output folder offers to later builds. A build cannot tell whether it is a partial one, or
 * who shares that folder. So it changes only the entries that it can read, and keeps each file that is still there.
 */
export class Offers {
  readonly #parts: Parts;
  /** By the source's digest. */
  readonly #published = new Map<string, Published>();
  #hasNews = false;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  begin(): void {
    this.#published.clear();
    this.#hasNews = true;
  }

  /** For files that a written output shows. An SVG could hold a script, so none is ever taken. */
  add(files: PlannedFile[]): void {
    const { folder, project } = this.#parts;
    for (const { key, source, recipe, name, path, url } of files) {
      if (recipe.format === "svg") continue;
      const published: Published = this.#published.get(source.digest) ?? { answers: {}, files: new Map() };
      this.#published.set(source.digest, published);
      for (const [asked, answer] of Object.entries(source.answers)) published.answers[shortKey(asked)] = answer;
      const offered = path === `${folder}/${name}` ? name : url.slice(project.pathPrefix.length - 1);
      // Copies of one photo may be rendered in any order.
      if (offered <= (published.files.get(key)?.path ?? offered))
        published.files.set(key, { file: path, path: offered });
      this.#hasNews = true;
    }
  }

  /** Call when the engine is idle. */
  write(hasDeleted = false): void {
    if (!this.#hasNews && !hasDeleted) return;
    this.#hasNews = false;
    try {
      this.#update();
    } catch (error) {
      this.#parts.warn(
        see(
          `${INDEX_NAME} was not written, so a new clone will encode more. ${messageOf(error)}`,
          "caching.md#take-files-from-the-live-site",
        ),
      );
    }
  }

  #update(): void {
    const { ledger, folder } = this.#parts;
    const file = join(folder, INDEX_NAME);
    const found = statOf(file)?.isFile() ? parseIndex(readFileSync(file, "utf8")) : "";
    const index: Index = typeof found === "string" ? new Map() : found;
    const digests = new Set([...this.#published.keys(), ...ledger.offered.entries().map(([digest]) => digest)]);
    const paths = new Set(
      [...this.#published.values()].flatMap(({ files }) => [...files.values()].map(({ path }) => path)),
    );

    const sources = [...digests].map((digest) => {
      const earlier = readable(index, digest);
      index.delete(entryName(digest));
      const own = this.#ownFiles(this.#published.get(digest), earlier);
      const stays = ([key, [path, length]]: [string, Offer]): boolean =>
        !own[key] && !paths.has(path) && statOf(this.#fileAt(path))?.size === length;
      return { digest, earlier, own, others: Object.entries(earlier?.files ?? {}).filter(stays) };
    });
    // Where files remain that this build did not show, their pages may need answers that it did not ask for.
    const isWhole = index.size === 0 && sources.every(({ others }) => others.length === 0);
    for (const { digest, earlier, own, others } of sources) {
      const files = { ...Object.fromEntries(others), ...own };
      const answers = { ...(!isWhole && earlier?.answers), ...this.#published.get(digest)?.answers };
      if (Object.keys(files).length === 0) ledger.offered.delete(digest);
      else {
        ledger.offered.set(digest, true);
        index.set(entryName(digest), encrypted({ answers, files }, digest));
      }
    }
    writeOutput(file, this.#withinLimit(index));
  }

  /** Only those that are as we wrote them: not a stand-in, nor what the site's own optimiser has made of one. */
  #ownFiles(published: Published | undefined, earlier: Entry | undefined): Entry["files"] {
    const files: Entry["files"] = {};
    for (const [key, { file, path }] of published?.files ?? []) {
      const [stats, known] = [statOf(file), earlier?.files[shortKey(key)]];
      if (!stats || this.#parts.ledger.outputs.get(file) !== `${key} ${stampOf(stats)}`) continue;
      const isKnown = known?.[0] === path && known[1] === stats.size;
      files[shortKey(key)] = isKnown ? known : [path, stats.size, shortDigest(digestOfFile(file))];
    }
    return files;
  }

  #fileAt(path: string): string {
    const { folder, project } = this.#parts;
    return join(path.startsWith("/") ? project.siteDir : folder, percentDecoded(path));
  }

  #withinLimit(index: Index): string {
    const text = printIndex(index);
    if (text.length <= LARGEST_INDEX) return text;
    let room = LARGEST_INDEX - 100;
    const kept = [...index].sort().filter(([name, entry]) => {
      room -= name.length + entry.length + 10;
      return room >= 0;
    });
    this.#parts.warn(
      see(
        `${INDEX_NAME} is at its limit of ${showBytes(LARGEST_INDEX)}, so a new clone will encode ${counted(index.size - kept.length, "source")} itself. Keep the cache between builds too.`,
        "caching.md#take-files-from-the-live-site",
      ),
    );
    return printIndex(new Map(kept));
  }
}

function readable(index: Index, digest: string): Entry | undefined {
  try {
    return entryOf(index, digest);
  } catch {
    return undefined;
  }
}
