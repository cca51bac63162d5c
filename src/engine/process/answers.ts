import { digest } from "../../common/digest.js";
import { areCurrent, type Facts } from "../../common/source.js";
import { sniff } from "../../image/containers/sniff.js";
import { released } from "../../image/garbage.js";
import { loadSharp } from "../../image/load-sharp.js";
import type { Store } from "../../store/cache.js";
import { readSource, readUnchanged } from "../../system/read.js";
import { answerKey, type Calls, type Question } from "../../worker/protocol.js";
import { keepFacts, readyFacts } from "../shared/facts.js";

type Inspection = Calls["inspect"];

/** Who may know an answer without decoding anything. */
export interface Witnesses {
  store: Store;
  /** What the deployed site's index has under a cache key. */
  deployed(sourceDigest: string, key: string): Promise<unknown>;
}

export async function identify(input: Inspection["input"], witnesses: Witnesses): Promise<Inspection["output"]> {
  // With no spare, the file as it is now will do.
  const bytes = input.spare ? readUnchanged(input) : readSource(input.file);
  const sourceDigest = input.spare ? input.digest : digest(bytes);
  return { digest: sourceDigest, facts: await factsOf(bytes, sourceDigest, input, witnesses) };
}

export async function factsOf(
  bytes: Buffer,
  sourceDigest: string,
  { limits, needsGraphic }: Pick<Inspection["input"], "limits" | "needsGraphic">,
  { store, deployed }: Witnesses,
): Promise<Facts> {
  const ready = readyFacts(bytes, sourceDigest, store, needsGraphic);
  if (ready) return ready;
  const format = sniff(bytes);
  const told =
    format === "svg" ? undefined : ((await deployed(sourceDigest, answerKey(sourceDigest, "facts"))) as Facts);
  if (told?.format === format && areCurrent(told, needsGraphic)) return keepFacts(told, sourceDigest, store);
  loadSharp();
  const { inspect } = await import("../../image/inspect.js");
  const facts = await inspect(bytes, limits, needsGraphic);
  if (facts.format !== "jpeg" && !facts.unjudged) released(facts.width * facts.height);
  return keepFacts(facts, sourceDigest, store);
}

export async function description(input: Calls["describe"]["input"]): Promise<Calls["describe"]["output"]> {
  loadSharp();
  return (await import("../../features/albums/process/read-file.js")).describe(input);
}

export async function answer({ name, source, details }: Exclude<Question, { name: "clip" }>): Promise<unknown> {
  loadSharp();
  return (await import("../../image/questions.js")).ANSWERS[name](source, details as never);
}
