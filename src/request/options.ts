import { FigureError, withContext } from "../common/errors.js";
import { encodeUrlPath, folderUrl, isRemote } from "../common/url.js";
import { unknownOptions } from "./eleventy-img-options.js";
import { FIELD_NAMES, type Fields, hasTrait, mergeFields, parseFields } from "./fields.js";
import { parseFilename } from "./filename.js";
import { parseRasterFormat } from "./formats.js";
import {
  callback,
  count,
  dictionary,
  duration,
  flag,
  group,
  invalidOption,
  overriddenBy,
  type Parsed,
  parseDeployed,
  parseTheme,
  text,
  texts,
} from "./option-values.js";
import { presetNamed } from "./request.js";
import type { Cdn, Limits, Page, RecipeSettings, RemoteSettings, Shard, Styles } from "./settings.js";
import { asBoolean, type Dictionary, isDictionary, parseChoice } from "./values.js";

const sizes = group({ bytes: [count], pixels: [count, 600e6], variants: [count, 256], seconds: [count, 300] });

const downloads = group({
  allow: [texts],
  maxAge: [duration, "1d"],
  timeout: [duration, "30s"],
  maxBytes: [count, 100e6],
  concurrency: [count],
  svg: [flag, false],
  beforeFetch: [callback<NonNullable<RemoteSettings["beforeFetch"]>>],
});

const shortcodes = group({ respfigure: [shortcodeName, "respfigure"], picture: [shortcodeName, "picture"] });

/** Every option that is not a field. types.ts is checked against it. */
const OPTIONS = {
  urlPath: [parseUrlPath, "/img/"],
  outputDir: [text],
  filename: [parseFilename, "[name]-[width]-[hash]"],
  cacheDir: [(value: unknown, name: string) => (value === false ? false : text(value, name)), ".cache/figure"],
  pruneAfter: [(value: unknown, name: string) => (value === false ? Infinity : duration(value, name)), "30d"],
  roots: [texts, []],
  resolvePath: [callback<(src: string, page: Page | undefined) => string | undefined>],
  presets: [(value: unknown, name: string) => new Map(mapEntries(value, name, presetFields)), {}],
  styles: [styles, true],
  theme: [parseTheme],
  onError: [(value: unknown, name: string) => parseChoice(value, name, ["fail", "warn"]), "fail"],
  markdown: [flag, false],
  captionFromAlt: [flag, false],
  html: [flag, false],
  css: [flag, false],
  video: [video, false],
  selectors: [(value: unknown, name: string) => mapEntries(value, name, selectorFields), {}],
  render: [callback<(figure: object) => string>],
  minify: [
    (value: unknown, name: string) => asBoolean(value) !== false && (asBoolean(value) ? {} : dictionary(value, name)),
    false,
  ],
  metadata: [(value: unknown, name: string) => parseChoice(value, name, ["none", "rights"]), "none"],
  sharp: [encoderOptions, {}],
  shortcodes: [
    (value: unknown, name: string) => shortcodes(value === false ? { respfigure: false, picture: false } : value, name),
    {},
  ],
  remote: [remote, {}],
  clean: [flag, true],
  deployed: [parseDeployed],
  cdn: [cdn],
  concurrency: [count],
  limits: [limits, {}],
  report: [reportPath],
  shard: [shard],
} as const;

/** The plugin's options, parsed, with defaults filled in. */
export type Settings = Parsed<typeof OPTIONS> & { defaults: Fields };
export type OptionName = keyof typeof OPTIONS;
export const OPTION_NAMES = Object.keys(OPTIONS);
const DEFAULT_FIELD_NAMES: string[] = FIELD_NAMES.filter((name) => !hasTrait(name, "content"));

/** `variables` is the environment, where it applies. */
export function parseOptions(written: unknown, variables: Record<string, string | undefined> = {}): Settings {
  try {
    const options: Dictionary = {};
    const fields: Dictionary = {};
    const unknown: [string, unknown][] = [];
    for (const [name, value] of Object.entries(dictionary(written ?? {}, "argument"))) {
      if (OPTION_NAMES.includes(name)) options[name] = value;
      else if (name === "class" || DEFAULT_FIELD_NAMES.includes(name)) fields[name] = value;
      else unknown.push([name, value]);
    }
    if (unknown.length > 0) throw unknownOptions(unknown, [...OPTION_NAMES, ...DEFAULT_FIELD_NAMES]);
    const parsed = group(OPTIONS)(options, "");
    if (variables.FIGURE_SHARD?.trim()) parsed.shard = shard(variables.FIGURE_SHARD, "FIGURE_SHARD");
    if (variables.FFMPEG_PATH?.trim()) parsed.video.ffmpeg = variables.FFMPEG_PATH;
    parsed.deployed = overriddenBy(variables.FIGURE_DEPLOYED, parsed.deployed);
    if (parsed.shard && parsed.cacheDir === false)
      throw invalidOption("cacheDir", false, "A shard hands on its work through the cache, so it needs one.");
    const defaults = parseFields(fields);
    const preset = defaults.preset ? presetNamed(defaults.preset, parsed.presets) : {};
    return { ...parsed, defaults: mergeFields(preset, defaults) };
  } catch (error) {
    throw withContext(error, { page: "eleventy-plugin-figure options" });
  }
}

/** In a folder the report is never `index.html`, which could be one of the site's own pages. */
function reportPath(value: unknown, name: string): string {
  const path = text(value, name);
  const isFolder = !/\.\w+$/.test(path);
  return isFolder ? `${path.replace(/[\\/]+$/, "")}/image-report.html` : path;
}

export function parseUrlPath(value: unknown, name: string): string {
  const written = text(value, name);
  const [, origin = "", path = ""] = isRemote(written)
    ? (/^([^/]*\/\/[^/]+)(.*)$/.exec(written) ?? [])
    : ["", "", written];
  if (/(^|\/)\.\.\//.test(folderUrl(encodeUrlPath(path.replaceAll("\\", "/")))) || /[\s"'<>@]/.test(origin)) {
    throw new FigureError(
      "unsafe-value",
      `${name} cannot leave the site, or hold credentials.`,
      'Use a path such as "/img/".',
    );
  }
  return origin + folderUrl(encodeUrlPath(folderUrl(path)));
}

function mapEntries<T>(value: unknown, name: string, parse: (fields: Dictionary, name: string) => T): [string, T][] {
  return Object.entries(dictionary(value, name)).map(([key, fields]) => {
    const path = `${name}[${JSON.stringify(key)}]`;
    try {
      return [key, parse(dictionary(fields, path), path)];
    } catch (error) {
      throw withContext(error, { image: path });
    }
  });
}

function presetFields(fields: Dictionary, name: string): Fields {
  if ("preset" in fields) throw invalidOption(`${name}.preset`, fields.preset, "Share fields by spreading an object.");
  return parseFields(fields);
}

/** The fields are checked now so that a typo fails at once, and parsed again with each element's own attributes. */
function selectorFields(fields: Dictionary): Dictionary {
  const { ignore: _ignore, ...request } = fields;
  parseFields(request);
  return fields;
}

function encoderOptions(value: unknown, name: string): RecipeSettings["sharp"] {
  const entries = mapEntries(value, name, (options) => options);
  return Object.fromEntries(entries.map(([format, options]) => [parseRasterFormat(format), options]));
}

function shard(value: unknown, name: string): Shard | undefined {
  if (value === false || value === "") return undefined;
  const [, index = 0, count = 0] = /^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(String(value))?.map(Number) ?? [];
  if (!(index >= 1 && index <= count))
    throw invalidOption(name, value, 'Write "2/8" for the second of eight, counting from 1.');
  return count > 1 ? { index, count } : undefined;
}

function remote(value: unknown, name: string): RemoteSettings {
  return value === false ? { ...downloads({}, name), isOff: true } : downloads(value, name);
}

/** A clip is never held in memory, so by default it may be larger. */
function limits(value: unknown, name: string): Limits & { seconds: number; clipBytes: number } {
  const { bytes, ...others } = sizes(value, name);
  return { ...others, bytes: bytes ?? 500e6, clipBytes: bytes ?? 2e9 };
}

function video(value: unknown, name: string): { inContent: boolean; ffmpeg?: string } {
  if (!isDictionary(value)) return { inContent: flag(value, name) };
  return { inContent: true, ...group({ ffmpeg: [text] })(value, name) };
}

function styles(value: unknown, name: string): Styles {
  const parsed = value === "link" ? value : asBoolean(value);
  if (parsed === undefined) throw invalidOption(name, value, 'Use true, false or "link".');
  return parsed;
}

function shortcodeName(value: unknown, name: string): string | false {
  if (value === false || (typeof value === "string" && /^[a-z_]\w*$/i.test(value))) return value;
  throw invalidOption(name, value, "Use a name of letters, digits and underscores, or false.");
}

function cdn(value: unknown, name: string): Cdn | undefined {
  if (value === false) return undefined;
  if (typeof value === "function") return value as Cdn;
  const options = typeof value === "string" ? { provider: value } : dictionary(value, name);
  return { ...options, provider: text(options.provider, `${name}.provider`) };
}
