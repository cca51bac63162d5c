import { FigureError, show } from "../common/errors.js";
import { FORMATS, type Format, isFormat } from "../common/formats.js";
import type { Size } from "../common/source.js";
import { unknownName } from "../common/suggest.js";

export interface NameParts extends Size {
  name: string;
  hash: string;
  format: Format | "mp4" | "vtt";
}

export type Filename = (parts: NameParts) => string;

const PLACEHOLDERS = ["name", "width", "height", "hash", "format"] as const;
const HASH_LENGTH = 10;

/** A source's name, reduced to what needs no encoding in any URL, `srcset` or file system. */
export function safeName(fileName: string): string {
  const stem = fileName
    .replace(/(?<=.)\.[^.]*$/, "")
    .normalize("NFKD")
    .replace(/\p{M}/gu, "");
  // GitHub Pages hides files whose names start with an underscore.
  return (
    stem
      .replace(/[^\w]+/g, "-")
      .slice(0, 60)
      .replace(/^[-_]+|-+$/g, "") || "image"
  );
}

export function parseFilename(value: unknown, option: string): Filename {
  if (typeof value === "function") return (parts) => checked(value(parts));
  if (typeof value !== "string") {
    throw new FigureError(
      "invalid-option",
      `The option ${option} cannot be ${show(value)}.`,
      'Use a pattern such as "[name]-[width]-[hash]", or a function.',
    );
  }
  // The extension is always added, so webpack's habitual ending is redundant rather than wrong.
  const pattern = value.trim().replace(/\.?\[ext\]$/, "");
  const fill: Filename = (parts) =>
    pattern.replace(/\[([^\]]*)\]/g, (_, written: string) => {
      const placeholder = PLACEHOLDERS.find((known) => known === written);
      if (!placeholder) throw unknownName(`${option} placeholder`, written, PLACEHOLDERS);
      return String(parts[placeholder]);
    });
  checked(fill({ name: "name", width: 1, height: 1, hash: "hash", format: "webp" }));
  return fill;
}

function checked(name: unknown): string {
  if (typeof name === "string" && name.split("/").every((segment) => /^[\w@~+-][\w@~+.-]*$/.test(segment))) return name;
  const fix = "Use letters, digits and - _ . @ only, with / between folders, and do not start a part with a dot.";
  throw new FigureError("unsafe-value", `The filename ${show(name)} is not safe in a URL or the output folder.`, fix);
}

export function fileName(
  filename: Filename,
  name: string,
  key: string,
  file: Omit<NameParts, "name" | "hash">,
): string {
  const { width, height, format } = file;
  const stem = filename({ name, width, height, format, hash: key.slice(0, HASH_LENGTH) });
  const ending = `.${isFormat(format) ? FORMATS[format].extension : format}`;
  return stem.endsWith(ending) || stem.endsWith(`.${format}`) ? stem : stem + ending;
}
