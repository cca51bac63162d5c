import assert from "node:assert/strict";
import { test } from "node:test";
import { REPO, Site, start } from "./helpers/site.js";

test("the linter names each import in the wrong direction and each stray internal, and nothing else", async () => {
  const RIGHT = {
    "core/a.ts": 'import { hash } from "node:crypto"; // import "../engine/host/a.js";',
    "eleventy/a.ts": 'import "../renderer/a.js"; import "./deep/a.js";',
    "engine/bridge/a.ts": 'import "../shared/protocol.js";',
    "eleventy/internals/a.ts": "config.htmlTransformer;",
  };
  const WRONG = {
    "eleventy/output/order.ts": "const { transforms } = config;",
    "eleventy/build/reset.ts": 'config.on("eleventy.reset"); config.on("eleventy.before");',
    "eleventy-img/transformer.ts": "(config as any).htmlTransformer;",
    "core/disk.ts": 'import "fs";',
    "core/deep/engine.ts": 'import type { A } from "../../engine/host/a.js";',
    "eleventy/adapter.ts": 'export * from "../eleventy-img/a.js";',
    "eleventy/sharp.ts": 'import sharp from "sharp";',
    "engine/bridge/store.ts": 'import "../shared/disk/store.js";',
    "engine/host/process.ts": 'await import("../process/a.js");',
    "new/a.ts": "",
    "renderer/eleventy.ts": 'import "@11ty/eleventy";',
    "standalone/index.ts": 'import "../index.js";',
  };
  const { dir } = new Site({ ...RIGHT, ...WRONG }, { bare: true });
  const { code, log } = await start(process.execPath, [".ci/layers.js", dir], { cwd: REPO }).exited;
  const named = log
    .trim()
    .split("\n")
    .map((line) => line.slice(dir.length + 1).split(" ")[0]);
  assert.deepEqual([code, named.sort()], [1, Object.keys(WRONG).sort()]);
});
