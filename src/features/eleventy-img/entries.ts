/** Names and URLs, in the shape of eleventy-img's results. */
import { hash } from "node:crypto";
import { join, posix } from "node:path";
import { FORMATS } from "../../common/formats.js";
import { isRemote } from "../../common/url.js";
import type { ResolvedOptions } from "./options.js";
import type { Output } from "./outputs.js";
import type { Metadata, MetadataEntry } from "./types.js";

/** Gives the URL at which the dev server makes a file. */
export type Defer = (output: Output, id: string) => string;

export function entryFor(
  output: Output,
  src: unknown,
  identity: string,
  options: ResolvedOptions,
  defer?: Defer,
): MetadataEntry {
  const { format, width, height, passthrough } = output;
  const id = hash("sha256", identity, "base64url").slice(0, options.hashLength);
  const at = (url: string, filename?: string): MetadataEntry => ({
    format,
    width,
    height,
    url,
    sourceType: FORMATS[format].type,
    srcset: `${urlInMarkup({ url, filename })} ${width}w`,
    ...(passthrough && { passthrough }),
  });
  if (options.urlFormat) {
    const parts = { src: src as string, width, format, passthrough: Boolean(passthrough) };
    return at(options.urlFormat(options.statsOnly ? parts : { hash: id, ...parts }, options));
  }
  if (defer) return at(defer(output, id));
  const named = options.filenameFormat?.(id, src as string, (passthrough ? null : width) as number, format, options);
  const filename = named || (passthrough ? `${id}.${format}` : `${id}-${width}.${format}`);
  return {
    ...at(urlUnder(options.urlPath, filename), filename),
    filename,
    outputPath: join(options.outputDir, filename),
  };
}

/**
 * A file's name is plain text, in which `%`, `#` and `?` stand for themselves. The rest is a URL already, so it loses
 * only what would end it in a `srcset`.
 */
export function urlInMarkup({ url, filename = "" }: Pick<MetadataEntry, "url" | "filename">): string {
  if (typeof url !== "string") return url;
  const name = url.endsWith(filename) ? filename : "";
  const whole = url.slice(0, url.length - name.length) + name.replace(/[%#?]/g, encodeURIComponent);
  return whole.replace(/[\t\n\f\r ]|^,|,$/g, encodeURIComponent);
}

export function isFullUrl(url: string): boolean {
  return isRemote(url) && URL.canParse(url);
}

function urlUnder(urlPath: string, filename: string): string {
  if (isFullUrl(urlPath)) return new URL(filename.replace(/[%#?\t\n\r]/g, encodeURIComponent), urlPath).href;
  const url = posix.join(urlPath.replaceAll("\\", "/"), filename.replaceAll("\\", "/"));
  return isRemote(urlPath) ? `/${url}` : url;
}

export function byFormat(entries: MetadataEntry[]): Metadata {
  const metadata: Metadata = {};
  for (const entry of entries) metadata[entry.format] = [...(metadata[entry.format] ?? []), entry];
  for (const group of Object.values(metadata)) group.sort((a, b) => a.width - b.width);
  return metadata;
}

/** For `svgShortCircuit: "size"`. Where a raster file outweighs the SVG, the SVG takes its place or the format goes. */
export function withLighterSvg(metadata: Metadata): Metadata {
  const [svg] = metadata.svg ?? [];
  if (!svg) return metadata;
  const groups = Object.entries(metadata).map(([format, entries]) => {
    const lighter = entries.filter(({ size = 0 }) => size <= (svg.size ?? 0));
    return [format, lighter.length > 0 && lighter.length < entries.length ? [...lighter, svg] : lighter];
  });
  return Object.fromEntries(groups);
}
