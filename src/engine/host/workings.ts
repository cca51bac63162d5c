import type { Store } from "../../store/cache.js";
import type { EngineClient } from "../../worker/client.js";
import type { Ledger } from "./ledger.js";

/** What the parts of one engine's host share. */
export interface Workings {
  store: Store;
  ledger: Ledger;
  client: EngineClient;
  /** Takes the keys of the cache entries in use. */
  used: Set<string>;
}
