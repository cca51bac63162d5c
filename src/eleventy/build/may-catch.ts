/**
 * A site may catch a bad image's error and show something else, and JavaScript cannot tell whether it will. So an error
 * is held back only if nothing that is calling has a way to catch it. In doubt it is thrown, which costs one more build.
 */
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { callingScripts } from "../../system/invocation.js";

/** These catch an error only to say where it came from. */
const RETHROWS =
  /node_modules[\\/](@11ty|nunjucks|liquidjs|markdown-it|handlebars|ventojs|eleventy-plugin-(vento|webc)[-.\d]*|postcss|postcss-value-parser)[\\/]/;

const CATCHES = /\bcatch\b|\.then\(|\bPromise\.(allSettled|any)\b/;

export function mayBeCaught(): boolean {
  const ownFolder = dirname(fileURLToPath(import.meta.url));
  return [...new Set(callingScripts(mayBeCaught, Number.POSITIVE_INFINITY))]
    .filter((script) => !script.startsWith("node:") && dirname(script) !== ownFolder && !RETHROWS.test(script))
    .some(mayCatch);
}

/** A `data:` URL is its own source. Eleventy 3's front matter and WebC 0.11 run scripts that leave none to read. */
function mayCatch(script: string): boolean {
  try {
    return CATCHES.test(script.startsWith("data:") ? decodeURIComponent(script) : readFileSync(script, "utf8"));
  } catch {
    return true;
  }
}
