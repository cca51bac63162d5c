import { readFileSync } from "node:fs";
import { previewText } from "../common/decode.js";
import { digest } from "../common/digest.js";
import { FigureError } from "../common/errors.js";
import type { Source } from "../common/source.js";
import { isRemote, withoutSecrets } from "../common/url.js";

export function urlOf(src: string, imgDir?: string): string {
  const joined =
    imgDir && isRemote(imgDir) && !isRemote(src) ? `${imgDir.replace(/\/$/, "")}/${src.replace(/^\.?\//, "")}` : src;
  return joined.startsWith("//") ? `https:${joined}` : joined;
}

export function urlInFetchFile(file: string): string {
  try {
    const { url } = JSON.parse(previewText(readFileSync(file))) as { url: string };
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

/** Another shard downloads this source. This shard's pages are never deployed, so they show it at a made-up size. */
export function placeholderSourceFor(url: string): Source {
  const info = {
    format: "jpeg",
    width: 1920,
    height: 1280,
    frames: 1,
    transparent: false,
    needsCorrection: false,
    verbatim: false,
  } as const;
  const label = withoutSecrets(url);
  return {
    file: label,
    digest: digest(url),
    info,
    label,
    name: "elsewhere",
    url,
    bytes: 0,
    fragment: "",
    mustRasterise: false,
    inOtherShard: true,
    answers: {},
  };
}
