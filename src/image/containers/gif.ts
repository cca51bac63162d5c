import type { Repaired } from "./sniff.js";

const [EXTENSION, IMAGE, TRAILER, GRAPHIC_CONTROL] = [0x21, 0x2c, 0x3b, 0xf9];

function paletteBytes(flags = 0): number {
  return flags & 0x80 ? 3 << ((flags & 7) + 1) : 0;
}

/** The header, then each whole block, and what there is of one that runs past the end of the file. */
function partsOf(gif: Buffer): { blocks: Buffer[]; cut?: Buffer } {
  let at = 13 + paletteBytes(gif[10]);
  if (at > gif.length) return { blocks: [], cut: gif };
  const blocks = [gif.subarray(0, at)];
  while (gif[at] === EXTENSION || gif[at] === IMAGE) {
    const start = at;
    at += gif[at] === IMAGE ? 11 + paletteBytes(gif[at + 9]) : 2;
    while (gif[at]) at += (gif[at] as number) + 1;
    if (++at > gif.length) return { blocks, cut: gif.subarray(start) };
    blocks.push(gif.subarray(start, at));
  }
  return { blocks };
}

function blocksOf(gif: Buffer): Buffer[] | undefined {
  const { blocks, cut } = partsOf(gif);
  return cut ? undefined : blocks;
}

export function isWholeGif(gif: Buffer): boolean {
  return blocksOf(gif) !== undefined;
}

/** Only a frame that is cleared after its turn can uncover the background once the first has hidden it. */
export function clearsFrames(gif: Buffer): boolean {
  const disposalOf = (block: Buffer): number =>
    block[0] === EXTENSION && block[1] === GRAPHIC_CONTROL ? ((block[3] ?? 0) >> 2) & 7 : 0;
  return blocksOf(gif)?.some((block) => disposalOf(block) >= 2) ?? true;
}

/** Of the extensions, only frame timing and the loop count stay: the others hold comments and XMP. */
export function stripGif(gif: Buffer): Buffer {
  const blocks = blocksOf(gif);
  if (!blocks) throw new Error("the GIF is cut short");
  const kept = blocks.filter(
    (block) =>
      block[0] !== EXTENSION ||
      block[1] === GRAPHIC_CONTROL ||
      /^(NETSCAPE|ANIMEXTS)/.test(block.toString("latin1", 3, 11)),
  );
  return Buffer.concat([...kept, Buffer.of(TRAILER)]);
}

/** Where each pass of an interlaced frame begins, and its step. */
const PASSES = [
  [0, 8],
  [4, 8],
  [2, 4],
  [1, 2],
] as const;

/** Returns undefined if part of the first frame would be blank. */
export function repairGif(gif: Buffer): Repaired | undefined {
  const { blocks, cut } = partsOf(gif);
  if (!cut) return { bytes: gif };
  const frame = cut[0] === IMAGE ? closedFrame(cut) : undefined;
  const [hasFrame, end] = [blocks.slice(1).some((block) => block[0] === IMAGE), Buffer.of(TRAILER)];
  if (frame && frame.rows >= frame.height) return { bytes: Buffer.concat([...blocks, frame.bytes, end]), lacks: "end" };
  if (hasFrame) {
    const whole = blocks.slice(0, blocks.findLastIndex((block) => block[0] === IMAGE) + 1);
    const losesFrame = [...blocks.slice(whole.length), cut].some(
      (block) => block[0] === IMAGE || block[1] === GRAPHIC_CONTROL,
    );
    return { bytes: Buffer.concat([...whole, end]), lacks: losesFrame ? "data" : "end" };
  }
  if (!frame?.isInterlaced || frame.rows < Math.ceil(frame.height / 8)) return undefined;
  const order = PASSES.flatMap(([first, step]) =>
    Array.from({ length: Math.ceil((frame.height - first) / step) }, (_, index) => first + index * step),
  );
  const missing = new Set(order.slice(frame.rows).map((row) => row + cut.readUInt16LE(3)));
  return { bytes: Buffer.concat([...blocks, frame.bytes, end]), lacks: "data", hasPixel: (_, y) => !missing.has(y) };
}

/** A cut frame with its last part closed, and how many whole rows its data holds. */
function closedFrame(cut: Buffer): { bytes: Buffer; height: number; rows: number; isInterlaced: boolean } | undefined {
  const start = 11 + paletteBytes(cut[9]);
  if (cut.length <= start) return undefined;
  const parts: Buffer[] = [];
  for (let at = start; at + 1 < cut.length; at += (cut[at] as number) + 1)
    parts.push(cut.subarray(at + 1, at + 1 + (cut[at] as number)));
  const bytes = Buffer.concat([
    cut.subarray(0, start),
    ...parts.flatMap((part) => [Buffer.of(part.length), part]),
    Buffer.of(0),
  ]);
  const rows = Math.floor(pixelsIn(Buffer.concat(parts), cut[start - 1] as number) / cut.readUInt16LE(5));
  return { bytes, height: cut.readUInt16LE(7), rows, isInterlaced: Boolean((cut[9] as number) & 0x40) };
}

/** How many pixels some LZW data stands for. Only the length of each code's run matters to that. */
function pixelsIn(data: Buffer, leastBits: number): number {
  const clear = 1 << Math.min(leastBits, 11);
  const lengths = new Uint16Array(4096).fill(1, 0, clear);
  let [next, previous, pixels] = [clear + 2, 0, 0];
  for (let bit = 0; ; ) {
    const bits = Math.min(12, 32 - Math.clz32(next));
    if (bit + bits > data.length * 8) return pixels;
    const code = (data.readUIntLE(bit >> 3, Math.min(3, data.length - (bit >> 3))) >> (bit & 7)) & ((1 << bits) - 1);
    bit += bits;
    if (code === clear) [next, previous] = [clear + 2, 0];
    else if (code === clear + 1 || code > next) return pixels;
    else {
      if (previous > 0 && next < 4096) lengths[next++] = previous + 1;
      previous = lengths[code] as number;
      pixels += previous;
    }
  }
}
