import assert from "node:assert/strict";
import { test } from "node:test";
import { REPO, Site, start } from "./helpers/site.js";

test("the linter names each import in the wrong direction and each stray internal, and nothing else", async () => {
  const RIGHT = {
    "common/a.ts": 'import { hash } from "node:crypto"; // import "../store/a.js";',
    "eleventy/a.ts": 'import "../render/a.js"; import "./deep/a.js";',
    "render/urls.ts": 'import "../features/cdn/a.js";',
    "features/clips/process/a.ts": 'import "../../../image/a.js"; import "../a.js";',
    "eleventy/internals/a.ts": "config.htmlTransformer;",
  };
  const WRONG = {
    "eleventy/output/order.ts": "const { transforms } = config;",
    "eleventy/build/reset.ts": 'config.on("eleventy.reset"); config.on("eleventy.before");',
    "features/eleventy-img/transformer.ts": "(config as any).htmlTransformer;",
    "plan/disk.ts": 'import "fs";',
    "plan/deep/up.ts": 'import type { A } from "../../markup/a.js";',
    "render/feature.ts": 'export * from "../features/cdn/a.js";',
    "features/report/other.ts": 'import "../cdn/a.js";',
    "eleventy/sharp.ts": 'import sharp from "sharp";',
    "store/process.ts": 'await import("../image/a.js");',
    "new/a.ts": "",
    "render/eleventy.ts": 'import "@11ty/eleventy";',
    "api/index.ts": 'import "../index.js";',
  };
  const { dir } = new Site({ ...RIGHT, ...WRONG }, { bare: true });
  const { code, log } = await start(process.execPath, [".ci/layers.js", dir], { cwd: REPO }).exited;
  const named = log
    .trim()
    .split("\n")
    .map((line) => line.slice(dir.length + 1).split(" ")[0]);
  assert.deepEqual([code, named.sort()], [1, Object.keys(WRONG).sort()]);
});
