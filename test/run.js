// Node 20 takes no globs and later versions take no folders, so the test files are listed here.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";

const filters = process.argv.slice(2);
const files = readdirSync("test", { recursive: true })
  .filter((file) => file.endsWith(".test.js") && (filters.length === 0 || filters.some((part) => file.includes(part))))
  .map((file) => join("test", file))
  .sort();
if (files.length === 0) throw new Error(`No test file matches ${filters.join(", ")}.`);

const flags = ["--test", "--test-reporter=spec", `--test-concurrency=${Math.min(4, availableParallelism())}`];
process.exitCode = spawnSync(process.execPath, [...flags, ...files], { stdio: "inherit" }).status ?? 1;
