import { digest } from "../../common/digest.js";
import { type Advice, see } from "../help.js";

/** One of several builds that share the encoding. `index` counts from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** `identity` is a local source's digest or a remote one's URL, so that every machine deals the sources alike. */
export function isInShard(shard: Shard | undefined, identity: string): boolean {
  return !shard || Number.parseInt(digest(identity).slice(0, 8), 16) % shard.count === shard.index - 1;
}

export function incompleteOutput({ index, count }: Shard): Advice {
  return see(
    `Shard ${index}/${count} encodes only its share of the images, so its output is incomplete. Do not deploy it: merge the shards' caches, and build once more without shard.`,
    "caching.md#past-one-machine",
  );
}
