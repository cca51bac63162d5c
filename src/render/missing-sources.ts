/** Handles `optional` and `fallbackSrc`, which say what a figure shows if its image is empty or missing. */
import { type ErrorContext, printable, see, type Warn, withContextPrefix } from "../common/errors.js";
import type { Steps } from "../common/steps.js";
import { imageLabel } from "../common/url.js";
import type { Request } from "../request/request.js";
import type { Sources } from "../sources/sources.js";
import type { RenderRequest } from "./render-request.js";

interface MissingSourceContext {
  renderRequest: RenderRequest;
  errorContext: ErrorContext;
  sources: Sources;
  warn: Warn;
}

/** The request with only sources that exist. Returns undefined if the figure is to be left out. */
export function* withoutMissingSources(request: Request, context: MissingSourceContext): Steps<Request | undefined> {
  const { src, fallbackSrc } = request;
  if (!request.optional && !fallbackSrc) return request;
  const result = fallbackSrc ? "Its fallbackSrc is shown." : "The figure is left out.";
  if (!src || (!request.bytes && (yield* warnIfMissing(src, request, result, context))))
    return fallbackSrc ? yield* withFallback(request, fallbackSrc, context) : undefined;

  const missing = new Set<string>();
  for (const other of otherSourcesOf(request))
    if (yield* warnIfMissing(other, request, "The figure's src is shown in its place.", context)) missing.add(other);
  return withoutSources(request, missing);
}

function* warnIfMissing(src: string, request: Request, result: string, context: MissingSourceContext): Steps<boolean> {
  const { renderRequest, errorContext, sources, warn } = context;
  const error = yield* sources.whyMissing(src, request, renderRequest);
  const where = { page: errorContext.page, image: imageLabel(src) };
  if (error)
    warn(withContextPrefix(where, see(`${printable(error.fault.problem)} ${result}`, "templates.md#missing-images")));
  return Boolean(error);
}

function* withFallback(
  request: Request,
  src: string,
  { renderRequest, errorContext, sources }: MissingSourceContext,
): Steps<Request> {
  // A site's one fallback serves figures with any `imgDir`, so it is looked for both in that folder and without it.
  const [likelier, other] = src.startsWith("/") ? [undefined, request.imgDir] : [request.imgDir, undefined];
  const isThere =
    likelier === other || !(yield* sources.whyMissing(src, { ...request, imgDir: likelier }, renderRequest));
  errorContext.image = imageLabel(src);
  const plain = withoutSources(request, new Set([request.src, ...otherSourcesOf(request)]));
  // A data item with no image has nothing to describe, so the fallback is decoration.
  const wording = request.lacksAlt && { lacksAlt: false, isDecoration: true, lightbox: false };
  return { ...plain, ...wording, src, imgDir: isThere ? likelier : other };
}

function otherSourcesOf({ src, darkSrc, widths }: Request): Set<string> {
  const named = [darkSrc, ...(widths?.entries ?? []).map((entry) => entry.src)];
  return new Set(named.filter((other): other is string => Boolean(other) && other !== src));
}

/** An entry of width data that loses its own source shows the figure's. */
function withoutSources(request: Request, dropped: Set<string>): Request {
  const { darkSrc, widths } = request;
  const entries = widths?.entries?.map(({ src, ...entry }) => (src && !dropped.has(src) ? { ...entry, src } : entry));
  return { ...request, darkSrc: darkSrc && !dropped.has(darkSrc) && darkSrc, widths: widths && { ...widths, entries } };
}
