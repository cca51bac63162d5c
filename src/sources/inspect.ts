import { digest } from "../common/digest.js";
import { type ImageInfo, isCurrentInfo } from "../common/source.js";
import { sniff } from "../image/containers/sniff.js";
import { noteReleasedPixels } from "../image/garbage.js";
import { loadSharp } from "../image/load-sharp.js";
import type { Cache } from "../store/cache.js";
import { readSource, readUnchanged } from "../system/read.js";
import { answerKey, type Calls, type Question } from "../worker/protocol.js";
import { cachedInfo, cacheInfo } from "./cached-info.js";

type InspectionResult = Calls["inspect"];

/** Sources of image info that need no decode: the cache, then the deployed index. */
export interface InfoCaches {
  cache: Cache;
  /** What the deployed site's index has under a cache key. */
  deployed(sourceDigest: string, key: string): Promise<unknown>;
}

export async function identify(
  input: InspectionResult["input"],
  infoCaches: InfoCaches,
): Promise<InspectionResult["output"]> {
  // With no snapshot, the file's current content is used.
  const bytes = input.snapshot ? readUnchanged(input) : readSource(input.file);
  const sourceDigest = input.snapshot ? input.digest : digest(bytes);
  return { digest: sourceDigest, info: await infoOf(bytes, sourceDigest, input, infoCaches) };
}

export async function infoOf(
  bytes: Buffer,
  sourceDigest: string,
  { limits, needsGraphic }: Pick<InspectionResult["input"], "limits" | "needsGraphic">,
  { cache, deployed }: InfoCaches,
): Promise<ImageInfo> {
  const ready = cachedInfo(bytes, sourceDigest, cache, needsGraphic);
  if (ready) return ready;
  const format = sniff(bytes);
  const told =
    format === "svg" ? undefined : ((await deployed(sourceDigest, answerKey(sourceDigest, "facts"))) as ImageInfo);
  if (told?.format === format && isCurrentInfo(told, needsGraphic)) return cacheInfo(told, sourceDigest, cache);
  loadSharp();
  const { inspect } = await import("../image/inspect.js");
  const info = await inspect(bytes, limits, needsGraphic);
  if (info.format !== "jpeg" && !info.skippedGraphicCheck) noteReleasedPixels(info.width * info.height);
  return cacheInfo(info, sourceDigest, cache);
}

export async function answer({ name, source, details }: Exclude<Question, { name: "clip" }>): Promise<unknown> {
  loadSharp();
  return (await import("../image/questions.js")).ANSWERS[name](source, details as never);
}
