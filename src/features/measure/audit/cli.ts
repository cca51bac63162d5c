#!/usr/bin/env node
import { parseArgs } from "node:util";
import { audit, type Job, measure } from "../../../audit/commands.js";
import { failuresOf, type Thresholds } from "../../../audit/findings.js";
import { summarise, summariseMeasuring } from "../../../audit/summary.js";
import { FigureError, messageOf, printable } from "../../../common/errors.js";
import { see } from "../../../core/help.js";
import { printMeasurements } from "../../../measured/file.js";

const HELP = `Usage: eleventy-figure audit [output folder] [page globs] [options]

Opens a built site (default: _site) in Chromium, measures its figures from 320 to 2560 px,
and prints the sizes value that fits each layout. It needs playwright-core and Chromium.
Globs such as "/posts/**" or "!/drafts/**" choose the pages.

Options:
  --write                Write figure-measurements.json here, which every later build applies
  --all                  Open every page, rather than a few of each shape
  --max-waste <percent>  Fail if a layout downloads this much more than it needs (default 25)
  --max-lack <percent>   Fail if sizes makes a browser take a file this much too narrow (default 10)
  --allow-lazy-lcp       Do not fail when a page's largest paint is a lazy image
  --browser <path>       Chromium or Chrome (default: CHROMIUM_PATH, then the PATH)
  --cache-dir <folder>   The site's cacheDir, which tells each figure's source (default .cache/figure)
  --json                 Print the findings as JSON
  -h, --help             Print this

Exit code: 0 within the thresholds or once written, 1 past one, 2 if the audit could not run.`;

function percentage(name: string, text: string): number {
  const value = Number(text.replace(/%$/, ""));
  if (text.trim() === "" || !(value >= 0)) throw new Error(`--${name} takes a percentage, such as 25.`);
  return value;
}

async function main(): Promise<number> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      "max-waste": { type: "string", default: "25" },
      "max-lack": { type: "string", default: "10" },
      "allow-lazy-lcp": { type: "boolean", default: false },
      browser: { type: "string" },
      write: { type: "boolean" },
      all: { type: "boolean", default: false },
      "cache-dir": { type: "string", default: ".cache/figure" },
      json: { type: "boolean" },
      help: { type: "boolean", short: "h" },
    },
  });
  const [command, folder = "_site", ...globs] = positionals;
  if (values.help) {
    console.log(HELP);
    return 0;
  }
  if (command !== "audit") {
    console.error(HELP);
    return 2;
  }
  const thresholds: Thresholds = {
    maxWaste: percentage("max-waste", values["max-waste"]),
    maxLack: percentage("max-lack", values["max-lack"]),
    allowLazyLcp: values["allow-lazy-lcp"],
  };
  const job: Job = { folder, globs, all: values.all, cacheDir: values["cache-dir"], browser: values.browser };
  if (values.write) {
    const { measurements, ...coverage } = await measure(job);
    const summary = summariseMeasuring(measurements, coverage);
    if (values.json) console.error(summary);
    console.log(values.json ? printMeasurements(measurements).trimEnd() : summary);
    return 0;
  }
  const { groups: found, ...coverage } = await audit(job);
  const groups = found.map((group) => ({ ...group, failures: failuresOf(group, thresholds) }));
  const passed = groups.every(({ failures }) => failures.length === 0);
  console.log(
    values.json
      ? JSON.stringify({ passed, thresholds, ...coverage, groups }, null, 2)
      : summarise(groups, coverage, folder),
  );
  return passed ? 0 : 1;
}

process.exitCode = await main().catch((error: unknown) => {
  const message = error instanceof FigureError ? error.message : see(messageOf(error), "audit.md");
  console.error(`eleventy-figure: ${printable(message)}`);
  return 2;
});
