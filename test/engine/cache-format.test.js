import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { filesOf, workshop } from "../helpers/figures.js";
import { fixture } from "../helpers/images.js";

/** Users keep caches, and link to URLs, across releases. A change here needs a migration, not a new constant. */
const VERSION_1_KEY = "4cdca0a83c8e229d736b6647bd5c5ac4";

test("an entry written in format version 1 is found and used, at the same URL", async () => {
  const { dir, make } = workshop();
  const content = Buffer.from("stored by an earlier release");
  const seal = Buffer.alloc(8);
  seal.writeUInt32BE(content.length);
  seal.writeUInt32BE(crc32(content), 4);
  const shard = join(dir, "cache/v1", VERSION_1_KEY.slice(0, 2));
  mkdirSync(shard, { recursive: true });
  writeFileSync(join(shard, `${VERSION_1_KEY}.variant`), Buffer.concat([content, seal]));

  const [file] = filesOf(await make(fixture("quadrants.bmp"), { widths: [16], formats: "webp" }));
  assert.deepEqual([file.url, file.buffer], [`/img/image1-16-${VERSION_1_KEY.slice(0, 10)}.webp`, content]);
});
