/** The steps from one direction to its views, each of which may have a question for the engine. */

import { type Place, placePrefix, withPlace } from "../common/errors.js";
import type { Source } from "../common/source.js";
import type { Steps } from "../common/steps.js";
import { withoutSecrets } from "../common/url.js";
import { type Advice, see } from "../core/help.js";
import { wantsLeanGraphic } from "../core/plan/lean-graphics.js";
import type { Direction } from "../plan/art-direction.js";
import { focusOn } from "../plan/crop.js";
import { hdrObstacle, wantsHdr, withHdr } from "../plan/hdr.js";
import { planLarge } from "../plan/lightbox.js";
import { planView, recipesOf, type View } from "../plan/plan.js";
import type { Engine } from "../render/engine.js";
import { CENTRE, type Point } from "../request/geometry.js";
import type { Settings } from "../request/options.js";
import type { Request } from "../request/request.js";
import { type Origin, writerOf } from "../sources/sources.js";

interface Parts {
  settings: Settings;
  engine: Engine;
  warn(message: Advice): void;
}

function hasPixels({ facts, isElsewhere }: Source): boolean {
  return !facts.verbatim && !isElsewhere;
}

export class Views {
  readonly #parts: Parts;
  /** Those that this build has warned of: an album would otherwise do so for every photo. */
  readonly #hdrObstacles = new Set<string>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  begin(): void {
    this.#hdrObstacles.clear();
  }

  /** The last is the direction's own. */
  *of(request: Request, direction: Direction, origin: Origin): Steps<View[]> {
    const image = withoutSecrets(direction.src).slice(0, 200);
    try {
      const source = yield* this.#source(request, direction, origin);
      const focus = yield* this.#focus(direction, source);
      const view = planView(
        yield* this.#withGraphicFormat(request, source),
        direction,
        source,
        focus,
        this.#parts.settings,
      );
      const views = yield* this.#withHdr(request, direction, view, { page: writerOf(origin), image });
      for (const each of views) yield* this.#complete(each, request);
      return views;
    } catch (error) {
      throw withPlace(error, { image });
    }
  }

  /** What a lightbox opens. */
  *large(request: Request, shown: View): Steps<View> {
    const view = planLarge(request, shown, this.#parts.settings);
    yield* this.#complete(view, request);
    return view;
  }

  *#source(request: Request, { src }: Direction, origin: Origin): Steps<Source> {
    const { settings, engine } = this.#parts;
    const source = yield* request.bytes && src === request.src
      ? engine.sources.openBytes(request.bytes)
      : engine.sources.open(src, request, origin);
    // Once its URL is in the page, a file that fails can no longer be replaced by its alt text.
    if (settings.onError === "warn" && hasPixels(source) && source.facts.format !== "svg")
      yield* engine.sources.ask("decodes", source, {});
    const { format, verbatim } = source.facts;
    const carriesRights = !source.isElsewhere && format !== "svg" && !(verbatim && format === "avif");
    if (settings.metadata !== "rights" || !carriesRights) return source;
    return { ...source, rights: yield* engine.sources.ask("rightsNaming", source, {}) };
  }

  *#focus({ focus, aspect }: Direction, source: Source): Steps<Point> {
    const { sources } = this.#parts.engine;
    if (typeof focus !== "string") return focus;
    if (!aspect || !hasPixels(source)) return CENTRE;
    const subjects =
      focus === "subject" && source.facts.format !== "svg" ? yield* sources.ask("subjects", source, {}) : [];
    const strategy = focus === "subject" ? "attention" : focus;
    return focusOn(subjects, source.facts, aspect) ?? (yield* sources.ask("focus", source, { aspect, strategy }));
  }

  *#withGraphicFormat(request: Request, source: Source): Steps<Request> {
    const { settings, engine } = this.#parts;
    // A service has its own settings.
    if (settings.cdn || !hasPixels(source) || !wantsLeanGraphic(request, source.facts)) return request;
    return { ...request, graphicFormat: yield* engine.sources.ask("graphicFormat", source, {}) };
  }

  *#withHdr(request: Request, direction: Direction, view: View, place: Place): Steps<View[]> {
    const { settings, engine, warn } = this.#parts;
    const kind =
      wantsHdr(request, view) && hasPixels(view.source) && (yield* engine.sources.ask("hdr", view.source, {}));
    if (!kind) return [view];
    const obstacle = hdrObstacle(kind, request, view, settings);
    if (!obstacle) return withHdr(kind, request, direction, view, settings);
    if (!this.#hdrObstacles.has(obstacle))
      warn(
        see(`${placePrefix(place)}This photo, and any like it, stays in standard range. ${obstacle}`, "screens.md#hdr"),
      );
    this.#hdrObstacles.add(obstacle);
    return [view];
  }

  /** Adds to its recipes what only the engine can tell. */
  *#complete(view: View, { transform, compactProfile }: Request): Steps<void> {
    const { engine } = this.#parts;
    const { source } = view;
    const isRaster = hasPixels(source) && source.facts.format !== "svg";
    const isCompact =
      isRaster &&
      compactProfile &&
      source.facts.hasLargeProfile &&
      (yield* engine.sources.ask("hasCompactProfile", source, {}));
    for (const recipe of recipesOf(view)) {
      // Released names hold the word "undefined" here.
      if (isRaster && source.rights?.isUnusual) recipe.correction = `${recipe.correction} rights`;
      // A GIF and an animation have no profile.
      if (isCompact && recipe.format !== "gif" && recipe.mode !== "animated") recipe.compact = true;
      if (transform && recipe.mode !== "copy")
        recipe.transform = yield* engine.transforms.fingerprint(transform, recipe);
    }
  }
}
