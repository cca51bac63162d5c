import type { PlannedFile } from "../../engine/host/publisher.js";
import type { Survey } from "../../features/report/usage.js";
import type { Engine } from "../../render/engine.js";
import type { Planned } from "../../render/render-request.js";
import type { Plan } from "../../renderer/figures.js";
import type { Pages } from "../pages.js";
import { pathsIn, Sightings } from "./references.js";

/** What becomes of planned files: written now, made when a browser asks, or neither. */
export type Delivery = "write" | "serve" | "none";

/**
 * Publishes the images that written outputs show, and no others. A written page nearly always shows its figures, so
 * their files are begun at once and taken back if it did not. Those of an unwritten page wait until they are seen.
 * So does each single file of a measured site, where only the finished page tells which are needed.
 */
export class Publication {
  /** The paths published since the last whole build: until the next, Eleventy may reuse the markup that names them. */
  readonly published = new Set<string>();
  readonly #engine: () => Engine;
  readonly #pages: Pages;
  readonly #survey?: Survey;
  readonly #sightings = new Sightings<PlannedFile>();
  /** This build's, by path: whether a written output shows the file. */
  readonly #begun = new Map<string, boolean>();
  readonly #shownSources = new Set<string>();
  /** Those that the output in hand shows. They are sent together, so that they share a decode. */
  readonly #due: PlannedFile[] = [];
  #isClosed = false;

  constructor(engine: () => Engine, pages: Pages, survey: Survey | undefined) {
    this.#pages = pages;
    this.#engine = engine;
    this.#survey = survey;
  }

  /** An incremental build may bring out a figure that an earlier one rendered. */
  begin(incremental: boolean): void {
    if (!incremental) for (const memory of [this.#sightings, this.published, this.#shownSources]) memory.clear();
    this.#begun.clear();
    this.#isClosed = false;
  }

  add(plan: Plan | Planned, isMeasured: boolean): void {
    const { files, page, request, src } = plan;
    const isUnwritten = page?.outputPath === false;
    // A lone URL, or markup made outside any page, may go to a file that the site's own code writes.
    const mayGoElsewhere = !page || request.product === "url" || request.product === "css" || this.#isClosed;
    const waits = isUnwritten || (isMeasured && !mayGoElsewhere);
    if (!waits) this.#write(files);
    if (page?.outputPath && (mayGoElsewhere || !files.some(({ url }) => src.includes(url))))
      this.#pages.recordOf(page).untraceable.push(...files.flatMap(({ url }) => [...pathsIn(url)]));
    const onSeen = (shown: PlannedFile[]): (() => void) =>
      this.#publishing(shown, this.#survey && "figure" in plan ? plan : undefined);
    if (files.length === 0 || (mayGoElsewhere && !isUnwritten)) onSeen(files)();
    else if (!isMeasured) this.#sightings.expect({ files, url: src, onSeen: onSeen(files) });
    else for (const file of files) this.#sightings.expect({ files: [file], url: file.url, onSeen: onSeen([file]) });
  }

  /** Hears of the text of a written output. */
  read(output: unknown): void {
    if (this.#sightings.unseen.size === 0) return;
    if (typeof output === "string" || Buffer.isBuffer(output)) this.#sightings.read(output.toString());
    this.#engine().publisher.write(this.#due.splice(0));
  }

  /** Call once every output has been read and every file written. Returns the sources that were left unpublished. */
  close(): Set<string> {
    this.#isClosed = true;
    const withheld = [...this.#sightings.unseen]
      .flatMap(({ files }) => files)
      .filter(({ path }) => !this.#begun.get(path));
    for (const file of withheld) if (this.#begun.delete(file.path)) this.#engine().publisher.takeBack(file);
    return new Set(withheld.map(({ source }) => source.file).filter((file) => !this.#shownSources.has(file)));
  }

  /** Apart from `add`, so that only a report keeps each whole plan in memory. */
  #publishing(files: PlannedFile[], surveyed: Plan | undefined): () => void {
    return () => {
      this.#due.push(...files.filter(({ path }) => !this.#begun.has(path)));
      for (const { path, source } of files) {
        this.#shownSources.add(source.file);
        this.#begun.set(path, true);
        this.published.add(path);
      }
      this.#engine().offers?.add(files);
      if (surveyed) this.#survey?.add({ ...surveyed, files: files as Plan["files"] });
    };
  }

  #write(files: PlannedFile[]): void {
    const fresh = files.filter(({ path }) => !this.#begun.has(path));
    for (const { path } of fresh) this.#begun.set(path, false);
    this.#engine().publisher.write(fresh);
  }
}
