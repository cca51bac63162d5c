/** Resolves one art direction to its renditions. Each step may need a result from the worker. */

import { type Advice, contextPrefix, type ErrorContext, see, withContext } from "../common/errors.js";
import type { Source } from "../common/source.js";
import type { Steps } from "../common/steps.js";
import { imageLabel } from "../common/url.js";
import { focusOn } from "../plan/crop.js";
import { hdrObstacle, wantsHdr, withHdr } from "../plan/hdr.js";
import { planLarge } from "../plan/lightbox.js";
import { planRendition, type Rendition, recipesOf } from "../plan/plan.js";
import { CENTRE, type Point } from "../request/geometry.js";
import type { Settings } from "../request/options.js";
import type { Request } from "../request/request.js";
import type { ArtDirection } from "../request/widths.js";
import { type Origin, writerOf } from "../sources/sources.js";
import type { Engine } from "./engine.js";

interface ResolverDeps {
  settings: Settings;
  engine: Engine;
  warn(message: Advice): void;
}

function hasPixels({ info, inOtherShard }: Source): boolean {
  return !info.verbatim && !inOtherShard;
}

export class RenditionResolver {
  readonly #deps: ResolverDeps;
  /** The reasons that this build has warned of, so that an album does not warn for every photo. */
  readonly #hdrObstacles = new Set<string>();

  constructor(deps: ResolverDeps) {
    this.#deps = deps;
  }

  begin(): void {
    this.#hdrObstacles.clear();
  }

  /** The last rendition is the art direction's own. Any before it are for HDR screens. */
  *of(request: Request, direction: ArtDirection, origin: Origin): Steps<Rendition[]> {
    const image = imageLabel(direction.src);
    try {
      const source = yield* this.#source(request, direction, origin);
      const focus = yield* this.#focus(direction, source);
      const rendition = planRendition(request, direction, source, focus, this.#deps.settings);
      const renditions = yield* this.#withHdr(request, direction, rendition, { page: writerOf(origin), image });
      for (const each of renditions) yield* this.#complete(each, request);
      return renditions;
    } catch (error) {
      throw withContext(error, { image });
    }
  }

  /** Returns the rendition that a lightbox opens. */
  *large(request: Request, shown: Rendition): Steps<Rendition> {
    const rendition = planLarge(request, shown, this.#deps.settings);
    yield* this.#complete(rendition, request);
    return rendition;
  }

  *#source(request: Request, { src }: ArtDirection, origin: Origin): Steps<Source> {
    const { settings, engine } = this.#deps;
    const source = yield* request.bytes && src === request.src
      ? engine.sources.openBytes(request.bytes)
      : engine.sources.open(src, request, origin);
    // The source is test-decoded now. Once its URL is in the page, a failure can no longer be replaced by the alt text.
    if (settings.onError === "warn" && hasPixels(source) && source.info.format !== "svg")
      yield* engine.sources.ask("decodes", source, {});
    return source;
  }

  *#focus({ focus, aspect }: ArtDirection, source: Source): Steps<Point> {
    const { sources } = this.#deps.engine;
    if (typeof focus !== "string") return focus;
    if (!aspect || !hasPixels(source)) return CENTRE;
    const subjects =
      focus === "subject" && source.info.format !== "svg" ? yield* sources.ask("subjects", source, {}) : [];
    const strategy = focus === "subject" ? "attention" : focus;
    return focusOn(subjects, source.info, aspect) ?? (yield* sources.ask("focus", source, { aspect, strategy }));
  }

  *#withHdr(
    request: Request,
    direction: ArtDirection,
    rendition: Rendition,
    errorContext: ErrorContext,
  ): Steps<Rendition[]> {
    const { settings, engine, warn } = this.#deps;
    const kind =
      wantsHdr(request, rendition) &&
      hasPixels(rendition.source) &&
      (yield* engine.sources.ask("hdr", rendition.source, {}));
    if (!kind) return [rendition];
    const obstacle = hdrObstacle(kind, request, rendition, settings);
    if (!obstacle) return withHdr(request, direction, rendition, settings);
    if (!this.#hdrObstacles.has(obstacle))
      warn(
        see(
          `${contextPrefix(errorContext)}This photo, and any like it, stays in standard range. ${obstacle}`,
          "screens.md#hdr",
        ),
      );
    this.#hdrObstacles.add(obstacle);
    return [rendition];
  }

  /** Completes the recipes with the transform's fingerprint and the compact profile. */
  *#complete(rendition: Rendition, { transform, compactProfile }: Request): Steps<void> {
    const { engine } = this.#deps;
    const { source } = rendition;
    const isRaster = hasPixels(source) && source.info.format !== "svg";
    const isCompact =
      isRaster &&
      compactProfile &&
      source.info.hasLargeProfile &&
      (yield* engine.sources.ask("hasCompactProfile", source, {}));
    for (const recipe of recipesOf(rendition)) {
      // A GIF and an animation have no profile.
      if (isCompact && recipe.format !== "gif" && recipe.mode !== "animated") recipe.compact = true;
      if (transform && recipe.mode !== "copy")
        recipe.transform = yield* engine.transforms.fingerprint(transform, recipe);
    }
  }
}
