/** Writes one image's URL for a named provider. */
import { createRequire } from "node:module";
import { posix } from "node:path";
import { FigureError, show } from "../../common/errors.js";
import { withLongestSide } from "../../common/source.js";
import { isRemote, percentDecoded, withoutSecrets } from "../../common/url.js";
import type { CdnImage, CdnProvider } from "../../request/settings.js";
import type { Dictionary } from "../../request/values.js";
import { providerNamed, spellingOf } from "./providers.js";

type UrlWriter = (src: string, operations: Dictionary, options: Dictionary) => string;

interface Unpic {
  getTransformerForCdn(name: string): UrlWriter | undefined;
  getProviderForUrl(url: string): string | false;
  parseUrl(url: string, provider: string): { src: string } | undefined;
}

export function unpic(): Unpic {
  return createRequire(import.meta.url)("unpic");
}

export function unsupported(problem: string, fix: string): FigureError {
  return new FigureError("cdn-unsupported", problem, fix);
}

/** Cloudinary's parameters. Any other word before an underscore begins a folder's name. */
const CLOUDINARY_STEP =
  /^(\$\w+|a|ar|b|bo|c|co|cs|d|dl|dn|dpr|e|f|fl|fn|g|h|if|l|o|p|pg|q|r|t|u|w|x|y|z)_[^,]+(,(\$\w+|[a-z]{1,3})_[^,]+)*$/;

/** unpic would merge our step with the source's own, or mistake a folder for a step. Cloudinary applies steps in order. */
function cloudinaryUrl(src: string, operations: Dictionary, write: UrlWriter): string {
  const url = new URL(src);
  const segments = url.pathname.split("/");
  let at = segments.findIndex((segment, index) => segments[index - 1] === "image" && /^[a-z_]+$/.test(segment)) + 1;
  if (at === 0) return src;
  while (at < segments.length - 1 && CLOUDINARY_STEP.test(segments[at] as string)) at += 1;
  const step = write("https://res.cloudinary.com/cloud/image/upload/id", operations, {}).split("/").at(-2) as string;
  const rest = segments.slice(at).join("/");
  url.pathname = [...segments.slice(0, at), step, /^https?:\/\//.test(rest) ? encodeURIComponent(rest) : rest].join(
    "/",
  );
  return url.href;
}

/** unpic's `crop=1` is not in the Site Accelerator's API, where `crop` is a rectangle. */
function wordpressUrl(src: string, { width, height, format: _format, ...others }: Dictionary): string {
  const url = new URL(src);
  for (const [name, value] of Object.entries({ resize: `${width},${height}`, ...others }))
    url.searchParams.set(name, String(value));
  return url.href;
}

/** Its proxy takes the operations before the source's address, and its storage after the file's id. */
function uploadcareUrl(src: string, operations: Dictionary, options: Dictionary, write: UrlWriter): string {
  const { origin, pathname } = new URL(src);
  if (/^\/[\da-f]{8}-[\da-f-]{27}(\/|$)/i.test(pathname)) return write(src, operations, options);
  if (!isRemote(pathname.slice(1))) return src;
  const steps = new URL(write(`${origin}/id/`, operations, {})).pathname.slice("/id".length);
  return origin + steps + pathname.slice(1);
}

/** Wraps `write` to correct the query that it gives. */
function withQuery(write: UrlWriter, correct: (query: URLSearchParams, src: string) => void): UrlWriter {
  return (src, ...rest) => {
    const written = write(src, ...rest);
    // A service in front of the whole site is asked by path alone, so any base will do.
    const url = new URL(written, "https://site.invalid");
    correct(url.searchParams, src);
    return isRemote(written) ? url.href : url.pathname + url.search;
  };
}

/** Bunny's parameter is `format`. */
function renameOutput(query: URLSearchParams): void {
  const format = query.get("output");
  query.delete("output");
  if (format) query.set("format", format);
}

/** unpic turns Kontent.ai's own `jpg` into `jpeg`. */
function restoreJpg(query: URLSearchParams): void {
  if (query.get("fm") === "jpeg") query.set("fm", "jpg");
}

function writerFor(provider: string): UrlWriter {
  const transform = unpic().getTransformerForCdn(provider);
  if (typeof transform !== "function") {
    throw unsupported(
      `unpic has no provider named ${show(provider)}.`,
      'Use one of its names, such as "cloudinary", "imgix", "netlify", "cloudflare" or "ipx".',
    );
  }
  if (provider === "cloudinary") return (src, operations) => cloudinaryUrl(src, operations, transform);
  if (provider === "uploadcare") return (...given) => uploadcareUrl(...given, transform);
  if (provider === "wordpress") return wordpressUrl;
  // A variant's name would be read as an operation.
  if (provider === "cloudflare_images") return (src, ...rest) => transform(src.replace(/\/public$/, ""), ...rest);
  if (provider === "bunny") return withQuery(transform, renameOutput);
  if (provider === "kontent.ai") return withQuery(transform, restoreJpg);
  // Every directive begins with a slash, the first too.
  if (provider === "imageengine")
    return withQuery(transform, (query) => query.set("imgeng", `/${query.get("imgeng")}`));
  if (!providerNamed(provider).isProxy) return transform;
  // Unlike `transform`, this never takes the source's URL apart.
  const { generate } = createRequire(import.meta.url)(`unpic/providers/${provider}`) as { generate: UrlWriter };
  // unpic drops the scheme, and wsrv then guesses it.
  return provider === "wsrv" ? withQuery(generate, (query, src) => query.set("url", src)) : generate;
}

export function providerUrl(
  { provider, origin = "", operations, sizes: _sizes, ...options }: CdnProvider,
  image: CdnImage,
): string {
  const write = writerFor(provider);
  const known = providerNamed(provider);
  const { width, height, quality, crop } = image;
  const cropping = crop ? known.crop?.(crop, image) : {};
  if (!cropping) {
    throw unsupported(
      `${provider} cannot express this crop.`,
      "Leave out focus or aspect, or give cdn a function that writes the URL.",
    );
  }
  const format = spellingOf(image.format, known);
  const asked = {
    ...cropping,
    ...withLongestSide(image, Math.min(Math.max(width, height), known.longestSide ?? Infinity)),
    ...(format && { format }),
    ...(quality && (known.quality?.(quality) ?? { quality })),
    ...known.operations?.(image),
    ...operations,
  };
  const src = isRemote(image.src) ? image.src : origin.replace(/\/$/, "") + image.src;
  let url: string | undefined;
  try {
    if (isRemote(src) || origin || known.needsNoOrigin) url = write(src.replace(/^\/\//, "https://"), asked, options);
  } catch {
    // The error is thrown below, where an empty result from unpic is handled too.
  }
  // Some writers keep only the part of a path that is an id in the provider's own storage.
  const namesItsSource = isRemote(image.src) || percentDecoded(url ?? "").includes(posix.parse(image.src).name);
  if (url && url !== src && namesItsSource) return url;
  throw unsupported(
    `${provider} cannot serve ${withoutSecrets(src)}.`,
    `Set cdn.origin to the address under which the service reads your site${known.origin ? `, such as ${known.origin}` : ""}.`,
  );
}
