/** Formats that sharp's own build cannot decode. Each decoder is loaded when its first file appears. */
import { createRequire } from "node:module";
import sharp from "sharp";
import { FigureError } from "../../../core/errors.js";
import type { Size } from "../../../core/image/source.js";
import { type Pixels, READ_OPTIONS, toPixels } from "./pixels.js";

interface HeifImage {
  is_primary(): boolean;
  get_width(): number;
  get_height(): number;
  display(target: Size & { data: Uint8Array }, done: (filled: unknown) => void): void;
  free(): void;
}

interface Libheif {
  HeifDecoder: new () => { decode(bytes: Uint8Array): HeifImage[]; decoder: unknown };
  heif_context_free(context: unknown): void;
}

const HEIC_DECODER = "libheif-js/wasm-bundle.js";

/** Checked before planning, so that no URL is written for a file that cannot be made. */
export function heicDecoderPath(): string {
  try {
    return createRequire(import.meta.url).resolve(HEIC_DECODER);
  } catch {
    const fix = 'Run "npm install libheif-js", or export the photo as JPEG.';
    throw new FigureError("unsupported-format", "The file is HEIC, and its optional decoder is not installed.", fix);
  }
}

/** libheif applies the file's rotation, mirroring and crop, and leaves the colours in the file's own space. */
export async function decodeHeic(bytes: Buffer): Promise<Pixels> {
  const libheif = createRequire(import.meta.url)(heicDecoderPath()) as Libheif;
  const decoder = new libheif.HeifDecoder();
  const images = decoder.decode(bytes);
  try {
    const image = images.find((candidate) => candidate.is_primary()) ?? images[0];
    if (!image) throw new Error("the HEIC file holds no image");
    const size = { width: image.get_width(), height: image.get_height() };
    const target = { ...size, data: new Uint8Array(size.width * size.height * 4) };
    if (!(await new Promise((resolve) => image.display(target, resolve)))) throw new Error("the HEIC data is corrupt");
    return { ...target, channels: 4, frames: 1 };
  } finally {
    for (const image of images) image.free();
    libheif.heif_context_free(decoder.decoder);
  }
}

export function bmpSize(bytes: Buffer): Size {
  return { width: bytes.readInt32LE(18), height: Math.abs(bytes.readInt32LE(22)) };
}

export async function decodeBmp(bytes: Buffer): Promise<Pixels> {
  const { decode } = await import("bmp-ts");
  const { data, width, height } = decode(bytes, { toRGBA: true, maxResolutionInMP: Number.POSITIVE_INFINITY });
  // Most BMPs leave the fourth byte zero, and mean it as padding.
  const unused = data.every((value, index) => index % 4 !== 3 || value === 0);
  if (unused) for (let index = 3; index < data.length; index += 4) data[index] = 255;
  return { data, width, height, channels: 4, frames: 1 };
}

/** An icon file holds several sizes and depths; the best one is the source. */
export async function decodeIco(bytes: Buffer, checkSize: (size: Size) => void): Promise<Pixels> {
  const { default: decode } = await import("decode-ico");
  const [icon] = decode(bytes).sort((a, b) => b.width * b.height - a.width * a.height || b.bpp - a.bpp);
  if (!icon) throw new Error("the icon file holds no image");
  checkSize({ width: icon.width, height: icon.height });
  const data = new Uint8Array(icon.data);
  if (icon.type === "png") return toPixels(sharp(data, READ_OPTIONS));
  return { data, width: icon.width, height: icon.height, channels: 4, frames: 1 };
}
