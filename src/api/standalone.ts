import { join } from "node:path";
import { runNow, runSoon, type Steps } from "../common/steps.js";
import type { Warn } from "../core/help.js";
import { handedOut } from "../engine/host/leftovers.js";
import type { Project } from "../engine/host/project.js";
import type { PlannedFile } from "../engine/host/publisher.js";
import { Engine, type Host } from "../render/engine.js";
import { Figures } from "../renderer/figures.js";
import type { Settings } from "../request/options.js";

/** Calls made one after another share a save. */
const SAVE_DELAY = 25;

type Manner = Pick<Host, "dryRun" | "note"> & Pick<Project, "isUnconfined" | "isPlain">;

/** The renderer outside an Eleventy build, where nothing announces a start or an end. */
export class Standalone {
  readonly figures: Figures;
  readonly engine: Engine;
  #running = 0;
  #saveTimer?: NodeJS.Timeout;

  constructor(
    name: string,
    settings: Settings,
    root: string,
    warn: Warn,
    { dryRun, note, isUnconfined, isPlain }: Manner = {},
  ) {
    const project: Project = {
      root,
      inputDir: root,
      siteDir: join(root, "_site"),
      pathPrefix: "/",
      mappings: [],
      isUnconfined,
      isPlain,
    };
    const engine = new Engine(settings, project, { name, warn, note, dryRun, isScript: true });
    this.engine = engine;
    this.figures = new Figures({
      settings,
      project,
      engine,
      warn,
      deliver: ({ files }) => void engine.claims.add(files),
    });
  }

  /** Unless the plan has to wait for an answer, `then` is called at once. */
  async run<T, Result>(steps: Steps<T>, then: (value: T) => Promise<Result>): Promise<Result> {
    this.#enter();
    try {
      const planned = runSoon(steps);
      return await (planned instanceof Promise ? planned.then(then) : then(planned));
    } finally {
      this.#leave();
    }
  }

  runNow<T>(steps: Steps<T>): T {
    this.#enter();
    try {
      return runNow(steps);
    } finally {
      this.#leave();
    }
  }

  read(files: PlannedFile[]): Promise<Buffer[]> {
    return this.engine.publisher.read(files);
  }

  async write(files: PlannedFile[]): Promise<void> {
    for (const { path } of files) handedOut.add(path);
    await this.engine.publisher.written(files);
    this.engine.offers?.add(files);
  }

  #enter(): void {
    clearTimeout(this.#saveTimer);
    this.engine.client.revive();
    this.#running += 1;
  }

  #leave(): void {
    this.#running -= 1;
    if (this.#running > 0) return;
    this.engine.sources.forget();
    this.#saveTimer = setTimeout(() => {
      this.engine.offers?.write();
      this.engine.save(false);
    }, SAVE_DELAY);
  }
}
