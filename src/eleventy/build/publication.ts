import { resolve } from "node:path";
import { digest } from "../../common/digest.js";
import { see, type Warn, withContextPrefix } from "../../common/errors.js";
import type { Engine } from "../../render/engine.js";
import type { Planned } from "../../render/render-request.js";
import type { Plan } from "../../render/renderer.js";
import { makesOneFile } from "../../request/request.js";
import type { PlannedFile } from "../../store/publisher.js";
import type { BuildEvent } from "../config.js";
import type { Pages } from "../pages.js";
import { pathsIn, ReferenceTracker } from "./references.js";

/** What becomes of planned files: written with the build, made when a browser asks, or neither. */
export type Delivery = "write" | "serve" | "none";

/** Receives the plan of each picture that is published, and the paths that each page names. */
type PlanRecorder = { add(plan: Plan): void; addPage(url: string, paths: Set<string>): void };

const UNSHOWN = see(
  "No written output names this figure's files, so they are not published. If a filter encodes or encrypts the page's content, do that in a transform.",
  "caching.md#building-and-serving",
);

/** Decides which planned files a build publishes: those that a written output names. */
export class Publication {
  readonly #engine: () => Engine;
  readonly #pages: Pages;
  readonly #usageCollector?: PlanRecorder;
  readonly #references = new ReferenceTracker<PlannedFile>();
  /** The files that this build's outputs refer to, by path. A value becomes undefined once the file is published. */
  readonly #named = new Map<string, PlannedFile | undefined>();
  readonly #shownSources = new Set<string>();
  #hasPublished = false;

  constructor(engine: () => Engine, pages: Pages, usageCollector: PlanRecorder | undefined) {
    this.#pages = pages;
    this.#engine = engine;
    this.#usageCollector = usageCollector;
  }

  /** An incremental build keeps the pending figures, as it may write one that an earlier build rendered. */
  begin(incremental: boolean): void {
    const { published } = this.#engine().publisher;
    if (!incremental) for (const memory of [this.#references, this.#shownSources, published]) memory.clear();
    this.#named.clear();
    this.#hasPublished = false;
  }

  add(plan: Plan | Planned): void {
    const { files, page, request, src, errorContext } = plan;
    const isWritten = page?.outputPath !== false;
    // A lone URL, or markup made outside any page, may go to a file that the site's own code writes.
    const mayGoElsewhere = !page || makesOneFile(request) || this.#hasPublished;
    if (isWritten) this.#engine().publisher.prepare(files);
    if (page?.outputPath && (mayGoElsewhere || !files.some(({ url }) => src.includes(url))))
      this.#pages.recordOf(page).untraceable.push(...files.flatMap(({ url }) => [...pathsIn(url)]));
    const onSeen = this.#onReferenced(files, this.#usageCollector && "figure" in plan ? plan : undefined);
    if (files.length === 0 || (mayGoElsewhere && isWritten)) onSeen();
    else this.#references.expect({ files, url: src, onSeen, errorContext: isWritten ? errorContext : undefined });
  }

  /** Looks for our files in the text of a written output. */
  read(output: unknown): void {
    if (typeof output === "string" || Buffer.isBuffer(output)) this.#references.read(output.toString());
  }

  /** Puts in the output folder the files that have been named since the last call. */
  publish(): void {
    const { publisher, deployedIndex } = this.#engine();
    const files = [...this.#named.values()].filter((file) => file !== undefined);
    for (const { path } of files) this.#named.set(path, undefined);
    this.#hasPublished = true;
    publisher.publish(files);
    deployedIndex?.add(files);
  }

  /** Warns of figures that reached no output, and returns their number. Call once every output has been read. */
  reportUnreferenced(warn: Warn): number {
    const unshown = [...this.#references.unseen];
    // Each page gets one warning, however many figures it has.
    const places = new Map(
      unshown.flatMap(({ errorContext }) => (errorContext ? [[errorContext.page, errorContext] as const] : [])),
    );
    for (const errorContext of places.values()) warn(withContextPrefix(errorContext, UNSHOWN));
    const sources = unshown.flatMap(({ files }) => files.map(({ source }) => source.file));
    return new Set(sources.filter((file) => !this.#shownSources.has(file))).size;
  }

  /** Records the files that a page uses and its text does not show: it may be encrypted, or hold a service's opaque URLs. */
  recordHiddenUses(results: BuildEvent["results"] = []): void {
    for (const page of results) {
      const { outputPath, content } = page;
      if (!outputPath || !(typeof content === "string" || Buffer.isBuffer(content))) continue;
      const { untransformed = content, untraceable } = this.#pages.recordOf(page);
      const used = [...untraceable, ...(untransformed === content ? [] : pathsIn(`${untransformed}`))];
      const shown = used.length > 0 ? pathsIn(`${content}`) : undefined;
      const paths = used.filter((path) => !shown?.has(path));
      if (paths.length > 0) this.#engine().manifest.addUses(resolve(outputPath), digest(content), paths);
    }
  }

  /** Tells the report what each written page shows. A listing also shows figures that other pages rendered. */
  recordPages(results: BuildEvent["results"] = []): void {
    for (const page of results) {
      const { untransformed = "" } = this.#pages.recordOf(page);
      if (page.url && page.outputPath)
        this.#usageCollector?.addPage(page.url, pathsIn(`${untransformed} ${page.content}`));
    }
  }

  /** This is separate from `add`, so that the callback keeps the whole plan in memory only for a report. */
  #onReferenced(files: PlannedFile[], reported: Plan | undefined): () => void {
    return () => {
      for (const file of files) {
        this.#shownSources.add(file.source.file);
        if (!this.#named.has(file.path)) this.#named.set(file.path, file);
      }
      if (reported) this.#usageCollector?.add(reported);
    };
  }
}
