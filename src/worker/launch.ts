import { type BridgeData, LATE_CERTIFICATES, type WorkerSettings } from "./protocol.js";

/** What a worker process is started with, and cannot change afterwards. */
export type Launch = Pick<BridgeData, "env" | "execArgv">;

const IS_NODE_20 = process.versions.node.startsWith("20.") && !process.versions.bun && !process.versions.deno;

/**
 * Matches the Node flags that the worker inherits: limits, network settings and permissions, but no loaders or
 * inspectors.
 */
const INHERITED = new RegExp(
  `^--(no-)?(${[
    "max-old-space-size",
    "use-(openssl|bundled|system)-ca|openssl-|tls-|(enable|force)-fips|secure-heap",
    "max-http-header-size|insecure-http-parser|dns-result-order|(enable-)?network-family-autoselection",
    "(experimental-)?permission|allow-",
  ].join("|")})`,
);

function inheritedFlags(): string[] {
  let isKept = false;
  return process.execArgv.filter((argument) => {
    // Anything else is the value of the flag before it.
    if (argument.startsWith("-")) isKept = INHERITED.test(argument.replaceAll("_", "-"));
    return isKept;
  });
}

/** Under Node's permission model: the flags that a worker needs, and that Node was not given. */
export function missingPermissions(): string[] {
  const { permission } = process as { permission?: { has(scope: string): boolean } };
  if (!permission) return [];
  const mayLoadAddons = [...process.execArgv, process.env.NODE_OPTIONS].join(" ").includes("--allow-addons");
  const granted = { worker: permission.has("worker"), "child-process": permission.has("child"), addons: mayLoadAddons };
  return Object.entries(granted).flatMap(([name, isGranted]) => (isGranted ? [] : `--allow-${name}`));
}

export function launchFor({ concurrency }: WorkerSettings): Launch {
  // Eleventy's own variables change as it starts, and mean nothing to the worker.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(ELEVENTY|BUILDAWESOME)_/.test(name));
  return {
    execArgv: inheritedFlags(),
    env: {
      // By default glibc gives each thread a heap, and each heap keeps its own peak.
      MALLOC_ARENA_MAX: String(Math.ceil(concurrency / 2)),
      ...Object.fromEntries(inherited),
      // Node 20 reads these certificates at start-up, which is slow, and only downloads need them.
      ...(IS_NODE_20 && {
        NODE_EXTRA_CA_CERTS: "",
        [LATE_CERTIFICATES]: process.env.NODE_EXTRA_CA_CERTS ?? "",
      }),
      // sharp works in libuv's pool, which needs two threads for each core, and two for questions.
      UV_THREADPOOL_SIZE: String(concurrency * 2 + 2),
    },
  };
}
