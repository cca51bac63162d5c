const REPO = new URL("../../..", import.meta.url).href;

/** A site's own modules, and packages that remember images between calls. Each run loads them anew. */
export function isStateful(url) {
  return url.startsWith(REPO) ? url.slice(REPO.length).includes("eleventy-img") : url.includes("figure-test-");
}

export async function resolve(specifier, context, next) {
  const resolved = await next(specifier, context);
  const run = URL.parse(context.parentURL)?.searchParams.get("_cache_bust");
  const isStale = run && isStateful(resolved.url) && !resolved.url.includes("_cache_bust");
  return isStale ? { ...resolved, url: `${resolved.url}?_cache_bust=${run}` } : resolved;
}
