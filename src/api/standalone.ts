import { join } from "node:path";
import type { Warn } from "../common/errors.js";
import { runSync, runSyncIfPossible, type Steps } from "../common/steps.js";
import { Engine, type EngineOptions } from "../render/engine.js";
import { FigureRenderer } from "../render/renderer.js";
import type { Settings } from "../request/options.js";
import type { Project } from "../store/project.js";
import type { PlannedFile } from "../store/publisher.js";

/** The manifest is saved after this many milliseconds, so that consecutive calls share one write. */
const SAVE_DELAY = 25;

type StandaloneOptions = Pick<EngineOptions, "dryRun" | "note"> & Pick<Project, "isUnconfined" | "isPlain">;

/** Runs the renderer outside an Eleventy build, where no event marks a start or an end. */
export class Standalone {
  readonly renderer: FigureRenderer;
  readonly engine: Engine;
  #running = 0;
  #saveTimer?: NodeJS.Timeout;

  constructor(
    name: string,
    settings: Settings,
    root: string,
    warn: Warn,
    { dryRun, note, isUnconfined, isPlain }: StandaloneOptions = {},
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
    this.renderer = new FigureRenderer({
      settings,
      project,
      engine,
      warn,
      deliver: ({ files }) => void engine.outputPaths.add(files),
    });
  }

  /** Unless the plan has to wait for an answer, `then` is called at once. */
  async run<T, Result>(steps: Steps<T>, then: (value: T) => Promise<Result>): Promise<Result> {
    this.#enter();
    try {
      const planned = runSyncIfPossible(steps);
      return await (planned instanceof Promise ? planned.then(then) : then(planned));
    } finally {
      this.#leave();
    }
  }

  runNow<T>(steps: Steps<T>): T {
    this.#enter();
    try {
      return runSync(steps);
    } finally {
      this.#leave();
    }
  }

  read(files: PlannedFile[]): Promise<Buffer[]> {
    return this.engine.publisher.read(files);
  }

  async write(files: PlannedFile[]): Promise<void> {
    await this.engine.publisher.write(files);
    this.engine.deployedIndex?.add(files);
  }

  #enter(): void {
    clearTimeout(this.#saveTimer);
    this.engine.client.allowRestart();
    this.#running += 1;
  }

  #leave(): void {
    this.#running -= 1;
    if (this.#running > 0) return;
    this.engine.sources.forget();
    this.#saveTimer = setTimeout(() => {
      this.engine.deployedIndex?.write();
      this.engine.save(false);
    }, SAVE_DELAY);
  }
}
