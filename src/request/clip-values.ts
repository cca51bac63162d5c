import { fromJson, invalid, isDictionary } from "./values.js";

/** A time in seconds, or an image's path. `false` undoes an inherited one. */
export function parsePoster(value: unknown): number | string {
  const text = typeof value === "object" && !(value instanceof URL) ? "" : `${value}`.trim();
  if (value === false) return 0;
  if (/^\d*\.?\d+s?$/.test(text)) return Number.parseFloat(text);
  if (text && !/^(true|-[\d.]+|NaN|Infinity)$/.test(text)) return text;
  throw invalid(value, "a poster", 'Give a time in seconds, such as poster=1.5, or an image: poster="./still.jpg".');
}

/** Paths by language, which for a lone file is empty. */
export function parseSubtitles(written: unknown, name: string): [language: string, path: string][] {
  if (written === false) return [];
  const value = typeof written === "string" && /\.vtt$/i.test(written) ? written : fromJson(written, name);
  if (typeof value === "string") return [["", value.trim()]];
  const fix = 'Give the path of a WebVTT file, or a map such as { "en": "./en.vtt", "de": "./de.vtt" }.';
  if (!isDictionary(value)) throw invalid(value, "a value for subtitles", fix);
  return Object.entries(value).map(([language, path]) => {
    if (!isLanguage(language)) throw invalid(language, "the code of a language", fix);
    if (typeof path !== "string" || !path.trim()) throw invalid(path, "a path", fix);
    return [language, path.trim()];
  });
}

export function isLanguage(code: string): boolean {
  try {
    return new Intl.Locale(code).language.length <= 3;
  } catch {
    return false;
  }
}
