// Runs the test files whose names hold one of the arguments, or all. It ends with the slowest tests and the counts.
import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, relative, resolve } from "node:path";
import { finished } from "node:stream/promises";
import { run } from "node:test";
import { spec } from "node:test/reporters";
import { REPO, temporaryFolder } from "./helpers/site.js";

/** Tests that install packages, open a browser or wait for timeouts take longest. */
const isSlow = (file) => /package|transport/.test(file) || readFileSync(file, "utf8").includes("helpers/browser.js");

// Node 20 reads these certificates at every start, hundreds of times in a run. Only npm needs them.
process.env.CERTIFICATES_FOR_NPM = process.env.NODE_EXTRA_CA_CERTS ?? "";
delete process.env.NODE_EXTRA_CA_CERTS;

const filters = process.argv.slice(2);
const files = readdirSync("test", { recursive: true })
  .map((file) => join("test", file).replaceAll("\\", "/"))
  .filter((file) => file.endsWith(".test.js") && (filters.length === 0 || filters.some((part) => file.includes(part))))
  // The longest go first, so that no core is left idle at the end.
  .sort((a, b) => isSlow(b) - isSlow(a) || a.localeCompare(b));
if (files.length === 0) throw new Error(`No test file matches ${filters.join(", ")}.`);

// Tests start outside the checkout, so a file that one writes by a relative path cannot be committed by mistake.
if (process.env.SAMPLE_IMAGES) process.env.SAMPLE_IMAGES = resolve(process.env.SAMPLE_IMAGES);
process.chdir(temporaryFolder());

const results = [];
// One file more than there are cores, as tests also wait: for a watcher, a retry or a frame.
const tests = run({
  files: files.map((file) => join(REPO, file)),
  concurrency: Math.min(4, availableParallelism()) + 1,
});
for (const outcome of ["pass", "fail"]) {
  tests.on(`test:${outcome}`, ({ name, file = "", skip, details }) => {
    if (outcome === "fail") process.exitCode = 1;
    // A suite that is skipped whole never declares its tests, so it counts as one.
    if (details.type === "suite" && !skip && details.error?.failureType !== "hookFailed") return;
    results.push({ name, file, outcome: skip ? "skip" : outcome, time: details.duration_ms });
  });
}
const report = tests.compose(new spec());
report.pipe(process.stdout);
await finished(report);

console.log("\nThe ten slowest tests:");
for (const { name, file, time } of results.toSorted((a, b) => b.time - a.time).slice(0, 10))
  console.log(`${(time / 1000).toFixed(1).padStart(6)} s  ${relative(join(REPO, "test"), file)}: ${name}`);
const count = (wanted) => results.filter(({ outcome }) => outcome === wanted).length;
console.log(`\n${count("pass")} passed, ${count("fail")} failed, ${count("skip")} skipped`);
