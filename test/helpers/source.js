import { hash } from "node:crypto";
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { REPO } from "./site.js";

/** Imports a module of src/ that the package does not export. Bundling it takes far less time than a loader would. */
export async function importSource(name) {
  const { outputFiles } = await build({
    entryPoints: [join(REPO, `src/${name}.ts`)],
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
    write: false,
  });
  const [{ contents }] = outputFiles;
  // Inside the checkout, where it finds the packages. Other test files may be writing the same one.
  const folder = join(REPO, "node_modules/.cache/figure-tests");
  const file = join(folder, `${hash("sha256", contents)}.mjs`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(file + process.pid, contents);
  renameSync(file + process.pid, file);
  return import(pathToFileURL(file));
}
