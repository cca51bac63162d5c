import { crc32, deflateSync, inflateSync } from "node:zlib";
import type { ColourCode, GammaColourSpace } from "./icc.js";

export const SIGNATURE_BYTES = 8;

/** The chunks that affect how the image looks or moves. */
const VISIBLE = /^(IHDR|PLTE|IDAT|IEND|tRNS|sRGB|gAMA|cHRM|cICP|sBIT|acTL|fcTL|fdAT)$/;

export interface PngChunk {
  type: string;
  /** With its length, type and checksum. */
  bytes: Buffer;
}

export function chunksOf(png: Buffer): PngChunk[] {
  const chunks: PngChunk[] = [];
  for (let start = SIGNATURE_BYTES; start + 8 < png.length && chunks.at(-1)?.type !== "IEND"; ) {
    const end = start + 12 + png.readUInt32BE(start);
    chunks.push({ type: png.toString("latin1", start + 4, start + 8), bytes: png.subarray(start, end) });
    start = end;
  }
  return chunks;
}

export function describePng(png: Buffer): {
  frames: number;
  hasEnd: boolean;
  colour?: ColourCode;
  light?: GammaColourSpace;
} {
  const chunks = chunksOf(png);
  const find = (type: string, length: number): Buffer | undefined =>
    chunks.find((each) => each.type === type && each.bytes.length >= length + 12)?.bytes.subarray(8, 8 + length);
  if (chunks.at(-1)?.type !== "IEND") return { frames: 1, hasEnd: false };
  const code = find("cICP", 2);
  const isOverruled = code ?? find("iCCP", 0) ?? find("sRGB", 0);
  return {
    frames: find("acTL", 4)?.readUInt32BE(0) ?? 1,
    hasEnd: true,
    colour: code && { primaries: code.readUInt8(0), transfer: code.readUInt8(1) },
    light: isOverruled ? undefined : colourSpaceOf(find("gAMA", 4), find("cHRM", 32)),
  };
}

/** As in Chromium: cHRM counts only beside gAMA, and a gAMA alone that is within 5% of 2.2 stands for sRGB. */
function colourSpaceOf(gAMA: Buffer | undefined, cHRM: Buffer | undefined): GammaColourSpace | undefined {
  const gamma = 1e5 / (gAMA?.readUInt32BE(0) ?? 0);
  if (!Number.isFinite(gamma) || (!cHRM && Math.abs(2.2 / gamma - 1) <= 0.05)) return undefined;
  return { gamma, chromaticities: cHRM && Array.from({ length: 8 }, (_, index) => cHRM.readUInt32BE(index * 4) / 1e5) };
}

/** Windows' own encoder writes these three, where a Mac's adds a profile or Exif. */
export function isFromWindows(png: Buffer): boolean {
  const types = new Set(chunksOf(png).map(({ type }) => type));
  const has = (type: string): boolean => types.has(type);
  return ["sRGB", "gAMA", "pHYs"].every(has) && !["iCCP", "cHRM", "iDOT", "eXIf"].some(has);
}

const LONGEST_TEXT = 64e6;

/** Metadata may follow the pixels, or be in ImageMagick's hexadecimal text chunks. sharp reads neither. */
export function metadataInPng(png: Buffer): Partial<Record<"exif" | "xmp" | "iptc", Buffer>> {
  const found: Record<string, Buffer> = {};
  for (const { type, bytes } of chunksOf(png)) {
    const body = bytes.subarray(8, -4);
    if (type === "eXIf") found.exif = body;
    const keyword = /^[tzi][EXT]Xt$/.test(type) ? body.toString("latin1", 0, body.indexOf(0)) : "";
    const raw = /^Raw profile type (exif|APP1|xmp|iptc|8bim)$/.exec(keyword)?.[1];
    const kind = { APP1: "exif", "8bim": "iptc" }[raw ?? ""] ?? raw ?? "xmp";
    if ((!raw && keyword !== "XML:com.adobe.xmp") || found[kind]) continue;
    const rest = body.subarray(keyword.length + 1);
    // An iTXt has two flags, a language and a translated keyword first.
    const start = type === "iTXt" ? rest.indexOf(0, rest.indexOf(0, 2) + 1) + 1 : type === "zTXt" ? 1 : 0;
    const isZipped = type === "zTXt" || (type === "iTXt" && rest[0] === 1);
    const text = isZipped ? inflateSync(rest.subarray(start), { maxOutputLength: LONGEST_TEXT }) : rest.subarray(start);
    // Before the digits stand the profile's name and its length.
    const digits = raw && `${text}`.trim().split(/\s+/).slice(2).join("");
    found[kind] = digits ? Buffer.from(digits, "hex") : text;
  }
  return found;
}

export function chunk(type: string, body: Buffer): Buffer {
  const bytes = Buffer.concat([Buffer.from(`....${type}`), body, Buffer.alloc(4)]);
  bytes.writeUInt32BE(body.length);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

/** `profile` says whether to keep its own, or is one to take that one's place. */
export function stripPng(png: Buffer, profile: boolean | Buffer, exif?: Buffer): Buffer {
  const parts = chunksOf(png)
    .filter(({ type }) => VISIBLE.test(type) || (profile === true && type === "iCCP"))
    .map(({ bytes }) => bytes);
  if (Buffer.isBuffer(profile))
    parts.splice(1, 0, chunk("iCCP", Buffer.concat([Buffer.from("icc\0\0"), deflateSync(profile)])));
  if (exif) parts.splice(1, 0, chunk("eXIf", exif));
  return Buffer.concat([png.subarray(0, SIGNATURE_BYTES), ...parts]);
}
