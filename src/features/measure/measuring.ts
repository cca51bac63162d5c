import { readFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { pluralise } from "../../common/errors.js";
import type { BuildEvent } from "../../eleventy/config.js";
import type { Engine } from "../../render/engine.js";
import type { Page } from "../../request/settings.js";
import type { Project } from "../../store/project.js";
import { stampOfAll, statOf } from "../../system/stamp.js";
import { writeOutput } from "../../system/write.js";
import type { Applied, BuiltPage } from "./apply.js";
import { FILE_NAME, urlPathOf } from "./built-site.js";
import type { Measurements } from "./measurements.js";
import { notesKey } from "./notes.js";
import { type ImageAttributes, PictureNotes } from "./picture-notes.js";

interface WrittenPage extends Omit<BuiltPage, "html"> {
  /** The last result of applying measurements, and the stamps that the page and its style sheets had then. */
  last?: Omit<Applied, "html"> & { stamps: string };
}

/** Applies a site's measurements to the pages of each build. */
export class Measuring {
  readonly file = resolve(FILE_NAME);
  readonly pictures = new PictureNotes();
  /** Keyed by output file. An incremental build keeps the pages that it does not write. */
  readonly #pages = new Map<string, WrittenPage>();
  #measurements?: Measurements;
  #project?: Project;

  async begin(project: Project, { incremental }: BuildEvent): Promise<void> {
    this.#project = project;
    if (!incremental) for (const memory of [this.pictures, this.#pages]) memory.clear();
    const hasFile = statOf(join(project.root, FILE_NAME));
    this.#measurements = hasFile && (await import("./file.js")).readMeasurements(project.root, this.#command);
  }

  /** Call for a page that is about to be written, with the attributes of its images and clips. */
  addPage(page: Page, images: ImageAttributes[]): void {
    if (!page.outputPath) return;
    const file = resolve(page.outputPath);
    const { siteDir, pathPrefix } = this.#project as Project;
    const note = { ...this.pictures.noteOn(page, images), pathPrefix };
    this.#pages.set(file, { path: urlPathOf(siteDir, file), note, unmeasured: new Map() });
  }

  saveNotes(engine: Engine): void {
    if (this.#pages.size === 0) return;
    const notes = [...this.#pages.values()]
      .map(({ path, note }) => [path, note] as const)
      .sort(([a], [b]) => (a < b ? -1 : 1));
    const key = notesKey(engine.cache, (this.#project as Project).siteDir);
    engine.keep(key, "pages", Buffer.from(JSON.stringify(Object.fromEntries(notes))));
  }

  /** Edits each page that is new, or whose style sheets have changed, since the last call. Sheets may be written last. */
  async apply({ results = [] }: BuildEvent, writes: boolean): Promise<void> {
    if (!this.#measurements) return;
    const [{ applyMeasurements }, { PageStyles }] = [await import("./apply.js"), await import("./page-styles.js")];
    const styles = new PageStyles(writes ? this.#project?.siteDir : undefined);
    const outputs = new Map(results.map((result) => [resolve(result.outputPath || ""), result]));
    for (const [file, page] of this.#pages) {
      const { last } = page;
      const mayHaveAppeared = last?.problems.some(({ kind }) => kind === "missing");
      if (last && !mayHaveAppeared && last.stamps === stampOfAll([file, ...last.files])) continue;
      const output = outputs.get(file);
      const before = writes ? statOf(file) && readFileSync(file, "utf8") : output?.content;
      if (typeof before !== "string") continue;
      const { html, ...applied } = applyMeasurements({ ...page, html: before }, this.#measurements, styles);
      if (writes && html !== before) writeOutput(file, html);
      if (output?.content === before) output.content = html;
      page.last = { ...applied, stamps: stampOfAll([file, ...applied.files]) };
    }
  }

  /** A line for the build's summary, or undefined if measuring again would change nothing. */
  get advice(): string | undefined {
    const applied = [...this.#pages.values()].flatMap(({ last }) => last ?? []);
    const unsized = applied.reduce((sum, page) => sum + page.unsized, 0);
    if (unsized > 0) return `${pluralise(unsized, "picture")} would gain from a new measuring: ${this.#command}`;
    const missing = applied.flatMap(({ problems }) => problems).find(({ kind }) => kind === "missing");
    return missing && `${missing.url} is not in the output, so the pages that link to it have the default sizes`;
  }

  get #command(): string {
    const { root, siteDir } = this.#project as Project;
    const folder = relative(root, siteDir).replaceAll("\\", "/") || ".";
    return `npx eleventy-figure audit ${/\s/.test(folder) ? `'${folder}'` : folder} --write`;
  }
}
