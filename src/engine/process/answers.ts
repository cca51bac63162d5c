import type { Facts } from "../../core/image/source.js";
import type { Limits } from "../../core/plan/plan.js";
import { digest } from "../../core/text/digest.js";
import { readSource } from "../shared/disk/source-file.js";
import type { Store } from "../shared/disk/store.js";
import { keepFacts, readyFacts } from "../shared/facts.js";
import type { Calls, Question } from "../shared/protocol.js";
import { loadSharp } from "./load-sharp.js";

export async function identify(
  { file, limits }: Calls["inspect"]["input"],
  store: Store,
): Promise<Calls["inspect"]["output"]> {
  const bytes = readSource(file);
  const sourceDigest = digest(bytes);
  return { digest: sourceDigest, facts: await factsOf(bytes, sourceDigest, limits, store) };
}

export async function factsOf(bytes: Buffer, sourceDigest: string, limits: Limits, store: Store): Promise<Facts> {
  const ready = readyFacts(bytes, sourceDigest, store);
  if (ready) return ready;
  loadSharp();
  const { inspect } = await import("./image/inspect.js");
  return keepFacts(await inspect(bytes, limits), sourceDigest, store);
}

export async function description(input: Calls["describe"]["input"]): Promise<Calls["describe"]["output"]> {
  loadSharp();
  return (await import("./listing.js")).describe(input);
}

export async function answer(question: Question): Promise<unknown> {
  loadSharp();
  const glimpses = await import("./image/glimpse.js");
  switch (question.name) {
    case "decodes":
      return glimpses.decodes(question.source);
    case "focus":
      return glimpses.findFocus(question.source, question.details.aspect, question.details.strategy);
    case "preview":
      return glimpses.preview(question.source, question.details.region);
    case "hasUnusualRights":
      return glimpses.hasUnusualRights(question.source);
    case "header":
      return glimpses.header(question.source, question.details.input);
    case "thumbnail":
      return glimpses.thumbnail(question.source, question.details.side);
  }
}
