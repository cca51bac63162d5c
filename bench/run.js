import { existsSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import sharp from "sharp";
import { generatedPhotos, imagesIn } from "./photos.js";
import { HAS_BUTTERAUGLI } from "./quality.js";
import { KIND_NAMES, SCENARIOS } from "./scenarios.js";

const USUAL = [
  ...KIND_NAMES,
  ..."one small small-one-page kept posts save lean lean-screens measured deployed import-transform import-shortcode import-screens".split(
    " ",
  ),
];
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: "string", default: USUAL.join() },
    samples: { type: "string", default: process.env.SAMPLE_IMAGES ?? "../shared/images" },
    runs: { type: "string", default: "3" },
    "no-distance": { type: "boolean" },
  },
});
const names = values.only === "all" ? Object.keys(SCENARIOS) : values.only.split(",");
if (!names.every((name) => name in SCENARIOS) || !(Number(values.runs) >= 1)) {
  console.error(
    `Usage: npm run bench -- [FOLDER] [--only all|${Object.keys(SCENARIOS).join(",")}] [--samples FOLDER] [--runs 3] [--no-distance]`,
  );
  process.exit(2);
}

const UNITS = {
  wall: [" s", 2],
  cpu: [" s", 2],
  memory: [" MB", 0],
  kB: ["", 0],
  gzipped: [" kB", 2],
  ms: ["", 0],
  distance: ["", 3],
  median: ["", 3],
  worst: ["", 2],
};

function print(label, ours, other = {}) {
  const cells = Object.entries(ours)
    .filter(([, value]) => !Number.isNaN(value))
    .map(([key, value]) => {
      const [unit, digits] = UNITS[key];
      const against =
        key in other ? ` / ${other[key].toFixed(digits)}${unit} = ${(value / other[key]).toFixed(3)}` : unit;
      return `${key} ${value.toFixed(digits)}${against}`;
    });
  console.log(`  ${label.padEnd(20)}${cells.join("   ")}`);
}

// npm runs scripts in the package's folder, and says where it was called from.
const given = (folder) => resolve(process.env.INIT_CWD ?? ".", folder);
const samples = given(values.samples);
const folder = positionals[0] ? given(positionals[0]) : join(samples, "photos");
const photos = positionals[0] || existsSync(folder) ? imagesIn(folder) : await generatedPhotos(8);
console.log(
  `${photos.length} images; ${availableParallelism()} cores of ${cpus()[0].model}; Node ${process.versions.node}; sharp ${sharp.versions.sharp}`,
);
console.log(
  `Figures read: ours / eleventy-img's = ratio, unless the heading names another base. Medians of at least ${values.runs} runs.`,
);
if (!HAS_BUTTERAUGLI)
  console.log("Quality is not measured: butteraugli_main (Debian: libjxl-devtools) is not on the PATH.");

for (const name of names) {
  const [title, run] = SCENARIOS[name];
  console.log(`\n${title}`);
  await run({
    photos,
    samples,
    runs: Number(values.runs),
    withDistance: HAS_BUTTERAUGLI && !values["no-distance"],
    print,
  });
}
