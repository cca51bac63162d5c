import { areCurrent, FACTS_REVISION, type Facts } from "../../common/source.js";
import type { Store } from "../../store/cache.js";
import { answerKey } from "../../worker/protocol.js";
import { plainJpegFacts } from "./containers/jpeg-facts.js";

/** The facts that need no decoder: those of a source seen before under any name, and those of an ordinary JPEG. */
export function readyFacts(bytes: Buffer, sourceDigest: string, store: Store, needsGraphic = true): Facts | undefined {
  const stored = store.readJson<Facts>(answerKey(sourceDigest, "facts"), "answer");
  if (stored && areCurrent(stored, needsGraphic)) return stored;
  const facts = plainJpegFacts(bytes);
  return facts && keepFacts(facts, sourceDigest, store);
}

export function keepFacts(found: Facts, sourceDigest: string, store: Store): Facts {
  const facts = { ...found, revision: FACTS_REVISION };
  store.writeJson(answerKey(sourceDigest, "facts"), "answer", facts);
  return facts;
}
