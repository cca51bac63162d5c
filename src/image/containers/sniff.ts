import { previewText } from "../../common/decode.js";
import { FigureError, messageOf } from "../../common/errors.js";
import type { SourceFormat } from "../../common/formats.js";
import { brandsOf } from "./isobmff.js";

const SIGNATURES: [RegExp, SourceFormat][] = [
  [/^\xff\xd8\xff/, "jpeg"],
  [/^\x89PNG\r\n/, "png"],
  [/^GIF8[79]a/, "gif"],
  [/^RIFF.{4}WEBP/s, "webp"],
  [/^(II[*+]\0|MM\0[*+])/, "tiff"],
  [/^BM.{13}\0{3}/s, "bmp"],
  [/^\0\0[^\0]\0[^\0]\0/, "ico"],
];

export const LFS_POINTER = "The file is a Git LFS pointer, not the image itself.";

const EXPORT = "Export it as JPEG or PNG, and use that file.";
const RAW = ["a camera RAW file", "Develop it in a photo editor, export it as JPEG, and use that file."] as const;

const UNSUPPORTED: [RegExp, name: string, fix: string][] = [
  [/^(\xff\n|.{4}JXL )/s, "a JPEG XL image", "Convert it to PNG or JPEG, for example with djxl."],
  [/^(.{4}jP {2}|\xff\x4f\xff\x51)/s, "a JPEG 2000 image", EXPORT],
  [/^8BPS/, "a Photoshop document (PSD)", EXPORT],
  [/^%PDF-/, "a PDF document", "Export the page as PNG or SVG, and use that file."],
  [/^(II\*\0.{4}CR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW|FOVb|.{6}HEAPCCDR|.{4}ftypcrx )/s, ...RAW],
];

export function unsupported(name: string, fix: string = EXPORT): FigureError {
  return new FigureError("unsupported-format", `The file is ${name}, which cannot be read.`, fix);
}

export function cameraRaw(): FigureError {
  return unsupported(...RAW);
}

export function truncated(): FigureError {
  const fix = "Copy, download or export it again.";
  return new FigureError("damaged-image", "The file is truncated: it ends before its image does.", fix);
}

/** ffmpeg's name for a clip's container, from its first bytes. QuickTime's oldest files have no brands. */
export function containerOf(bytes: Buffer): "mov" | "matroska" | undefined {
  const head = bytes.toString("latin1", 0, 8);
  if (head.startsWith("\x1aE\xdf\xa3")) return "matroska";
  const isImage = brandsOf(bytes).some((brand) => /^(avi[fs]|hei[cxms]|hev[cx]|mif1|msf1|crx )$/.test(brand));
  return !isImage && /^(.{4}ftyp|\0.{3}(moov|wide|free|skip)|.{4}mdat)/s.test(head) ? "mov" : undefined;
}

export function isWebVtt(bytes: Buffer): boolean {
  return /^WEBVTT(\s|$)/.test(previewText(bytes.subarray(0, 32)));
}

/** The format, from the content alone. Anything else gets an error that says what the file is instead. */
export function sniff(bytes: Buffer, unknown = unknownFormat): SourceFormat {
  if (bytes.length === 0)
    throw new FigureError("not-an-image", "The file is empty.", "Copy or export the image again.");
  const head = bytes.toString("latin1", 0, 32);
  const refused = UNSUPPORTED.find(([signature]) => signature.test(head));
  if (refused) throw unsupported(refused[1], refused[2]);

  const brands = brandsOf(bytes);
  if (brands.includes("avif") || brands.includes("avis")) return "avif";
  if (brands.some((brand) => /^(hei[cxms]|hev[cx]|mif1|msf1)$/.test(brand))) return "heic";
  if (containerOf(bytes))
    throw new FigureError(
      "unsupported-format",
      "The file is a video, where only an image will do.",
      "Show it with a shortcode, the component or the video option. Or export one frame as JPEG.",
    );
  const format = SIGNATURES.find(([signature]) => signature.test(head))?.[1];
  if (format) return format;
  if (head.startsWith("\x1f\x8b")) return "svg";
  return sniffText(bytes, unknown);
}

/** The name that a doctype gives, or else the first element's. Any amount of comment may come before it. */
function rootOf(text: string): string | undefined {
  for (const [, doctype, element] of text.matchAll(/<!--[\s\S]*?(?:-->|$)|<!DOCTYPE\s+([\w:]+)|<([\w:]+)/gi))
    if (doctype ?? element) return doctype ?? element;
  return undefined;
}

function sniffText(bytes: Buffer, unknown: () => FigureError): "svg" {
  const text = previewText(bytes.subarray(0, 1 << 16));
  if (text.startsWith("version https://git-lfs")) {
    const fix = 'Run "git lfs pull", and turn on LFS in the checkout step of your CI.';
    throw new FigureError("not-an-image", LFS_POINTER, fix);
  }
  const root = /^\s*(<|$)/.test(text) ? rootOf(previewText(bytes.subarray(0, 400e6))) : undefined;
  if (root && /(^|:)svg$/i.test(root)) return "svg";
  if (root && /^(html|head|body|title|meta|script|h\d|div|p|center|a)$/i.test(root)) {
    const fix = "It is probably an error or login page. Get the image itself again.";
    throw new FigureError("not-an-image", "The content is an HTML page, not an image.", fix);
  }
  throw unknown();
}

function unknownFormat(): FigureError {
  const fix = "Use a JPEG, PNG, WebP, AVIF, GIF, SVG, HEIC, TIFF, BMP or ICO file.";
  return new FigureError("not-an-image", "The content is not an image in any known format.", fix);
}

/** What a decoder's failure means to the author. */
export function damaged(error: unknown): FigureError {
  if (error instanceof FigureError) return error;
  if (/not configured|not implemented|support is not|unsupported (codec|feature|JPEG process)/i.test(messageOf(error)))
    return new FigureError(
      "unsupported-format",
      `The file is sound, but sharp lacks its codec (${messageOf(error)}).`,
      "Export it as JPEG or PNG, and use that file.",
    );
  const problem = `The image is damaged or truncated, and cannot be decoded (${messageOf(error)}).`;
  return new FigureError("damaged-image", problem, "Copy or export it again.");
}

/** A slightly damaged file after repair. Browsers show such files, but stricter decoders refuse them. */
export interface Repaired {
  bytes: Buffer;
  /** `end`: only what follows the picture is missing. `data`: some detail or some frames are, though no part is blank. */
  lacks?: "end" | "data";
  /** Other data follows the picture's, with no marker between them at which to cut it off. */
  hasTail?: boolean;
  /** For an interlaced picture that is cut short: whether a pixel had arrived. */
  hasPixel?(x: number, y: number): boolean;
}
