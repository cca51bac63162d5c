import type { Facts } from "../../core/image/source.js";
import { digest } from "../../core/text/digest.js";
import { readSource, readUnchanged } from "../shared/disk/source-file.js";
import type { Store } from "../shared/disk/store.js";
import { keepFacts, readyFacts } from "../shared/facts.js";
import type { Calls, Question } from "../shared/protocol.js";
import { released } from "./collector.js";
import { loadSharp } from "./load-sharp.js";

type Inspection = Calls["inspect"];

export async function identify(input: Inspection["input"], store: Store): Promise<Inspection["output"]> {
  // With no spare, the file as it is now will do.
  const bytes = input.spare ? readUnchanged(input) : readSource(input.file);
  const sourceDigest = input.spare ? input.digest : digest(bytes);
  return { digest: sourceDigest, facts: await factsOf(bytes, sourceDigest, input, store) };
}

export async function factsOf(
  bytes: Buffer,
  sourceDigest: string,
  { limits, needsGraphic }: Pick<Inspection["input"], "limits" | "needsGraphic">,
  store: Store,
): Promise<Facts> {
  const ready = readyFacts(bytes, sourceDigest, store, needsGraphic);
  if (ready) return ready;
  loadSharp();
  const { inspect } = await import("./image/inspect.js");
  const facts = await inspect(bytes, limits, needsGraphic);
  if (facts.format !== "jpeg" && !facts.unjudged) released(facts.width * facts.height);
  return keepFacts(facts, sourceDigest, store);
}

export async function description(input: Calls["describe"]["input"]): Promise<Calls["describe"]["output"]> {
  loadSharp();
  return (await import("./listing.js")).describe(input);
}

export async function answer({ name, source, details }: Question): Promise<unknown> {
  loadSharp();
  return (await import("./image/glimpse.js")).ANSWERS[name](source, details as never);
}
