import { join, relative, resolve } from "node:path";
import { see } from "../../core/help.js";
import type { Project } from "../../engine/host/project.js";
import { urlPathOf } from "../../features/measure/built-site.js";
import type { Picture, Scan } from "../../markup/scan.js";
import { FILE_NAME, type Measurements, measureOf } from "../../measured/measurements.js";
import type { Places } from "../../measured/places.js";
import { type PageNote, picturesOnShow, spotsIn } from "../../measured/spots.js";
import type { Terminal } from "../../render/terminal.js";
import type { Figures, Plan } from "../../renderer/figures.js";
import type { Page } from "../../request/settings.js";
import { statOf } from "../../system/stamp.js";
import type { BuildEvent } from "../config.js";
import { fittedTo, Rendered } from "../output/rendered.js";

/** A site's measurements through its builds, and the notes from which the audit makes them. */
export class Measuring {
  /** By URL path, in JSON. */
  readonly notes = new Map<string, string>();
  /** By a figure's `src`. Like its markup, these last until the next whole build. */
  readonly #sources = new Map<string, string>();
  readonly #rendered = new Rendered();
  /** By output file: the places on that page. */
  readonly #shown = new Map<string, { sheets: string; places: string[] }>();
  #file?: { measurements: Measurements; places: Places };
  #project?: Project;
  #hasWarned = false;

  get isMeasured(): boolean {
    return this.#file !== undefined;
  }

  async begin(project: Project, { incremental }: BuildEvent): Promise<void> {
    this.#project = project;
    if (!incremental) for (const memory of [this.notes, this.#sources, this.#rendered, this.#shown]) memory.clear();
    this.#file = undefined;
    if (!statOf(join(project.root, FILE_NAME))) return;
    const [{ readMeasurements }, { Places }] = [
      await import("../../measured/file.js"),
      await import("../../measured/places.js"),
    ];
    const measurements = readMeasurements(project.root, commandFor(project));
    this.#file = measurements && { measurements, places: new Places(measurements.names) };
  }

  add(plan: Plan, figures: Figures): void {
    this.#sources.set(plan.figure.img.src, plan.views.at(-1)?.source.label ?? "");
    if (this.#file && !plan.request.measure) this.#rendered.add(plan, figures);
  }

  /** Call for a page that is about to be written. Gives what each picture in a measured place becomes. */
  async apply(scan: Scan, page: Page): Promise<Map<Picture, Picture>> {
    const [pictures, { sheets, spots }] = [picturesOnShow(scan), spotsIn(scan)];
    const file = resolve(page.outputPath || "");
    const sources = pictures.map(({ img }) => this.#sources.get(img.src ?? "") ?? null);
    const note: PageNote = { template: page.inputPath, sources, sheets, spots };
    if (page.outputPath) this.notes.set(urlPathOf((this.#project as Project).siteDir, file), JSON.stringify(note));

    const fitted = new Map<Picture, Picture>();
    if (!this.#file) return fitted;
    const { measurements, places } = this.#file;
    const located = spots.map((spot) => places.locate(spot));
    if (page.outputPath) this.#shown.set(file, { sheets, places: [...new Set(located.map(({ place }) => place))] });
    const requests = this.#rendered.originsOf(pictures, page);
    for (const [index, spot] of located.entries()) {
      const [picture, rendered, measured] = [
        pictures[index] as Picture,
        requests[index],
        measurements.places.get(spot.place),
      ];
      if (rendered && measured)
        fitted.set(picture, await fittedTo(measureOf(measured, spot, index + 1, sheets), picture, rendered));
    }
    return fitted;
  }

  /** Call once the output is whole. While watching it warns once, and reads one page of each kind. */
  async checkStyles(terminal: Terminal, { runMode }: BuildEvent): Promise<void> {
    if (!this.#file || this.#shown.size === 0) return;
    const project = this.#project as Project;
    const { stalenessOf } = await import("../../measured/staleness.js");
    const all = [...this.#shown].map(([file, shown]) => ({ file, ...shown }));
    const pages =
      runMode === "build" ? all : [...new Map(all.map((each) => [each.sheets + each.places, each])).values()];
    const { changedOn, missing } = stalenessOf(this.#file.measurements, pages, project.siteDir);
    const command = `Run "${commandFor(project)}"`;
    if (changedOn && !this.#hasWarned)
      terminal.warn(
        see(
          `${FILE_NAME} is out of date: the style sheets of ${changedOn} are not those that were measured, so pictures may look soft. ${command}, and build again.`,
          "audit.md#measure-once",
        ),
      );
    // The dev server serves copied files from where they are.
    else if (missing && runMode === "build")
      terminal.info(`${missing} is not in the output, so ${FILE_NAME} was not checked. ${command} when it changes.`);
    this.#hasWarned = Boolean(changedOn);
  }
}

function commandFor({ root, siteDir }: Project): string {
  const folder = relative(root, siteDir).replaceAll("\\", "/") || ".";
  return `npx eleventy-figure audit ${/\s/.test(folder) ? `'${folder}'` : folder} --write`;
}
