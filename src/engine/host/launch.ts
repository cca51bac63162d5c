import type { BridgeData, EngineSettings } from "../shared/protocol.js";

/** What an engine process is started with, and cannot change afterwards. */
export type Launch = Pick<BridgeData, "env" | "execArgv">;

export function launchFor({ concurrency }: EngineSettings): Launch {
  // Eleventy's own variables change as it starts, and mean nothing to the engine.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(ELEVENTY|BUILDAWESOME)_/.test(name));
  return {
    // Of the site's own loaders and flags, only a limit on memory is meant for the engine too.
    execArgv: process.execArgv.filter((flag) => /^--max[-_]old[-_]space[-_]size=/.test(flag)),
    env: {
      // By default glibc gives each thread a heap, and each heap keeps its own peak.
      MALLOC_ARENA_MAX: String(Math.ceil(concurrency / 2)),
      // Images come and go in large blocks, each of which would cost a page fault for every 4 kB.
      GLIBC_TUNABLES: "glibc.malloc.hugetlb=1",
      ...Object.fromEntries(inherited),
      // sharp works in libuv's pool, which needs two threads for each core, and two for questions.
      UV_THREADPOOL_SIZE: String(concurrency * 2 + 2),
    },
  };
}
