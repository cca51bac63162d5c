import { readFileSync } from "node:fs";
import { FigureError } from "../common/errors.js";
import { isRemote } from "../common/url.js";
import { decodeText } from "../image/containers/sniff.js";

export function urlOf(src: string, imgDir?: string): string {
  const joined =
    imgDir && isRemote(imgDir) && !isRemote(src) ? `${imgDir.replace(/\/$/, "")}/${src.replace(/^\.?\//, "")}` : src;
  return joined.startsWith("//") ? `https:${joined}` : joined;
}

export function urlInFetchFile(file: string): string {
  try {
    const { url } = JSON.parse(decodeText(readFileSync(file))) as { url: string };
    if (isRemote(url.trim())) return urlOf(url.trim());
  } catch {
    // The parser's own message would quote the file, which may hold a signed URL.
  }
  throw new FigureError(
    "not-an-image",
    "The .fetch file does not name an image.",
    'Write { "url": "https://..." } in it.',
  );
}
