import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { counted, isTolerable } from "../../common/errors.js";
import { encodeUrlPath, folderUrl } from "../../common/url.js";
import { type Advice, see } from "../../core/help.js";
import { incompleteOutput } from "../../core/options/shard.js";
import type { Project } from "../../engine/host/project.js";
import type { Publisher } from "../../engine/host/publisher.js";
import { Survey } from "../../features/report/usage.js";
import { FILE_NAME } from "../../measured/measurements.js";
import { Engine, type Host } from "../../render/engine.js";
import type { Planned } from "../../render/render-request.js";
import { Terminal } from "../../render/terminal.js";
import { Figures, type Plan } from "../../renderer/figures.js";
import type { Settings } from "../../request/options.js";
import { isDryRun } from "../../system/invocation.js";
import type { BuildEvent, EleventyConfig } from "../config.js";
import { aroundAfterListeners } from "../internals/after-listeners.js";
import { onReset } from "../internals/events.js";
import { siteSettings } from "../internals/site-settings.js";
import { Stylesheets } from "../output/stylesheets.js";
import { Pages } from "../pages.js";
import { OwnImages } from "../templates/own-images.js";
import { clean } from "./clean.js";
import { noteConcealed } from "./concealed.js";
import { Failures } from "./failures.js";
import { Measuring } from "./measuring.js";
import { type Delivery, Publication } from "./publication.js";
import { DevServer } from "./serve.js";
import { SourceWatcher } from "./watch.js";

/** What a way in gets. `figures` is there once a build has begun. */
export type Renderer = Pick<Lifecycle, "settings" | "terminal" | "figures" | "ownImages">;

/** An instance's place among those of its site. */
type Company = Pick<Host, "name" | "claims"> & { instances: Lifecycle[] };

/** One plugin instance's life through Eleventy's builds. */
export class Lifecycle {
  readonly settings: Settings;
  readonly terminal = new Terminal();
  readonly server: DevServer;
  readonly publication: Publication;
  readonly stylesheets: Stylesheets = new Stylesheets(this);
  /** The URLs handed out, kept only where a path prefix could be applied to them a second time. */
  readonly prefixedUrls = new Set<string>();
  /** The addresses that `link` has been given as text. */
  readonly namedLinks = new Set<string>();
  readonly pages: Pages;
  /** The first instance's serves them all. */
  readonly measuring: Measuring;
  readonly ownImages = new OwnImages();
  delivery: Delivery = "write";
  readonly #config: EleventyConfig;
  readonly #host: Company;
  readonly #watcher: SourceWatcher;
  readonly #failures = new Failures(this.terminal);
  #isWatching = false;
  readonly #images = new Set<string>();
  #withheld = 0;
  /** Before any of the site's own listeners, which may copy files. */
  #buildStart = Date.now();
  readonly #survey?: Survey;
  readonly #isDryRun = isDryRun();
  #parts?: { project: Project; engine: Engine; figures: Figures };

  constructor(config: EleventyConfig, settings: Settings, host: Company) {
    this.#host = host;
    this.#config = config;
    this.settings = settings;
    this.pages = Pages.of(config);
    this.measuring = host.instances[0]?.measuring ?? new Measuring();
    this.server = new DevServer(config, () => this.#made().engine, this.terminal);
    this.#watcher = new SourceWatcher(config, this.terminal);
    if (settings.report) {
      this.#survey = new Survey();
      // A report inside the input folder would be taken for a template.
      config.ignores.add(settings.report);
      config.watchIgnores.add(settings.report);
    }
    this.publication = new Publication(() => this.#made().engine, this.pages, this.#survey);
    config.on("eleventy.before", (event) => this.#begin(event));
    aroundAfterListeners(config, {
      before: (event) => this.#publish(event),
      after: (event) => this.#finish(event),
      isOwed: () => this.delivery === "write" && this.#images.size > 0,
    });
    onReset(config, () => {
      this.#watcher.close();
      process.off("SIGINT", this.#interrupt);
      return this.#parts?.engine.client.stop("for a new configuration");
    });
  }

  get figures(): Figures {
    return this.#made().figures;
  }

  get project(): Project {
    return this.#made().project;
  }

  get publisher(): Publisher {
    return this.#made().engine.publisher;
  }

  get #isFirst(): boolean {
    return this.#host.instances[0] === this;
  }

  /** Made on first use, because plugins that run after this one may still add passthrough copies. */
  #made(): { project: Project; engine: Engine; figures: Figures } {
    if (this.#parts) return this.#parts;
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
      name: this.#host.name,
      claims: this.#host.claims,
      dryRun: this.#isDryRun,
      warn,
      note: (message) => terminal.note(message),
      onProgress: (tally) => terminal.progress(tally),
      onPath: (path, origin) => this.#watcher.track(path, origin.page?.inputPath ?? origin.writer),
    });
    const figures = new Figures({
      settings,
      project,
      engine,
      warn,
      count: (page) => ++this.pages.recordOf(page).figures,
      // A rebuild is quick, and an incremental one would keep the failed figure's stand-in.
      defer: (error) => !this.#isWatching && this.#failures.defer(error),
      onMarkup: (...made) => this.ownImages.note(...made),
      deliver: (plan) => this.#deliver(plan),
    });
    this.#parts = { project, engine, figures };
    return this.#parts;
  }

  readonly #interrupt = (): void => void this.#parts?.engine.client.stop("by Ctrl-C");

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
      this.ownImages.clear();
      this.#survey?.clear();
    }
    this.project.isServed = event.runMode === "serve";
    const { engine, figures } = this.#made();
    engine.begin();
    figures.begin();
    // Loading what downloads need takes as long as fetching a small site. Nothing is asked for yet.
    if (this.settings.deployed && this.delivery === "write") engine.warmUpIfCold();
    if (!this.#isFirst) return;
    this.#watcher.track(resolve(FILE_NAME), undefined);
    await this.measuring.begin(this.project, event);
  }

  #deliver(plan: Plan | Planned): void {
    const { engine, project } = this.#made();
    const added = engine.claims.add(plan.files);
    for (const source of plan.sources) if (!source.isElsewhere) this.#images.add(source.file);
    if (project.pathPrefix !== "/") for (const { url } of added) this.prefixedUrls.add(url);
    if (typeof plan.request.link === "string") this.namedLinks.add(plan.request.link);
    if (this.delivery === "serve") this.server.offer(added);
    if ("figure" in plan) this.measuring.add(plan, this.figures);
    // A service's URLs may not tell which of our files they need.
    if (this.delivery === "write") this.publication.add(plan, this.measuring.isMeasured && !this.settings.cdn);
  }

  /** Puts every file in place, before the site's own code can look for it. */
  async #publish({ incremental, results = [] }: BuildEvent): Promise<void> {
    const { engine, project } = this.#made();
    const { delivery, settings } = this;
    await this.stopIfFailing();
    for (const { content } of results) this.publication.read(content);
    await this.#drain();
    this.#withheld = this.publication.close().size;
    if (settings.report && this.#survey && delivery === "write") {
      const { writeReport } = await import("../../features/report/report.js");
      await writeReport(resolve(project.root, settings.report), this.#survey, engine.sources);
    }
    if (delivery === "write") {
      noteConcealed(results, this.pages, engine.leftovers);
      if (this.#isFirst) engine.keepNotes(this.measuring.notes);
      engine.offers?.write();
    }
    this.server.settle(incremental);
    engine.save(!incremental && delivery === "write" && !settings.shard);
    this.#reportFailures();
  }

  /** The site's own listeners may have asked for more images. */
  async #finish(event: BuildEvent): Promise<void> {
    const { engine } = this.#made();
    await this.#drain();
    if (this.delivery === "write") engine.offers?.write();
    engine.save(false);
    this.#reportFailures();
    if (this.settings.clean && this.delivery === "write") {
      const { settings, project, terminal } = this;
      const publishes = (path: string): boolean =>
        this.#host.instances.some(({ publication }) => publication.published.has(path));
      const site = { settings, project, terminal, publishes, buildStart: this.#buildStart };
      const hasDeleted = await clean(engine.leftovers, event, site);
      engine.offers?.write(hasDeleted);
      engine.save(false);
    }
    this.#buildStart = Date.now();
    if (this.#isFirst && this.delivery !== "none") await this.measuring.checkStyles(this.terminal, event);
    if (this.settings.shard && !this.project.isServed) this.terminal.warn(incompleteOutput(this.settings.shard));
    if (this.#images.size === 0) return;
    if (this.delivery === "serve")
      this.terminal.info(`${counted(this.#images.size, "image")}: encoded when the browser asks`);
    else this.terminal.summary(this.#images.size, engine.publisher.tally, this.#withheld);
  }

  async #drain(): Promise<void> {
    // Under --serve the engine may be busy for a browser, which is no reason to hold up the reload.
    const { client, publisher } = this.#made().engine;
    const ticking = setInterval(() => this.terminal.progress(publisher.tally), 1000).unref();
    if (this.delivery !== "serve") await client.drain();
    clearInterval(ticking);
    this.terminal.clearProgress();
  }

  /** Call before a page is written. Once an image has failed, none is, and the error waits for the other pages' images. */
  async stopIfFailing(arePagesBusy = (): boolean => false): Promise<void> {
    if (!this.#failures.isFailing) return;
    do await sleep(20);
    while (this.figures.underWay > 0 || arePagesBusy());
    await this.#drain();
    this.#reportFailures();
  }

  #reportFailures(): void {
    for (const failure of this.#made().engine.publisher.takeFailures()) {
      if (this.settings.onError === "fail" || !isTolerable(failure)) this.#failures.add(failure);
      else this.terminal.warn(failure.advice);
    }
    this.#failures.throwIfAny();
  }
}
