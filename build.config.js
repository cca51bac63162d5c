// Each entry point is bundled into one file. Node spends a millisecond or two on every ES module it loads, so the
// source's own files would cost every site, with or without images, more start-up time than the rest of the plugin.
import { cpSync, rmSync } from "node:fs";
import { build } from "esbuild";

/** Synchronous code cannot await an import. Only these functions are used, so each module is required on a first call. */
const ON_FIRST_CALL = {
  outdent: ["outdent"],
  postcss: ["parse"],
  parse5: ["parseFragment", "serialize"],
  "@csstools/css-parser-algorithms": ["parseCommaSeparatedListOfComponentValues"],
  "@csstools/css-tokenizer": ["tokenize"],
  "@csstools/media-query-list-parser": ["parse"],
  "fastest-levenshtein": ["distance"],
  "node:crypto": ["createCipheriv", "createDecipheriv", "createHash", "hash", "randomBytes", "randomUUID"],
  "node:tls": ["createSecureContext"],
  "node:v8": ["setFlagsFromString"],
  "node:vm": ["runInNewContext"],
  "node:zlib": ["crc32", "createInflate", "deflateSync", "gunzipSync", "inflateRawSync", "inflateSync"],
};

/**
 * A bundle hoists static imports of packages to its top, even those of a module that is imported dynamically. This turns
 * them into dynamic imports, so that a package still loads only when the module that uses it does.
 */
const lazyPackages = {
  name: "lazy-packages",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, kind }) => {
      if (kind === "entry-point") return undefined;
      const staysAsItIs = kind !== "import-statement" || (path.startsWith("node:") && !(path in ON_FIRST_CALL));
      return staysAsItIs ? { path, external: true } : { path, namespace: "lazy" };
    });
    bundler.onLoad({ filter: /.*/, namespace: "lazy" }, async ({ path }) => {
      if (path in ON_FIRST_CALL) {
        const load = `(loaded ??= createRequire(import.meta.url)("${path}"))`;
        const calls = ON_FIRST_CALL[path].map(
          (name) => `export const ${name} = (...args) => ${load}.${name}(...args);`,
        );
        return { contents: ['import { createRequire } from "node:module";', "let loaded;", ...calls].join("\n") };
      }
      // Its CommonJS build loads in little more than half the time, which every cold build waits for.
      if (path === "sharp")
        return {
          contents:
            'import { createRequire } from "node:module"; export default createRequire(import.meta.url)("sharp");',
        };
      const names = Object.keys(await import(path)).filter((name) => /^\w+$/.test(name));
      const exports = names.map(
        (name) => `const _${name} = /* @__PURE__ */ (() => loaded.${name})(); export { _${name} as ${name} };`,
      );
      return { contents: [`const loaded = await import("${path}");`, ...exports].join("\n") };
    });
  },
};

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: {
    index: "src/index.ts",
    "eleventy-img": "src/features/eleventy-img/index.ts",
    webpack: "src/features/webpack/loader.ts",
    cli: "src/features/measure/audit/cli.ts",
    worker: "src/worker/process/main.ts",
  },
  outdir: "dist",
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  plugins: [lazyPackages],
  logLevel: "warning",
});

// As CommonJS, the bridge's thread need not start Node's loader of ES modules, which the worker's start would wait for.
// And a template, which cannot wait, can load the clips' code when it meets the first.
await build({
  entryPoints: { bridge: "src/worker/bridge.ts", clips: "src/features/clips/plan.ts" },
  outdir: "dist",
  outExtension: { ".js": ".cjs" },
  packages: "external",
  bundle: true,
  platform: "node",
  target: "node20.19",
  logLevel: "warning",
});

// WebC reads "npm:eleventy-plugin-figure/eleventy-img/*.webc" as a folder, whatever the package's exports say.
cpSync("components/eleventy-img", "eleventy-img", { recursive: true });
