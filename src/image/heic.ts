/** HEIC, by the optional libheif-js, which is loaded when the first such file appears. */
import { createRequire } from "node:module";
import { FigureError } from "../common/errors.js";
import type { Size } from "../common/source.js";
import { isCropped } from "./containers/isobmff.js";
import type { Pixels } from "./pixels.js";

interface HeifImage {
  handle: { $$: { ptr: number } };
  is_primary(): boolean;
  get_width(): number;
  get_height(): number;
  display(target: Size & { data: Uint8Array }, done: (filled: unknown) => void): void;
  free(): void;
}

/** Besides its wrapper, the C API: arguments are numbers and addresses, and the first is where an error goes. */
interface Libheif {
  HeifDecoder: new () => { decode(bytes: Uint8Array): HeifImage[]; decoder: unknown };
  heif_context_free(context: unknown): void;
  HEAPU8: Uint8Array;
  HEAPU32: Uint32Array;
  [native: `_${string}`]: (...args: number[]) => number;
}

const HEIC_DECODER = "libheif-js/wasm-bundle.js";

/** Decoding a whole picture takes 12 bytes a pixel. Above this, it is put together from its tiles, in 3. */
const MOST_DECODED_WHOLE = 64e6;

/** From libheif's `heif_colorspace`, `heif_chroma` and `heif_channel`. */
const [RGB, INTERLEAVED_RGB, INTERLEAVED] = [1, 10, 10];

/** This is checked before planning, so that no URL is written for a file that cannot be made. */
export function heicDecoderPath(): string {
  try {
    return createRequire(import.meta.url).resolve(HEIC_DECODER);
  } catch {
    const fix = 'Run "npm install libheif-js", or export the photo as JPEG.';
    throw new FigureError("unsupported-format", "The file is HEIC, and its optional decoder is not installed.", fix);
  }
}

/** libheif applies the file's rotation, mirroring and crop, and leaves the colours in the file's own space. */
export async function decodeHeic(bytes: Buffer, mostDecodedWhole = MOST_DECODED_WHOLE): Promise<Pixels> {
  const libheif = createRequire(import.meta.url)(heicDecoderPath()) as Libheif;
  const decoder = new libheif.HeifDecoder();
  const images = decoder.decode(bytes);
  try {
    const image = images.find((candidate) => candidate.is_primary()) ?? images[0];
    if (!image) throw new Error("the HEIC file holds no image");
    const size = { width: image.get_width(), height: image.get_height() };
    // With a crop or an odd side, tiles would not give the very same pixels.
    const fitsTiles = size.width % 2 === 0 && size.height % 2 === 0 && !isCropped(bytes);
    const tiled = fitsTiles && size.width * size.height > mostDecodedWhole && (await fromTiles(libheif, image, size));
    if (tiled) return tiled;
    const target = { ...size, data: new Uint8Array(size.width * size.height * 4) };
    if (!(await new Promise((resolve) => image.display(target, resolve)))) throw corrupt();
    return { ...target, channels: 4, frames: 1 };
  } finally {
    for (const image of images) image.free();
    libheif.heif_context_free(decoder.decoder);
  }
}

function corrupt(): Error {
  return new Error("the HEIC data is corrupt");
}

/** Returns undefined unless the picture is an opaque grid of tiles. */
async function fromTiles(libheif: Libheif, image: HeifImage, { width, height }: Size): Promise<Pixels | undefined> {
  const call = (name: string, ...args: number[]): number => (libheif[`_${name}`] as Libheif["_"])(...args);
  const words = (address: number, count = 1): number[] => [
    ...libheif.HEAPU32.subarray(address / 4, address / 4 + count),
  ];
  const handle = image.handle.$$.ptr;
  const error = call("malloc", 256);
  const answer = error + 32;
  try {
    call("heif_image_handle_get_image_tiling", error, handle, 1, answer);
    const [, columns = 1, rows = 1, across = 0, down = 0, , , topOffset, leftOffset] = words(answer, 9);
    if (words(error)[0] !== 0 || columns * rows === 1 || call("heif_image_handle_has_alpha_channel", handle))
      return undefined;
    // A turn brings the last tiles' padding to the top or left. libheif tells which, but gives the wrong amount.
    const [left, top] = [leftOffset ? columns * across - width : 0, topOffset ? rows * down - height : 0];
    const channels = 3;
    const data = new Uint8Array(width * height * channels);
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        const [x, y] = [column * across - left, row * down - top];
        const [from, to] = [Math.max(0, -x), Math.min(across, width - x)];
        call("heif_image_handle_decode_image_tile", error, handle, answer, RGB, INTERLEAVED_RGB, 0, column, row);
        if (words(error)[0] !== 0) throw corrupt();
        const [tile = 0] = words(answer);
        const plane = call("heif_image_get_plane_readonly", tile, INTERLEAVED, answer);
        const [stride = 0] = words(answer);
        for (let line = Math.max(0, -y); line < Math.min(down, height - y); line++) {
          const start = plane + line * stride;
          const pixels = libheif.HEAPU8.subarray(start + from * channels, start + to * channels);
          data.set(pixels, ((y + line) * width + x + from) * channels);
        }
        call("heif_image_release", tile);
      }
      // The decoder runs on the worker's main thread, so it yields to let other messages through.
      await new Promise(setImmediate);
    }
    return { data, width, height, channels, frames: 1 };
  } finally {
    call("free", error);
  }
}
