/** BMP and ICO, which sharp's own build cannot decode. Each decoder is loaded when its first file appears. */
import sharp from "sharp";
import type { Size } from "../common/source.js";
import { type Pixels, READ_OPTIONS, toPixels } from "./pixels.js";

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
