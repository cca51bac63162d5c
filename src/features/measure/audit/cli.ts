#!/usr/bin/env node
import { parseArgs } from "node:util";
import { FigureError, messageOf, pluralise, printable, see } from "../../../common/errors.js";
import { FILE_NAME } from "../built-site.js";
import { printMeasurements } from "../file.js";
import { type AuditOptions, audit, measure } from "./commands.js";
import { failuresOf, summarise, type Thresholds } from "./summary.js";

const HELP = `Usage: eleventy-figure audit [output folder] [page globs] [options]

Opens a built site (default: _site) in Chromium, and checks that its pictures are sharp, no heavier
than they need be, and loaded in time. It needs playwright-core, and Chromium, Chrome or Edge.
Globs such as "/posts/**" or "!/drafts/**" choose the pages.

Options:
  --write                Write figure-measurements.json here, which every later build applies
  --all                  Open every page, rather than a few of each shape
  --max-waste <percent>  Fail if a layout downloads this much more than it needs (default 25)
  --max-lack <percent>   Fail if a browser takes a file this much too narrow (default 10)
  --allow-lazy-lcp       Do not fail when a page's largest paint is a lazy image
  --browser <path>       Chromium, Chrome or Edge (default: CHROMIUM_PATH, then any that is installed)
  --cache-dir <folder>   The site's cacheDir, which tells each figure's source (default .cache/figure)
  --json                 Print the findings as JSON
  -h, --help             Print this

Exit code: 0 within the thresholds or once written, 1 past one, 2 if the audit could not run.`;

function percentage(name: string, text: string): number {
  const value = Number(text.replace(/%$/, ""));
  if (text.trim() === "" || !(value >= 0)) throw new Error(`--${name} takes a percentage, such as 25.`);
  return value;
}

/** Control characters from a page's text are replaced, so they cannot send commands to the terminal. */
const printed = (blocks: string[]): string => blocks.join("\n\n").split("\n").map(printable).join("\n");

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
  if (values.help || command !== "audit") {
    (values.help ? console.log : console.error)(HELP);
    return values.help ? 0 : 2;
  }
  const thresholds: Thresholds = {
    maxWaste: percentage("max-waste", values["max-waste"]),
    maxLack: percentage("max-lack", values["max-lack"]),
    allowLazyLcp: values["allow-lazy-lcp"],
  };
  const job: AuditOptions = { folder, globs, all: values.all, cacheDir: values["cache-dir"], browser: values.browser };
  if (values.write) {
    const { measurements, pages, notices } = await measure(job);
    const extent = `${pluralise(measurements.places.size, "picture position")}, from ${pages.opened} of ${pluralise(pages.found, "page")}`;
    const summary = printed([...notices, `Wrote ${FILE_NAME}: ${extent}. Commit it, and build again.`]);
    if (values.json) console.error(summary);
    console.log(values.json ? printMeasurements(measurements).trimEnd() : summary);
    return 0;
  }
  const { groups: found, ...coverage } = await audit(job);
  const groups = found.map((group) => ({ ...group, failures: failuresOf(group, thresholds) }));
  const passed = groups.every(({ failures }) => failures.length === 0);
  const findings = { passed, thresholds, ...coverage, groups };
  console.log(values.json ? JSON.stringify(findings, null, 2) : printed(summarise(groups, coverage, folder)));
  return passed ? 0 : 1;
}

process.exitCode = await main().catch((error: unknown) => {
  const message = error instanceof FigureError ? error.message : see(messageOf(error), "audit.md");
  console.error(`eleventy-figure: ${printable(message)}`);
  return 2;
});
