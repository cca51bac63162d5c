import type { Clip } from "../clips/plan.js";
import { FigureError, isTolerable, type Place, placed, withPlace } from "../common/errors.js";
import type { Steps } from "../common/steps.js";
import { withoutSecrets } from "../common/url.js";
import type { Advice } from "../core/help.js";
import { inPlace } from "../core/measure/loading.js";
import type { Measure } from "../core/measure/room.js";
import type { Project } from "../engine/host/project.js";
import type { ImageFile } from "../engine/host/publisher.js";
import { assembleFigure, type Figure, figureText } from "../markup/figure.js";
import { framed, renderFailed, renderFigure } from "../markup/html.js";
import { directionsOf, withDarkTwins } from "../plan/art-direction.js";
import { hasLightbox, lightboxOf } from "../plan/lightbox.js";
import { type Preview, placeholderStyle, wantsPlaceholder } from "../plan/placeholder.js";
import { checkLimits, type View } from "../plan/plan.js";
import { warningsFor } from "../plan/warnings.js";
import { clipOr } from "../render/clip-or-picture.js";
import type { Engine } from "../render/engine.js";
import type { Order, Planned } from "../render/render-request.js";
import { addressFiles } from "../render/urls.js";
import type { Settings } from "../request/options.js";
import { parseRequest, type Request, salvageText } from "../request/request.js";
import type { Page } from "../request/settings.js";
import { writerOf } from "../sources/sources.js";
import { Views } from "./views.js";

export interface Plan extends Planned {
  views: View[];
  files: ImageFile[];
  figure: Figure;
  order: Order;
  warnings: string[];
}

interface Parts {
  settings: Settings;
  project: Project;
  engine: Engine;
  warn(message: Advice): void;
  /** Counts one more figure on a page, and gives its number. */
  count?(page: Page): number;
  /** Takes an error for the build to fail on later. `false`: it has to be thrown now. */
  defer?(error: FigureError): boolean;
  onMarkup?(src: string, markup: string, page: Page | undefined): void;
  /** Decides what becomes of a plan's files. */
  deliver(planned: Plan | Clip): void;
}

/** The one renderer: parse, inspect, plan, then markup at once and files in the background. */
export class Figures {
  /** How many plans are waiting for an answer. */
  underWay = 0;
  readonly #parts: Parts;
  readonly #views: Views;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#views = new Views(parts);
  }

  get settings(): Settings {
    return this.#parts.settings;
  }

  begin(): void {
    this.#views.begin();
  }

  /** Starts downloading a source that the page is about to ask for. */
  expect(src: string): void {
    this.#parts.engine.sources.expect(src);
  }

  *plan(order: Order): Steps<Plan> {
    return this.#delivered(yield* this.#plan(order));
  }

  /** For what will be shown as markup, which may be a clip. */
  *planShown(order: Order): Steps<Plan | Clip> {
    return this.#delivered(yield* this.#planShown(order));
  }

  /** For an image that content already had. Nothing, if it turns out to be a remote counting pixel. */
  *htmlUnlessPixel(
    order: Order,
    fallback = (error: unknown) => this.renderFailure(order, error),
  ): Steps<string | undefined> {
    try {
      const plan = yield* this.#planShown(order);
      const isPixel = plan.sources.every(({ url, facts }) => url && facts && facts.width * facts.height === 1);
      return isPixel ? undefined : this.render(this.#delivered(plan));
    } catch (error) {
      return fallback(error);
    }
  }

  #delivered<Kind extends Plan | Clip>(plan: Kind): Kind {
    try {
      this.#parts.deliver(plan);
      return plan;
    } catch (error) {
      throw withPlace(error, plan.place);
    }
  }

  #plan(order: Order): Steps<Plan> {
    return this.#parsed(order, (request, place) => this.#planRequest(request, order, place));
  }

  #planShown(order: Order): Steps<Plan | Clip> {
    const planImage = (image: Order): Steps<Plan> => this.#plan(image);
    return this.#parsed(order, (request, place) =>
      clipOr({ ...this.#parts, request, order, place, planImage }, this.#planRequest(request, order, place)),
    );
  }

  *#parsed<Result>(order: Order, then: (request: Request, place: Place) => Steps<Result>): Steps<Result> {
    const { settings } = this.#parts;
    const place: Place = { page: writerOf(order) };
    this.underWay += 1;
    const isFigure = order.product === "figure" || order.product === "picture";
    const ordinal = order.page?.inputPath && isFigure ? this.#parts.count?.(order.page) : undefined;
    try {
      const layers = order.layers();
      const src = layers.findLast((layer) => typeof layer.src === "string")?.src;
      if (src) place.image = withoutSecrets(String(src).trim()).slice(0, 200);
      const request = parseRequest(layers, order.product, settings, { ordinal, mayLackAlt: order.mayLackAlt });
      if (request.bytes) place.image = request.src;
      request.layout = order.layout;
      // Links cannot nest, and what a site says of its lightbox is not meant for the author's own link.
      if (order.isLinked)
        Object.assign(request, { lightbox: false, attributes: { ...request.attributes, a: undefined } });
      return yield* then(request, place);
    } catch (error) {
      throw withPlace(error, place);
    } finally {
      this.underWay -= 1;
    }
  }

  /** A figure that has been rendered, as it should be in a measured place. */
  *planInPlace({ request, order, place }: Pick<Plan, "request" | "order" | "place">, measure: Measure): Steps<Plan> {
    try {
      return this.#delivered(yield* this.#planRequest(inPlace(request, measure), order, place));
    } catch (error) {
      throw withPlace(error, place);
    }
  }

  *#planRequest(request: Request, order: Order, place: Place): Steps<Plan> {
    const { settings, engine, warn } = this.#parts;
    const directions = directionsOf(request);
    const all = withDarkTwins([...directions.conditional, directions.fallback], request);
    if (all.length > 1) for (const direction of all) engine.sources.expect(direction.src, request.imgDir);

    const views: View[] = [];
    for (const direction of all) views.push(...(yield* this.#views.of(request, direction, order)));
    const large = hasLightbox(request) ? yield* this.#views.large(request, views.at(-1) as View) : undefined;
    const planned = large ? [...views, large] : views;
    checkLimits(planned, settings);
    const warnings = warningsFor(request, directions, views);
    for (const warning of warnings) warn(placed(place, warning));

    const { files, urls } = addressFiles(planned, place, order.urlPath, this.#parts);
    const figure = assembleFigure(request, views, urls, order.oneLine ?? false, settings.styles);
    if (large) Object.assign(figure, lightboxOf(request, views, large, urls));
    figure.placeholder = yield* this.#placeholder(request, views);
    const sources = views.map(({ source }) => source);
    return { request, views, files, figure, src: figure.img.src, sources, order, page: order.page, place, warnings };
  }

  *html(order: Order): Steps<string> {
    try {
      return this.render(yield* this.planShown(order));
    } catch (error) {
      return this.renderFailure(order, error);
    }
  }

  /** One file's URL. Under `onError: "warn"`, nothing if it failed. */
  *url(order: Order): Steps<string | undefined> {
    try {
      return (yield* this.plan(order)).figure.img.src;
    } catch (error) {
      this.tolerate(error);
      return undefined;
    }
  }

  render(planned: Plan | Clip): string {
    if ("markup" in planned) return planned.markup;
    const { figure, place, page } = planned;
    const markup: unknown = (this.#parts.settings.render ?? renderFigure)(figure);
    if (typeof markup !== "string")
      throw new FigureError(
        "invalid-option",
        "The render option returned no string.",
        "Return the markup, without await.",
        place,
      );
    const shown = figure.oneLine ? markup.trim().replace(/\s*\n\s*/g, " ") : markup;
    this.#parts.onMarkup?.(figure.img.src, shown, page);
    return shown;
  }

  /** For an image that stays as it is written, and still gets its figure. */
  around(image: string, order: Order): string {
    try {
      const request = parseRequest(order.layers(), order.product, this.settings, { mayLackAlt: true });
      return framed(figureText(request, order.oneLine ?? false), image);
    } catch (error) {
      return this.renderFailure(order, withPlace(error, { page: writerOf(order) }));
    }
  }

  renderFailure(order: Order, error: unknown): string {
    this.tolerate(error);
    return renderFailed(figureText(salvageText(order.layers, order.product), order.oneLine ?? false));
  }

  /** Rethrows, unless the site would rather keep the page, or the build will fail on it later. */
  tolerate(error: unknown): void {
    if (!isTolerable(error)) throw error;
    if (this.#parts.settings.onError === "warn") this.#parts.warn(error.advice);
    else if (!this.#parts.defer?.(error)) throw error;
  }

  *#placeholder(request: Request, views: View[]): Steps<string | undefined> {
    if (!wantsPlaceholder(request, views)) return undefined;
    const previews: Preview[] = [];
    for (const { source, region } of views.filter((view) => !view.source.isElsewhere))
      previews.push(yield* this.#parts.engine.sources.ask("preview", source, { region }));
    return placeholderStyle(
      request,
      previews,
      views.map(({ region }) => region),
      this.settings.styles !== "link",
    );
  }
}
