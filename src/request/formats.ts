import { isFormat, RASTER_FORMATS, type RasterFormat, type RequestedFormat } from "../common/formats.js";
import { asBoolean, fromJson, invalid, isBlank, isDictionary, listOf } from "./values.js";

export type Quality = Partial<Record<RasterFormat, number>>;

function spelled(value: unknown): string {
  const name = String(value).trim().toLowerCase();
  return name.replace(/^(image\/|\.)|\+xml$/g, "").replace(/^jp(g|e)$/, "jpeg");
}

export function parseFormats(value: unknown): RequestedFormat[] | undefined {
  const formats = listOf(fromJson(value, "formats")).map((item) => {
    const name = spelled(item ?? "auto");
    if (name === "auto" || isFormat(name)) return name;
    throw invalid(item, "an output format", `Use any of: ${RASTER_FORMATS.join(", ")}, auto.`);
  });
  return formats.length > 0 ? [...new Set(formats)] : undefined;
}

export function parseRasterFormat(value: unknown): RasterFormat {
  const format = RASTER_FORMATS.find((name) => name === spelled(value));
  if (!format) throw invalid(value, "a raster format", `Use any of: ${RASTER_FORMATS.join(", ")}.`);
  return format;
}

export function parseQuality(written: unknown): Quality {
  const value = fromJson(written, "quality");
  // PNG stays exact unless it is named: a quality makes it a palette image.
  const byFormat = isDictionary(value) ? value : { avif: value, webp: value, jpeg: value };
  const quality: Quality = {};
  for (const [format, level] of Object.entries(byFormat)) {
    if (isBlank(level)) continue;
    const number = typeof level === "boolean" ? Number.NaN : Number(level);
    if (!(number >= 1 && number <= 100)) throw invalid(level, "a quality", "Use a number from 1 to 100.");
    quality[parseRasterFormat(format)] = Math.round(number);
  }
  return quality;
}

/** What `denseQuality: "auto"` gives each format that has no `quality` beside it. */
export const AUTO_DENSE_QUALITY: Quality = { avif: 48, webp: 60 };

export function parseDenseQuality(value: unknown): Quality {
  return value === "auto" ? AUTO_DENSE_QUALITY : asBoolean(value) === false ? {} : parseQuality(value);
}

export function mergeQuality(under: Quality, over: Quality): Quality {
  return { ...under, ...over };
}
