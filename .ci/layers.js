// Checks src/, or the folder given, against layers.config.js.
import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, posix } from "node:path";
import ts from "typescript";
import { LAYERS, PACKAGES } from "../layers.config.js";

const isIn = (path, layer) => path === layer || path.startsWith(`${layer}/`);

function mayImport(layer, file, specifier) {
  if (specifier.startsWith(".")) {
    const target = posix.join(posix.dirname(file), specifier).replace(/\.js$/, ".ts");
    return [layer, ...LAYERS[layer]].some((allowed) => isIn(target, allowed));
  }
  const name = isBuiltin(specifier) ? specifier.replace(/^(node:)?/, "node:") : specifier;
  const [, layers] = Object.entries(PACKAGES).find(([start]) => name.startsWith(start)) ?? [];
  return layers?.includes(layer) ?? true;
}

function faultsIn(file, text) {
  const layer = Object.keys(LAYERS).find((each) => isIn(file, each));
  if (!layer) return ["is in no layer"];
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => !mayImport(layer, file, fileName))
    .map(({ fileName }) => `may not import "${fileName}"`);
}

const folder = process.argv[2] ?? "src";
for (const name of readdirSync(folder, { recursive: true }).filter((each) => each.endsWith(".ts"))) {
  const file = name.replaceAll("\\", "/");
  for (const fault of faultsIn(file, readFileSync(join(folder, name), "utf8"))) {
    console.error(`${folder}/${file} ${fault}. See layers.config.js.`);
    process.exitCode = 1;
  }
}
