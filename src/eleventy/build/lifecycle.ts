import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Advice, isTolerable, pluralise, see } from "../../common/errors.js";
import { encodeUrlPath, folderUrl } from "../../common/url.js";
import { Measuring } from "../../features/measure/measuring.js";
import { UsageCollector } from "../../features/report/usage.js";
import { Engine, type EngineOptions } from "../../render/engine.js";
import type { Planned } from "../../render/render-request.js";
import { FigureRenderer, type Plan } from "../../render/renderer.js";
import { Terminal } from "../../render/terminal.js";
import type { Settings } from "../../request/options.js";
import { incompleteOutput } from "../../request/settings.js";
import type { Project } from "../../store/project.js";
import type { Publisher } from "../../store/publisher.js";
import { isDryRun } from "../../system/invocation.js";
import type { BuildEvent, EleventyConfig } from "../config.js";
import { listen } from "../config.js";
import { aroundAfterListeners } from "../internals/after-listeners.js";
import { onReset } from "../internals/events.js";
import { siteSettings } from "../internals/site-settings.js";
import { Stylesheets } from "../output/stylesheets.js";
import { Pages } from "../pages.js";
import { clean } from "./clean.js";
import { Failures } from "./failures.js";
import { type Delivery, Publication } from "./publication.js";
import { DevServer } from "./serve.js";
import { SourceWatcher } from "./watch.js";

/** The part of a plugin instance that templates and transforms use. `renderer` exists once a build has begun. */
export type PluginInstance = Pick<Lifecycle, "settings" | "terminal" | "renderer">;

/** What an instance shares with the site's other instances. */
type InstanceOptions = Pick<EngineOptions, "name" | "outputPaths"> & { instances: Lifecycle[] };

/** Connects one plugin instance to the events of Eleventy's builds. */
export class Lifecycle {
  readonly settings: Settings;
  readonly terminal = new Terminal();
  readonly server: DevServer;
  readonly publication: Publication;
  readonly stylesheets: Stylesheets = new Stylesheets(this);
  /** The URLs that were rendered. They are recorded only if a path prefix could be applied to them twice. */
  readonly prefixedUrls = new Set<string>();
  /** The addresses that authors gave to `link`. */
  readonly namedLinks = new Set<string>();
  readonly pages: Pages;
  /** All instances share the first instance's. */
  readonly measuring: Measuring;
  delivery: Delivery = "write";
  readonly #config: EleventyConfig;
  readonly #engineOptions: InstanceOptions;
  readonly #watcher: SourceWatcher;
  readonly #failures = new Failures(this.terminal);
  #isWatching = false;
  readonly #images = new Set<string>();
  #withheld = 0;
  /** This is set before the site's own listeners run, as they may copy files. */
  #buildStart = Date.now();
  readonly #usageCollector?: UsageCollector;
  readonly #isDryRun = isDryRun();
  #createdComponents?: { project: Project; engine: Engine; renderer: FigureRenderer };

  constructor(config: EleventyConfig, settings: Settings, engineOptions: InstanceOptions) {
    this.#engineOptions = engineOptions;
    this.#config = config;
    this.settings = settings;
    this.pages = Pages.of(config);
    this.measuring = engineOptions.instances[0]?.measuring ?? new Measuring();
    this.server = new DevServer(config, () => this.#components().engine, this.terminal);
    this.#watcher = new SourceWatcher(config, this.terminal);
    if (settings.report) {
      this.#usageCollector = new UsageCollector();
      // A report inside the input folder would be taken for a template.
      config.ignores.add(settings.report);
      config.watchIgnores.add(settings.report);
    }
    this.publication = new Publication(() => this.#components().engine, this.pages, this.#usageCollector);
    listen(config, "eleventy.before", (event) => this.#begin(event));
    aroundAfterListeners(config, {
      before: (event) => this.#publish(event),
      after: (event) => this.#finish(event),
      isPending: () => this.delivery === "write" && this.#images.size > 0,
    });
    onReset(config, () => {
      this.#watcher.close();
      process.off("SIGINT", this.#interrupt);
      return this.#createdComponents?.engine.client.stop("for a new configuration");
    });
  }

  get renderer(): FigureRenderer {
    return this.#components().renderer;
  }

  get project(): Project {
    return this.#components().project;
  }

  get publisher(): Publisher {
    return this.#components().engine.publisher;
  }

  get #isFirst(): boolean {
    return this.#engineOptions.instances[0] === this;
  }

  /** Made on first use, because plugins that run after this one may still add passthrough copies. */
  #components(): { project: Project; engine: Engine; renderer: FigureRenderer } {
    if (this.#createdComponents) return this.#createdComponents;
    const { settings, terminal } = this;
    const { directories } = this.#config;
    const project: Project = {
      root: process.cwd(),
      inputDir: resolve(directories.input),
      siteDir: resolve(directories.output),
      pathPrefix: encodeUrlPath(folderUrl(siteSettings.pathPrefix(this.#config))),
      mappings: siteSettings.mappings(this.#config),
    };
    const warn = (message: Advice): void => terminal.warn(message);
    const engine = new Engine(settings, project, {
      name: this.#engineOptions.name,
      outputPaths: this.#engineOptions.outputPaths,
      dryRun: this.#isDryRun,
      warn,
      note: (message) => terminal.note(message),
      onProgress: (counts) => terminal.progress(counts),
      onPath: (path, origin) => this.#watcher.track(path, origin.page?.inputPath ?? origin.writer),
    });
    const renderer = new FigureRenderer({
      settings,
      project,
      engine,
      warn,
      count: (page) => ++this.pages.recordOf(page).figures,
      // Errors are thrown at once under --watch, as an incremental rebuild would keep the failed figure's replacement.
      defer: (error) => !this.#isWatching && this.#failures.defer(error),
      deliver: (plan) => this.#deliver(plan),
    });
    this.#createdComponents = { project, engine, renderer };
    return this.#createdComponents;
  }

  readonly #interrupt = (): void => void this.#createdComponents?.engine.client.stop("by Ctrl-C");

  async #begin(event: BuildEvent): Promise<void> {
    const writes = event.outputMode.startsWith("fs") && !this.#isDryRun;
    this.delivery = !writes
      ? "none"
      : event.runMode === "serve" && this.server.canServe(this.settings.urlPath)
        ? "serve"
        : "write";
    this.terminal.quiet = siteSettings.isQuiet(this.#config) || !writes;
    // Under --watch, Eleventy's own listener lets a build run to its end. With no listener, Ctrl-C is left to kill.
    process.off("SIGINT", this.#interrupt);
    if (event.runMode !== "build" && process.listenerCount("SIGINT") > 0) process.once("SIGINT", this.#interrupt);
    this.terminal.begin();
    if (this.settings.selectors.length > 0 && !this.settings.html)
      this.terminal.warn(see("selectors has no effect without html: true.", "content.md#selectors"));
    if (this.settings.captionFromAlt && !this.settings.markdown)
      this.terminal.warn(see("captionFromAlt has no effect without markdown: true.", "reference.md#captionfromalt"));
    this.#isWatching = event.runMode !== "build";
    this.#failures.begin();
    this.#watcher.begin(event);
    this.publication.begin(event.incremental);
    this.stylesheets.begin();
    this.#images.clear();
    if (!event.incremental) {
      this.prefixedUrls.clear();
      this.#usageCollector?.clear();
    }
    this.project.isServed = event.runMode === "serve";
    const { engine, renderer } = this.#components();
    engine.begin();
    renderer.begin();
    // The worker starts early, because loading its HTTP client takes as long as fetching a small site.
    if (this.settings.deployed && this.delivery === "write") engine.warmUpIfCold();
    if (!this.#isFirst) return;
    this.#watcher.track(this.measuring.file, undefined);
    await this.measuring.begin(this.project, event);
  }

  #deliver(plan: Plan | Planned): void {
    const { engine, project } = this.#components();
    const added = engine.outputPaths.add(plan.files);
    for (const source of plan.sources) if (!source.inOtherShard) this.#images.add(source.file);
    if (project.pathPrefix !== "/") for (const { url } of added) this.prefixedUrls.add(url);
    if (typeof plan.request.link === "string") this.namedLinks.add(plan.request.link);
    if (this.delivery === "serve") this.server.register(added);
    this.measuring.pictures.add(plan);
    if (this.delivery === "write") this.publication.add(plan);
  }

  /** Puts every file in place, before the site's own code can look for it. */
  async #publish(event: BuildEvent): Promise<void> {
    const { incremental, results = [] } = event;
    const { engine, project } = this.#components();
    const { delivery, settings } = this;
    await this.stopIfFailing();
    for (const { content } of results) this.publication.read(content);
    if (delivery === "write") this.publication.publish();
    if (this.#isFirst) await this.measuring.apply(event, delivery !== "none");
    await this.#drain();
    this.#withheld = this.publication.reportUnreferenced((message) => this.terminal.warn(message));
    if (settings.report && this.#usageCollector && delivery === "write") {
      const { writeReport } = await import("../../features/report/report.js");
      this.publication.recordPages(results);
      await writeReport(resolve(project.root, settings.report), this.#usageCollector, engine.sources);
      this.terminal.info(`Report written to ${settings.report}`);
    }
    const isWhole = !incremental && delivery === "write" && !settings.shard;
    if (delivery === "write") {
      this.publication.recordHiddenUses(results);
      if (this.#isFirst) this.measuring.saveNotes(engine);
      engine.deployedIndex?.write({ isWhole });
    }
    this.server.endBuild(incremental);
    engine.save(isWhole);
    this.#reportFailures();
  }

  /** The site's own listeners may have asked for more images, or written its style sheets. */
  async #finish(event: BuildEvent): Promise<void> {
    const { engine } = this.#components();
    if (this.#isFirst && this.delivery !== "none") await this.measuring.apply(event, true);
    if (this.delivery === "write") this.publication.publish();
    await this.#drain();
    if (this.delivery === "write") engine.deployedIndex?.write();
    engine.save(false);
    this.#reportFailures();
    // A shard never cleans, as its pages lack the images of the other shards.
    if (this.settings.clean && this.delivery === "write" && !this.settings.shard) await this.#clean();
    this.#buildStart = Date.now();
    if (this.settings.shard && !this.project.isServed) this.terminal.warn(incompleteOutput(this.settings.shard));
    if (this.#images.size === 0) return;
    if (this.delivery === "serve")
      this.terminal.info(`${pluralise(this.#images.size, "image")}: encoded when the browser asks`);
    else this.terminal.summary(this.#images.size, engine.publisher.counts, this.#withheld);
    const advice = this.#isFirst && this.measuring.advice;
    if (advice) this.terminal.info(advice);
  }

  async #clean(): Promise<void> {
    const { engine, project } = this.#components();
    const deleted = await clean(engine, {
      settings: this.settings,
      project,
      warn: (message) => this.terminal.warn(message),
      buildStart: this.#buildStart,
      publishes: (path) => this.#engineOptions.instances.some(({ publisher }) => publisher.published.has(path)),
    });
    if (deleted > 0) this.terminal.info(`${pluralise(deleted, "unused file")} deleted`);
    engine.deployedIndex?.write({ hasDeleted: deleted > 0 });
    engine.save(false);
  }

  async #drain(): Promise<void> {
    // Under --serve the worker may be encoding for a browser, and the reload does not wait for that.
    const { client, publisher } = this.#components().engine;
    const ticking = setInterval(() => this.terminal.progress(publisher.counts), 1000).unref();
    if (this.delivery !== "serve") await client.drain();
    clearInterval(ticking);
    this.terminal.clearProgress();
  }

  /**
   * Call before a page is written. After a failure no page is written, and the error waits for the other pages' images.
   */
  async stopIfFailing(arePagesBusy = (): boolean => false): Promise<void> {
    if (!this.#failures.isFailing) return;
    do await sleep(20);
    while (this.renderer.pendingPlans > 0 || arePagesBusy());
    await this.#drain();
    this.#reportFailures();
  }

  #reportFailures(): void {
    for (const failure of this.#components().engine.publisher.takeFailures()) {
      if (this.settings.onError === "fail" || !isTolerable(failure)) this.#failures.add(failure);
      else this.terminal.warn(failure.advice);
    }
    this.#failures.throwIfAny();
  }
}
