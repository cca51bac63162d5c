import { type ImageInfo, INFO_REVISION, isCurrentInfo } from "../common/source.js";
import { plainJpegInfo } from "../image/containers/jpeg.js";
import type { Cache } from "../store/cache.js";
import { answerKey } from "../worker/protocol.js";

/** Returns image info that needs no decode: from the cache, or from the header of an ordinary JPEG. */
export function cachedInfo(
  bytes: Buffer,
  sourceDigest: string,
  cache: Cache,
  needsGraphic = true,
): ImageInfo | undefined {
  const stored = cache.readJson<ImageInfo>(answerKey(sourceDigest, "facts"), "answer");
  if (stored && isCurrentInfo(stored, needsGraphic)) return stored;
  const info = plainJpegInfo(bytes);
  return info && cacheInfo(info, sourceDigest, cache);
}

export function cacheInfo(found: ImageInfo, sourceDigest: string, cache: Cache): ImageInfo {
  const info = { ...found, revision: INFO_REVISION };
  cache.writeJson(answerKey(sourceDigest, "facts"), "answer", info);
  return info;
}
