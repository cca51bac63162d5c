/** eleventy-img's options, with its defaults. Whatever would have no effect is named in a warning. */

import { availableParallelism } from "node:os";
import { see, show, type Warn } from "../../common/errors.js";
import { nearest } from "../../common/suggest.js";
import { callback, count, dictionary, duration, invalidOption } from "../../request/option-values.js";
import type { DownloadOverrides } from "../../sources/downloads.js";
import type { ImageOptions, PluginOptions } from "./types.js";

const DEFAULTS = {
  widths: ["auto"],
  formats: ["webp", "jpeg"],
  formatFiltering: ["transparent", "animated"],
  concurrency: availableParallelism(),
  urlPath: "/img/",
  outputDir: "img/",
  svgShortCircuit: false,
  svgAllowUpscale: true,
  svgCompressionSize: "",
  sharpOptions: {},
  sharpWebpOptions: {},
  sharpPngOptions: {},
  sharpJpegOptions: {},
  sharpAvifOptions: {},
  sharpGifOptions: {},
  cacheDuration: "1d",
  cacheOptions: {},
  filenameFormat: null,
  urlFormat: null,
  statsOnly: false,
  imageMetadataOverride: {},
  remoteImageMetadata: {},
  useCache: true,
  dryRun: false,
  hashLength: 10,
  fixOrientation: false,
  minimumThreshold: 1.25,
  transformOnRequest: false,
  returnType: "object",
  htmlOptions: {},
} satisfies ImageOptions;

export type ResolvedOptions = ImageOptions & Required<Pick<ImageOptions, keyof typeof DEFAULTS>>;

const NAMES = [...Object.keys(DEFAULTS), "transform", "failOnError"];
const PLUGIN_NAMES = ["extensions", "defaultAttributes"];

const NESTED_NAMES: Record<string, string[]> = {
  // Images are always read as bytes, which is all that `type` could ask for.
  cacheOptions: ["duration", "directory", "removeUrlQueryParams", "fetchOptions", "type"],
  "cacheOptions.fetchOptions": ["headers"],
  htmlOptions: ["imgAttributes", "pictureAttributes", "whitespaceMode", "fallback"],
};

/** `Image.concurrency` reads and sets this. */
export const shared = { concurrency: DEFAULTS.concurrency };

export function withDefaults(written: PluginOptions | undefined, warn: Warn): ResolvedOptions {
  const given = Object.entries(dictionary(written ?? {}, "argument")).filter(([, value]) => value != null);
  const options: ResolvedOptions = { ...DEFAULTS, ...shared, ...Object.fromEntries(given) };
  for (const [name] of given) if (!NAMES.includes(name)) warn(see(unusedOption(name), "migration.md#what-differs"));
  for (const [path, names] of Object.entries(NESTED_NAMES)) {
    const nested = path.split(".").reduce((within: object, key) => Reflect.get(within, key) ?? {}, options);
    for (const [name, value] of Object.entries(dictionary(nested, path)))
      if (!names.includes(name) && value !== undefined)
        warn(
          see(
            `The option ${path}.${name} has no effect. These have: ${names.join(", ")}.`,
            "migration.md#what-differs",
          ),
        );
  }
  for (const name of ["filenameFormat", "urlFormat", "transform"] as const)
    if (options[name]) callback(options[name], name);
  for (const name of ["hashLength", "concurrency"] as const) count(options[name], name);
  if (!/^(object|html)$/.test(options.returnType))
    warn(
      see(
        `The option returnType cannot be ${show(options.returnType)}, so an object is returned. Use "html".`,
        "migration.md#what-differs",
      ),
    );
  if (options.returnType === "html" && options.statsOnly)
    warn(
      see(
        "The option returnType has no effect with statsOnly. Pass the result to generateHTML.",
        "migration.md#what-differs",
      ),
    );
  if (!/^(br)?$/.test(options.svgCompressionSize))
    throw invalidOption("svgCompressionSize", options.svgCompressionSize, 'Use "br".');
  return options;
}

function unusedOption(name: string): string {
  if (PLUGIN_NAMES.includes(name)) return `The option ${name} applies only to the plugins, and not to Image().`;
  if (name === "formatHooks")
    return "The option formatHooks is not supported, so its functions do not run. Use transform, or edit the files afterwards.";
  const guess = nearest(name, NAMES);
  return `The option ${show(name)} is unknown, and is only handed to filenameFormat and urlFormat.${guess ? ` Did you mean "${guess}"?` : ""}`;
}

/** The URL under which a download is cached, and how it is fetched. */
export function downloadOf(
  url: string,
  { cacheOptions, cacheDuration }: ResolvedOptions,
): { url: string; overrides: DownloadOverrides } {
  const age = cacheOptions.duration ?? cacheDuration;
  const maxAge = age === "*" ? Number.POSITIVE_INFINITY : duration(age, "cacheOptions.duration");
  const headers = Object.fromEntries(new Headers(cacheOptions.fetchOptions?.headers));
  const bare = cacheOptions.removeUrlQueryParams && URL.parse(url);
  return {
    url: bare ? Object.assign(bare, { search: "" }).href : url,
    overrides: { maxAge, change: { url, headers } },
  };
}
