import assert from "node:assert/strict";
import { test } from "node:test";
import { importSource } from "../helpers/source.js";

const { Terminal } = await importSource("render/terminal");

/** What a build prints that encodes one of `total` files each second. */
function printed(context, total, { isTTY = false, quiet = false } = {}) {
  const lines = [];
  context.mock.timers.enable({ apis: ["Date"] });
  context.mock.method(console, "log", (line) => lines.push(line));
  context.mock.method(process.stderr, "write", (text) => lines.push(text));
  delete process.env.CI;
  process.stderr.isTTY = isTTY;
  const terminal = Object.assign(new Terminal(), { quiet });
  for (let encoded = 1; encoded <= total; encoded++) {
    context.mock.timers.tick(1000);
    terminal.progress({ queued: total, encoded });
  }
  terminal.clearProgress();
  return lines;
}

test("a log gets an occasional plain line", (t) =>
  assert.deepEqual(printed(t, 20), [
    "[figure] Encoded 6 of 20 files, about 12 s left",
    "[figure] Encoded 16 of 20 files, about 4 s left",
  ]));

test("a terminal gets one line, redrawn and then cleared", (t) =>
  assert.deepEqual(printed(t, 3, { isTTY: true }), [
    "\x1b[2K[figure] Encoded 2 of 3 files, about 1 s left\r",
    "\x1b[2K",
  ]));

test("fetched files are counted apart", (t) => {
  const log = t.mock.method(console, "log", () => {});
  t.mock.timers.enable({ apis: ["Date"] });
  process.stderr.isTTY = false;
  const terminal = new Terminal();
  for (const encoded of [0, 0, 20]) {
    terminal.progress({ queued: 100, fetched: 20, encoded });
    t.mock.timers.tick(10_000);
  }
  assert.deepEqual(
    log.mock.calls.map((call) => call.arguments[0]),
    [
      "[figure] Fetched 20 of 100 files, about 40 s left",
      "[figure] Fetched 20 and encoded 20 of 100 files, about 30 s left",
    ],
  );
});

test("a short build shows no progress", (t) => assert.deepEqual(printed(t, 4), []));

test("--quiet shows none", (t) => assert.deepEqual(printed(t, 20, { isTTY: true, quiet: true }), []));

test("during one long file the time moves on, with no estimate", (t) => {
  const log = t.mock.method(console, "log", () => {});
  t.mock.timers.enable({ apis: ["Date"] });
  process.stderr.isTTY = false;
  const terminal = new Terminal();
  for (let second = 0; second < 20; second++) {
    terminal.progress({ queued: 2, encoded: 0 });
    t.mock.timers.tick(1000);
  }
  assert.deepEqual(
    log.mock.calls.map((call) => call.arguments[0]),
    ["[figure] Encoded 0 of 2 files, 5 s so far", "[figure] Encoded 0 of 2 files, 15 s so far"],
  );
});
