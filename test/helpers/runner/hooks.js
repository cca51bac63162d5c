/** A site's own modules, and packages that remember images between calls. Each run loads them anew. */
export const IS_STATEFUL = /figure-test-|eleventy-img/;

export async function resolve(specifier, context, next) {
  const resolved = await next(specifier, context);
  const run = URL.parse(context.parentURL)?.searchParams.get("_cache_bust");
  const isStale = run && IS_STATEFUL.test(resolved.url) && !resolved.url.includes("_cache_bust");
  return isStale ? { ...resolved, url: `${resolved.url}?_cache_bust=${run}` } : resolved;
}
