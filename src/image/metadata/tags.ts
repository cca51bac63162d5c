/** A file's Exif, IPTC and XMP, and readers for their values. */
import { isUtf8 } from "node:buffer";
import type { Metadata } from "sharp";
import { FigureError } from "../../common/errors.js";
import { decodedAs } from "../../engine/process/metadata/xmp-text.js";
import { type Exif, readExif } from "../containers/exif.js";
import { iptcDatasets } from "../containers/iptc.js";
import { metadataInJpeg } from "../containers/jpeg.js";
import { metadataInPng } from "../containers/png.js";
import { readXmp, type Xmp } from "./xmp.js";

export interface Tags {
  exif: Exif;
  iptc: Map<number, Buffer[]>;
  xmp: Xmp;
  /** A PNG's plain text chunks. */
  texts: Record<string, string>;
  /** Why some of it could not be read, with the fix. */
  problem?: string;
  isOverLimit?: boolean;
}

const DAMAGED = "Its metadata cannot be read in full. Export it again.";

/** `file` reads it, which only some formats need. Of a JPEG, all before its picture will do. */
export function tagsOf(metadata: Metadata | undefined, file: () => Buffer): Tags {
  let blocks: Partial<Record<"exif" | "xmp" | "moreXmp" | "iptc", Buffer>> = { ...metadata };
  let problem: string | undefined;
  try {
    if (metadata?.format === "tiff") blocks.exif = file();
    else if (metadata?.format === "png") blocks = { ...blocks, ...metadataInPng(file()) };
    else if (metadata?.format === "jpeg") blocks = { ...blocks, ...metadataInJpeg(file()) };
  } catch {
    problem = DAMAGED;
  }
  const exif = readExif(blocks.exif);
  const packets = [blocks.moreXmp, blocks.xmp].flatMap((bytes) => (bytes ? readXmp(bytes) : []));
  const faulty = packets.find((packet) => packet.problem);
  return {
    exif: exif === "damaged" ? {} : exif,
    iptc: iptcDatasets(blocks.iptc),
    xmp: Object.assign({}, ...packets.map(({ xmp }) => xmp)),
    texts: Object.fromEntries(metadata?.comments?.map(({ keyword, text }) => [keyword, text]) ?? []),
    problem: faulty ? `Its XMP ${faulty.problem}` : exif === "damaged" ? DAMAGED : problem,
    isOverLimit: faulty?.isOverLimit,
  };
}

/** A figure that goes by its metadata would come out wrong without it. */
export function tagsForFigure(metadata: Metadata | undefined, bytes: Buffer): Tags {
  const tags = tagsOf(metadata, () => bytes);
  if (tags.isOverLimit)
    throw new FigureError("over-limit", tags.problem as string, "Or export the photo with less metadata.");
  return tags;
}

/** Neither Exif nor most IPTC names an encoding. Text that is not UTF-8 comes from older Windows programs. */
export function textsOf(value: unknown): string[] {
  return [value].flat().flatMap((item) => {
    const text = Buffer.isBuffer(item) ? decodedAs(isUtf8(item) ? "utf-8" : "windows-1252", item) : item;
    return (typeof text === "string" && text.replaceAll("\0", " ").trim()) || [];
  });
}

/** The first of these that holds any. */
export function textOf(...values: unknown[]): string | undefined {
  return values.map((value) => textsOf(value).join(", ")).find(Boolean);
}

/** Windows Explorer's own Exif tags are UTF-16. */
export function windowsText(value: unknown): string | undefined {
  return Array.isArray(value) || Buffer.isBuffer(value)
    ? Buffer.from(value as number[])
        .toString("utf16le")
        .split("\0", 1)[0]
    : undefined;
}

/** XMP writes a ratio as text. */
export function numberOf(value: unknown): number | undefined {
  const [first] = [value].flat();
  const [above, below = 1] = typeof first === "string" && first.trim() ? first.split("/").map(Number) : [first];
  return typeof above === "number" && Number.isFinite(above / Number(below)) ? above / Number(below) : undefined;
}
