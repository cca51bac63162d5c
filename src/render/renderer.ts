import {
  type Advice,
  type ErrorContext,
  FigureError,
  isTolerable,
  see,
  withContext,
  withContextPrefix,
} from "../common/errors.js";
import type { Steps } from "../common/steps.js";
import { imageLabel } from "../common/url.js";
import { assembleFigure, type Figure, figureText } from "../markup/figure.js";
import { renderFailed, renderFigure, wrapInFigure } from "../markup/html.js";
import { directionsOf, withDarkSources } from "../plan/art-direction.js";
import { hasLightbox, lightboxOf } from "../plan/lightbox.js";
import { type Preview, placeholderStyle, wantsPlaceholder } from "../plan/placeholder.js";
import { checkLimits, type Rendition } from "../plan/plan.js";
import { warningsFor } from "../plan/warnings.js";
import { syntaxMistakesIn } from "../request/css-syntax.js";
import type { Settings } from "../request/options.js";
import { makesOneFile, missingAlt, parseRequest, type Request, readableText } from "../request/request.js";
import type { Page } from "../request/settings.js";
import { writerOf } from "../sources/sources.js";
import type { Project } from "../store/project.js";
import type { ImageFile } from "../store/publisher.js";
import type { Clip } from "./clip-or-picture.js";
import { planClipOrPicture } from "./clip-or-picture.js";
import type { Engine } from "./engine.js";
import { withoutMissingSources } from "./missing-sources.js";
import type { Planned, RenderRequest } from "./render-request.js";
import { RenditionResolver } from "./resolve.js";
import { assignUrls } from "./urls.js";

export interface Plan extends Planned {
  renditions: Rendition[];
  files: ImageFile[];
  figure: Figure;
  renderRequest: RenderRequest;
  warnings: string[];
}

interface RendererDeps {
  settings: Settings;
  project: Project;
  engine: Engine;
  warn(message: Advice): void;
  /** Counts one more figure on a page, and gives its number. */
  count?(page: Page): number;
  /** Stores an error for the build to fail on later. Returns false if it has to be thrown now. */
  defer?(error: FigureError): boolean;
  /** Decides what becomes of a plan's files. */
  deliver(planned: Plan | Clip): void;
}

/** Renders every figure: it parses the request, inspects the source, plans the files and returns the markup. */
export class FigureRenderer {
  /** The number of plans that are waiting for the worker. */
  pendingPlans = 0;
  readonly #deps: RendererDeps;
  readonly #renditions: RenditionResolver;

  constructor(deps: RendererDeps) {
    this.#deps = deps;
    this.#renditions = new RenditionResolver(deps);
  }

  get settings(): Settings {
    return this.#deps.settings;
  }

  begin(): void {
    this.#renditions.begin();
  }

  /** Starts downloading a source that the page is about to ask for. */
  expect(src: string): void {
    this.#deps.engine.sources.expect(src);
  }

  /** Returns undefined for an `optional` figure that has no source. */
  *plan(renderRequest: RenderRequest): Steps<Plan | undefined> {
    const plan = yield* this.#plan(renderRequest);
    return plan && this.#delivered(plan);
  }

  /** Does what `plan` does for a request that becomes markup, and so may be a clip. */
  *planShown(renderRequest: RenderRequest): Steps<Plan | Clip | undefined> {
    const plan = yield* this.#planShown(renderRequest);
    return plan && this.#delivered(plan);
  }

  /** Renders an image from content. Returns undefined if it turns out to be a remote tracking pixel. */
  *htmlUnlessTrackingPixel(
    renderRequest: RenderRequest,
    fallback = (error: unknown) => this.renderFailure(renderRequest, error),
  ): Steps<string | undefined> {
    try {
      const plan = yield* this.#planShown(renderRequest);
      if (!plan) return "";
      const isPixel = plan.sources.every(({ url, info }) => url && info && info.width * info.height === 1);
      return isPixel ? undefined : this.render(this.#delivered(plan));
    } catch (error) {
      return fallback(error);
    }
  }

  #delivered<Kind extends Plan | Clip>(plan: Kind): Kind {
    try {
      this.#deps.deliver(plan);
      return plan;
    } catch (error) {
      throw withContext(error, plan.errorContext);
    }
  }

  #plan(renderRequest: RenderRequest): Steps<Plan | undefined> {
    return this.#parsed(renderRequest, (request, errorContext) =>
      this.#planRequest(request, renderRequest, errorContext),
    );
  }

  #planShown(renderRequest: RenderRequest): Steps<Plan | Clip | undefined> {
    const planImage = (image: RenderRequest): Steps<Plan | undefined> => this.#plan(image);
    return this.#parsed(renderRequest, (request, errorContext) =>
      planClipOrPicture(
        { ...this.#deps, request, renderRequest, errorContext, planImage },
        this.#planRequest(request, renderRequest, errorContext),
      ),
    );
  }

  *#parsed<Result>(
    renderRequest: RenderRequest,
    then: (request: Request, errorContext: ErrorContext) => Steps<Result>,
  ): Steps<Result | undefined> {
    const { settings, engine, warn } = this.#deps;
    const errorContext: ErrorContext = { page: writerOf(renderRequest) };
    this.pendingPlans += 1;
    const isFigure = !makesOneFile(renderRequest);
    const ordinal = renderRequest.page?.inputPath && isFigure ? this.#deps.count?.(renderRequest.page) : undefined;
    try {
      const layers = renderRequest.layers();
      const src = layers.findLast((layer) => typeof layer.src === "string")?.src;
      if (src) errorContext.image = imageLabel(String(src).trim());
      const parsed = parseRequest(layers, renderRequest.product, settings, ordinal);
      if (parsed.bytes) errorContext.image = parsed.src;
      const request = yield* withoutMissingSources(parsed, {
        renderRequest,
        errorContext,
        sources: engine.sources,
        warn,
      });
      if (!request) return undefined;
      if (request.lacksAlt && isFigure && !renderRequest.mayLackAlt) throw missingAlt();
      request.layout = renderRequest.layout;
      this.#checkSyntax(request, errorContext);
      // Links cannot nest, so the site's `link` and `lightbox` settings are dropped inside the author's own link.
      if (renderRequest.isLinked)
        Object.assign(request, { lightbox: false, attributes: { ...request.attributes, a: undefined } });
      return yield* then(request, errorContext);
    } catch (error) {
      throw withContext(error, errorContext);
    } finally {
      this.pendingPlans -= 1;
    }
  }

  /**
   * An image from content may be someone else's, and browsers showed it despite the mistake. So it only gets a warning.
   */
  #checkSyntax(request: Request, errorContext: ErrorContext): void {
    const mistakes = syntaxMistakesIn(request);
    const help = "art-direction.md";
    if (request.layout)
      for (const mistake of mistakes) this.#deps.warn(withContextPrefix(errorContext, see(mistake, help)));
    else if (mistakes.length > 0)
      throw new FigureError(
        "invalid-field",
        "Browsers would ignore what is not valid:",
        "Correct it.",
        { help },
        mistakes,
      );
  }

  *#planRequest(request: Request, renderRequest: RenderRequest, errorContext: ErrorContext): Steps<Plan> {
    const { settings, engine, warn } = this.#deps;
    const directions = directionsOf(request);
    const all = withDarkSources([...directions.conditional, directions.fallback], request);
    if (all.length > 1) for (const direction of all) engine.sources.expect(direction.src, request.imgDir);

    const renditions: Rendition[] = [];
    for (const direction of all) renditions.push(...(yield* this.#renditions.of(request, direction, renderRequest)));
    const large = hasLightbox(request)
      ? yield* this.#renditions.large(request, renditions.at(-1) as Rendition)
      : undefined;
    const planned = large ? [...renditions, large] : renditions;
    checkLimits(planned, settings);
    const warnings = warningsFor(request, directions, renditions);
    for (const warning of warnings) warn(withContextPrefix(errorContext, warning));

    const { files, urls } = assignUrls(planned, errorContext, renderRequest.urlPath, this.#deps);
    const figure = assembleFigure(request, renditions, urls, renderRequest.oneLine ?? false, settings.styles);
    if (large) Object.assign(figure, lightboxOf(request, renditions, large, urls));
    figure.placeholder = yield* this.#placeholder(request, renditions);
    const sources = renditions.map(({ source }) => source);
    return {
      request,
      renditions,
      files,
      figure,
      src: figure.img.src,
      sources,
      renderRequest,
      page: renderRequest.page,
      errorContext,
      warnings,
    };
  }

  *html(renderRequest: RenderRequest): Steps<string> {
    try {
      return this.render(yield* this.planShown(renderRequest));
    } catch (error) {
      return this.renderFailure(renderRequest, error);
    }
  }

  /** Returns one file's URL, or undefined if it failed under `onError: "warn"`. */
  *url(renderRequest: RenderRequest): Steps<string | undefined> {
    try {
      return (yield* this.plan(renderRequest))?.figure.img.src;
    } catch (error) {
      this.handleError(error, renderRequest);
      return undefined;
    }
  }

  render(planned: Plan | Clip | undefined): string {
    if (!planned) return "";
    if ("markup" in planned) return planned.markup;
    const { figure, errorContext } = planned;
    const markup: unknown = (this.#deps.settings.render ?? renderFigure)(figure);
    if (typeof markup !== "string")
      throw new FigureError(
        "invalid-option",
        "The render option returned no string.",
        "Return the markup, without await.",
        errorContext,
      );
    return figure.oneLine ? markup.trim().replace(/\s*\n\s*/g, " ") : markup;
  }

  /** Wraps an unprocessed image in its figure. */
  wrapImage(image: string, renderRequest: RenderRequest): string {
    try {
      const request = parseRequest(renderRequest.layers(), renderRequest.product, this.settings);
      return wrapInFigure(figureText(request, renderRequest.oneLine ?? false), image);
    } catch (error) {
      return this.renderFailure(renderRequest, withContext(error, { page: writerOf(renderRequest) }));
    }
  }

  renderFailure(renderRequest: RenderRequest, error: unknown): string {
    this.handleError(error, renderRequest);
    return renderFailed(
      figureText(readableText(renderRequest.layers, renderRequest.product), renderRequest.oneLine ?? false),
    );
  }

  /** Rethrows the error, unless the site wants only a warning, or the build will fail on it later. */
  handleError(error: unknown, renderRequest?: RenderRequest): void {
    if (!isTolerable(error)) throw error;
    if (this.#deps.settings.onError === "warn") this.#deps.warn(error.advice);
    else if (renderRequest?.throwsAtOnce || !this.#deps.defer?.(error)) throw error;
  }

  *#placeholder(request: Request, renditions: Rendition[]): Steps<string | undefined> {
    if (!wantsPlaceholder(request, renditions)) return undefined;
    const previews: Preview[] = [];
    for (const { source, region } of renditions.filter((rendition) => !rendition.source.inOtherShard))
      previews.push(yield* this.#deps.engine.sources.ask("preview", source, { region }));
    return placeholderStyle(
      request,
      previews,
      renditions.map(({ region }) => region),
      this.settings.styles !== "link",
    );
  }
}
