/** A file's Exif, IPTC and XMP, and readers for their values. */
import { isUtf8 } from "node:buffer";
import type { Metadata } from "sharp";
import { type Exif, readExif } from "../../shared/containers/exif.js";
import { iptcDatasets } from "../../shared/containers/iptc.js";
import { metadataInPng } from "../../shared/containers/png.js";
import { readXmp, type Xmp } from "./xmp.js";

export interface Tags {
  exif: Exif;
  iptc: Map<number, Buffer[]>;
  xmp: Xmp;
  /** A PNG's plain text chunks. */
  texts: Record<string, string>;
  isDamaged: boolean;
}

/** `whole` reads the file, which only the formats need whose metadata may be anywhere in it. */
export function tagsOf(metadata: Metadata | undefined, whole: () => Buffer): Tags {
  let [blocks, isDamaged] = [{ ...metadata, ...(metadata?.format === "tiff" && { exif: whole() }) }, false];
  try {
    if (metadata?.format === "png") blocks = { ...blocks, ...metadataInPng(whole()) };
  } catch {
    isDamaged = true;
  }
  const exif = readExif(blocks.exif);
  return {
    exif: exif === "damaged" ? {} : exif,
    iptc: iptcDatasets(blocks.iptc),
    xmp: blocks.xmp ? readXmp(blocks.xmp).xmp : {},
    texts: Object.fromEntries(metadata?.comments?.map(({ keyword, text }) => [keyword, text]) ?? []),
    isDamaged: isDamaged || exif === "damaged",
  };
}

/** Neither Exif nor most IPTC names an encoding. Text that is not UTF-8 comes from older Windows programs. */
export function textsOf(value: unknown): string[] {
  return [value].flat().flatMap((item) => {
    // Unless it streams, Node 20 reads that code page as Latin-1, and loses its quotation marks.
    const text = Buffer.isBuffer(item)
      ? new TextDecoder(isUtf8(item) ? "utf-8" : "windows-1252").decode(item, { stream: true })
      : item;
    return (typeof text === "string" && text.replace(/\0+$/, "").replaceAll("\0", " ").trim()) || [];
  });
}

/** The first of these that holds any. */
export function textOf(...values: unknown[]): string | undefined {
  return values.map((value) => textsOf(value).join(", ")).find(Boolean);
}

/** Windows Explorer's own Exif tags are UTF-16. */
export function windowsText(value: unknown): string | undefined {
  return Array.isArray(value) || Buffer.isBuffer(value)
    ? Buffer.from(value as number[]).toString("utf16le")
    : undefined;
}

/** XMP writes a ratio as text. */
export function numberOf(value: unknown): number | undefined {
  const [first] = [value].flat();
  const [above, below = 1] = typeof first === "string" && first.trim() ? first.split("/").map(Number) : [first];
  return typeof above === "number" && Number.isFinite(above / Number(below)) ? above / Number(below) : undefined;
}
