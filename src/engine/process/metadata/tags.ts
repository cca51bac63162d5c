/** A file's Exif, IPTC and XMP, and readers for their values. */
import { isUtf8 } from "node:buffer";
import readExif from "exif-reader";
import type { Metadata } from "sharp";
import { iptcDatasets } from "../../shared/containers/iptc.js";
import { metadataInPng } from "../../shared/containers/png.js";
import { readXmp, type Xmp } from "./xmp.js";

export interface Tags {
  /** The main image's, with its photo and GPS directories. */
  exif: Record<string, unknown>;
  iptc: Map<number, Buffer[]>;
  xmp: Xmp;
  /** A PNG's plain text chunks. */
  texts: Record<string, string>;
  isDamaged: boolean;
}

/** `whole` reads the file, which only the formats need whose metadata may be anywhere in it. */
export function tagsOf(metadata: Metadata | undefined, whole: () => Buffer): Tags {
  let isDamaged = false;
  const attempt = <T>(read: () => T): T | undefined => {
    try {
      return read();
    } catch {
      isDamaged = true;
      return undefined;
    }
  };
  const blocks = {
    ...metadata,
    ...(metadata?.format === "png" && attempt(() => metadataInPng(whole()))),
    ...(metadata?.format === "tiff" && { exif: whole() }),
  };
  // What comes before the TIFF header differs by container.
  const start = blocks.exif?.toString("latin1", 0, 32).search(/II\*\0|MM\0\*/) ?? -1;
  const { Image, Photo, GPSInfo } =
    (start >= 0 && attempt(() => readExif(blocks.exif?.subarray(start) as Buffer))) || {};
  return {
    exif: { ...Image, ...Photo, ...GPSInfo },
    iptc: iptcDatasets(blocks.iptc),
    xmp: blocks.xmp ? readXmp(blocks.xmp).xmp : {},
    texts: Object.fromEntries(metadata?.comments?.map(({ keyword, text }) => [keyword, text]) ?? []),
    isDamaged,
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
