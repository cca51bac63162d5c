// The source is bundled because Node loads each ES module file separately: seventy small files would cost every site,
// with or without images, more start-up time than the rest of the plugin. Dynamic imports stay separate chunks.
import { rmSync } from "node:fs";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: {
    index: "src/index.ts",
    webpack: "src/webpack.ts",
    cli: "src/cli.ts",
    worker: "src/engine/worker/worker.ts",
    "encoder-process": "src/engine/worker/encoder-process.ts",
  },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  packages: "external",
  logLevel: "warning",
});
