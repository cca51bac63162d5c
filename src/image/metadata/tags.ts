/** A file's Exif, IPTC and XMP, and readers for their values. */
import type { Metadata } from "sharp";
import { decodeText } from "../../common/decode.js";
import { type ErrorCode, FigureError } from "../../common/errors.js";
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
  unread?: ErrorCode;
}

const DAMAGED = "Its metadata cannot be read in full. Export it again.";

/** `file` reads the bytes, which only some formats need. For a JPEG, the part before the image data is enough. */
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
    unread: faulty?.unread,
  };
}

/** Throws if the metadata is unreadable, since a figure that depends on it would come out wrong. */
export function tagsForFigure(metadata: Metadata | undefined, bytes: Buffer): Tags {
  const tags = tagsOf(metadata, () => bytes);
  if (tags.unread)
    throw new FigureError(tags.unread, tags.problem as string, "Or export the photo with less metadata.");
  return tags;
}

/** Neither Exif nor most IPTC names an encoding. Cameras write UTF-8, and older Windows programs their code page. */
export function textsOf(value: unknown): string[] {
  return [value].flat().flatMap((item) => {
    const text = Buffer.isBuffer(item) ? (decodeText(item, "utf-8") ?? decodeText(item, "windows-1252")) : item;
    return (typeof text === "string" && text.replaceAll("\0", " ").trim()) || [];
  });
}

/** Returns the first value that holds text. */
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
