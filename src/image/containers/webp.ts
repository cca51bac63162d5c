import type { Size } from "../../common/source.js";
import type { Repaired } from "./sniff.js";

const VISIBLE = /^(VP8[ LX]|ALPH|ANIM|ANMF)$/;
const [PROFILE_FLAG, ALPHA_FLAG, EXIF_FLAG, XMP_FLAG] = [0x20, 0x10, 0x08, 0x04];

/** A frame's place and timing, after which come chunks of its own. */
const FRAME_HEADER = 16;

interface WebpChunk {
  type: string;
  body: Buffer;
  isCut?: boolean;
}

function chunksIn(bytes: Buffer): WebpChunk[] {
  const chunks: WebpChunk[] = [];
  for (let start = 0; start + 8 <= bytes.length; ) {
    const size = bytes.readUInt32LE(start + 4);
    chunks.push({
      type: bytes.toString("latin1", start, start + 4),
      body: bytes.subarray(start + 8, start + 8 + size),
      isCut: start + 8 + size > bytes.length,
    });
    start += 8 + size + (size % 2);
  }
  return chunks;
}

function chunksOf(webp: Buffer): WebpChunk[] {
  return chunksIn(webp.subarray(12, webp.readUInt32LE(4) + 8));
}

function joined(chunks: WebpChunk[]): Buffer {
  return Buffer.concat(
    chunks.flatMap(({ type, body }) => {
      const header = Buffer.from(`${type}....`, "latin1");
      header.writeUInt32LE(body.length, 4);
      return [header, body, Buffer.alloc(body.length % 2)];
    }),
  );
}

function fileOf(chunks: WebpChunk[]): Buffer {
  return joined([{ type: "RIFF", body: Buffer.concat([Buffer.from("WEBP"), joined(chunks)]) }]);
}

export function isWholeWebp(webp: Buffer): boolean {
  return webp.readUInt32LE(4) + 8 <= webp.length + 1;
}

/** Browsers take a simple file whose stated length is too great, once something follows its picture. */
export function repairWebp(webp: Buffer): Repaired | undefined {
  const chunks = webp.readUInt32LE(4) + 8 > webp.length ? chunksOf(webp) : [];
  if (chunks.length > 1 && /^VP8[ L]$/.test(chunks[0]?.type ?? ""))
    return { bytes: fileOf(chunks.filter(({ isCut }) => !isCut)), lacks: "end" };
  return isWholeWebp(webp) ? { bytes: webp } : undefined;
}

/** Each of the three kinds of file writes it in its own way (RFC 9649). */
export function webpSize(webp: Buffer): Size {
  const kind = webp.toString("latin1", 12, 16);
  if (kind === "VP8X") return { width: webp.readUIntLE(24, 3) + 1, height: webp.readUIntLE(27, 3) + 1 };
  if (kind !== "VP8L") return { width: webp.readUInt16LE(26) & 0x3fff, height: webp.readUInt16LE(28) & 0x3fff };
  const bits = webp.readUInt32LE(21);
  return { width: (bits & 0x3fff) + 1, height: ((bits >> 14) & 0x3fff) + 1 };
}

export function isLosslessWebp(webp: Buffer): boolean {
  const chunks = chunksOf(webp);
  const inFrames = chunks.flatMap(({ type, body }) => (type === "ANMF" ? chunksIn(body.subarray(FRAME_HEADER)) : []));
  return [...chunks, ...inFrames].every(({ type }) => type !== "VP8 ");
}

export function stripWebp(webp: Buffer, keepProfile: boolean): Buffer {
  const kept = chunksOf(webp).filter(({ type }) => VISIBLE.test(type) || (keepProfile && type === "ICCP"));
  return fileOf(
    kept.map(({ type, body }) => {
      if (type === "VP8X")
        return { type, body: withFlags(body, 0, EXIF_FLAG | XMP_FLAG | (keepProfile ? 0 : PROFILE_FLAG)) };
      if (type !== "ANMF") return { type, body };
      const inner = chunksIn(body.subarray(FRAME_HEADER)).filter((chunk) => VISIBLE.test(chunk.type));
      // A decoder reads on past a frame whose length is wrong, into what would be dropped here.
      if (!inner.at(-1)?.type.startsWith("VP8") || inner.some(({ isCut }) => isCut))
        throw new Error("a frame is cut short");
      return { type, body: Buffer.concat([body.subarray(0, FRAME_HEADER), joined(inner)]) };
    }),
  );
}

/** Replaces any Exif. Only the extended format has a place for it. */
export function webpWithExif(webp: Buffer, exif: Buffer, { width, height }: Size): Buffer {
  const chunks = chunksOf(webp).filter(({ type }) => type !== "EXIF");
  let header = chunks[0]?.type === "VP8X" ? chunks.shift()?.body : undefined;
  if (!header) {
    header = Buffer.alloc(10);
    header[0] = chunks[0]?.type === "VP8L" ? (chunks[0].body[4] ?? 0) & ALPHA_FLAG : 0;
    header.writeUIntLE(width - 1, 4, 3);
    header.writeUIntLE(height - 1, 7, 3);
  }
  return fileOf([{ type: "VP8X", body: withFlags(header, EXIF_FLAG, 0) }, ...chunks, { type: "EXIF", body: exif }]);
}

function withFlags(header: Buffer, set: number, cleared: number): Buffer {
  return Buffer.concat([Buffer.of(((header[0] ?? 0) | set) & ~cleared), header.subarray(1)]);
}
